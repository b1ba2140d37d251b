"""The DCC-GARCH(1,1) likelihood, its gradient and the conditional covariances.

A parameter vector `theta` for k series holds k omegas, k alphas, k betas, the correlation's a and b, k skews γ and, for
the t and GED laws, the tail parameter.
"""

import math
from collections.abc import Sequence

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.equity import _kernels
from irrbb_core.equity.laws import law_named
from irrbb_core.errors import InputError


class Likelihood:
    """The likelihood of `returns` (days, series), taken as they are: neither centred nor scaled.

    Variances start at ω / (1 − α − β). Correlations start at, and revert to, the covariance of the standardised
    returns. Errors are whitened by the lower Cholesky factor. The first day only starts the recursions.
    An instance reuses its work arrays, so it serves one thread.
    """

    def __init__(self, returns: Floats, law: str) -> None:
        self.law = law_named(law)
        self._y = np.array(np.transpose(returns), dtype=float, order="C")
        if self._y.ndim != 2 or self._y.shape[1] <= self._y.shape[0] or not np.isfinite(self._y).all():
            raise InputError("Returns must be a finite array of days by series, with more days than series.")
        self.series, days = self._y.shape
        self.size = 4 * self.series + 2 + (self.law.tail_name is not None)
        self._h, self._u, self._z, self._x, self._d_x = np.zeros((5, self.series, days))
        self._q, self._root, self._d_q = np.zeros((3, self.series, self.series, days))
        self._determinant = np.zeros(days)

    def names(self, series: Sequence[str]) -> list[str]:
        """A name for each entry of `theta`."""
        garch = [f"{kind}_{name}" for kind in ("omega", "alpha", "beta") for name in series]
        tail = [self.law.tail_name] if self.law.tail_name else []
        return [*garch, "dcc_a", "dcc_b", *(f"gamma_{name}" for name in series), *tail]

    def admits(self, theta: Floats) -> bool:
        """Whether all parameters are positive, both recursions stationary and the errors' variance finite."""
        k = self.series
        if theta.shape != (self.size,):
            raise InputError(f"{k} series with {self.law.name} errors have {self.size} parameters, not {theta.size}.")
        return bool(
            theta.min() > 0
            and (theta[k : 2 * k] + theta[2 * k : 3 * k]).max() < 1
            and theta[3 * k] + theta[3 * k + 1] < 1
            and theta[-1] > self.law.tail_floor
        )

    def __call__(self, theta: Floats, gradient: Floats | None = None) -> float:
        """The log-likelihood, or −∞ outside the model's domain. Inside it, fills `gradient` if one is given."""
        if not self.admits(theta):
            return -math.inf
        k, days = self._y.shape
        gamma, tail = theta[3 * k + 2 : 4 * k + 2], float(theta[-1])
        mean, scale = self.law.skewing(gamma, tail)
        _kernels.recurse(self._y, theta, self._h, self._u, self._q)
        _kernels.whiten(self._h, self._u, self._q, self._root, self._z, self._determinant)
        _kernels.unskew(self._z, gamma, mean, scale, self._x)
        value, d_tail = self.law.log_density(self._x[:, 1:], tail, None if gradient is None else self._d_x[:, 1:])
        value += (days - 1) * np.log(2 * scale / (gamma + 1 / gamma)).sum() - 0.5 * np.log(self._determinant[1:]).sum()
        if gradient is not None:
            self._backwards(theta, mean, scale, d_tail, gradient)
        return float(value) if math.isfinite(value) else -math.inf

    def _backwards(self, theta: Floats, mean: Floats, scale: Floats, d_tail: float, gradient: Floats) -> None:
        k, days = self._y.shape
        gamma, d_skew = theta[3 * k + 2 : 4 * k + 2], np.empty((3, k))
        self._d_x[:, 0] = 0
        _kernels.unskew_adjoint(self._z, self._x, gamma, scale, self._d_x, d_skew)
        _kernels.whiten_adjoint(self._u, self._q, self._root, self._z, self._d_x, self._d_q)
        self._d_x[:, 0] = self._d_q[:, :, 0] = 0
        _kernels.recurse_adjoint(self._y, theta, self._h, self._u, self._q, self._d_x, self._d_q, gradient)

        absolute, d_absolute = self.law.mean_absolute(float(theta[-1]))
        inverse = 1 / gamma
        d_half_variance = (d_skew[2] + (days - 1) / scale) / scale
        d_mean = d_skew[1] - d_half_variance * mean
        gradient[3 * k + 2 : 4 * k + 2] = (
            d_skew[0]
            + d_mean * absolute * (1 + inverse**2)
            + d_half_variance * (gamma - inverse**3)
            - (days - 1) * (1 - inverse**2) / (gamma + inverse)
        )
        if self.law.tail_name:
            gradient[-1] = d_tail + d_absolute * (d_mean @ (gamma - inverse))

    def covariances(self, theta: Floats) -> Floats:
        """Each day's covariance given the days before it, (series, series, days)."""
        if not self.admits(theta):
            raise InputError("The parameters are outside the domain of the DCC-GARCH model.")
        _kernels.recurse(self._y, theta, self._h, self._u, self._q)
        rows, columns = np.indices((self.series, self.series))
        scale = np.sqrt(self._h / np.einsum("iit->it", self._q))
        covariance = self._q[np.maximum(rows, columns), np.minimum(rows, columns)]
        covariance *= scale
        covariance *= scale[:, None]
        return covariance
