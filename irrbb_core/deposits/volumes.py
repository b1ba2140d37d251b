"""The volume model: a Hodrick-Prescott trend, the core below it, and the core's run-off (section 1)."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError

# Ravn and Uhlig's rule for monthly data, 1600 × 3⁴. The paper names no value.
MONTHLY_SMOOTHING = 129_600.0


def hp_trend(series: ArrayLike, smoothing: float = MONTHLY_SMOOTHING) -> Floats:
    """The Hodrick-Prescott trend along the last axis (… × months). All the series share one banded factorisation."""
    from scipy.linalg import solveh_banded

    values = np.asarray(series, dtype=float)
    if values.ndim == 0 or values.shape[-1] < 3 or not np.isfinite(values).all() or not smoothing > 0:
        raise InputError("the filter needs three months or more, none missing, and a positive smoothing parameter")
    # With D the second difference, the cycle is D'(DD' + I/λ)⁻¹Dy. Unlike (I + λD'D)⁻¹y it stays exact as λ grows.
    curvature = np.diff(values.reshape(-1, values.shape[-1]), 2)
    bands = np.repeat([[6 + 1 / smoothing], [-4.0], [1.0]], curvature.shape[1], axis=1)
    weights = solveh_banded(bands, curvature.T, lower=True, overwrite_b=True, check_finite=False).T
    padded = np.zeros((len(weights), values.shape[-1] + 2))
    padded[:, 2:-2] = weights
    return values - np.diff(padded, 2).reshape(values.shape)


@dataclass(frozen=True)
class VolumeModel:
    """`log_trend` is by month of the history. Amounts are in the unit of the volumes that were fitted.

    `decline` is the monthly fall in log volume that is expected to go on. Growth is never counted on.
    """

    log_trend: Floats
    sigma: float
    quantile: float
    balance: float
    decline: float = 0.0
    core_multiplier: float = 1.0
    life_multiplier: float = 1.0

    @property
    def core(self) -> float:
        fitted = min(float(np.exp(self.log_trend[-1] + self.sigma * self.quantile)), self.balance)
        return min(fitted * self.core_multiplier, self.balance)

    @property
    def core_share(self) -> float:
        return self.core / self.balance

    def minimum_probable(self, months: ArrayLike) -> Floats:
        """The amount still there after each number of months, at the model's confidence."""
        elapsed = np.asarray(months) / self.life_multiplier
        return self.core * np.exp(self.sigma * self.quantile * np.sqrt(elapsed) - self.decline * elapsed)

    def remaining(self, horizon: int = 120) -> Floats:
        """The core left after 0 to `horizon` months, once the last minimum probable amount is spread evenly."""
        months = np.arange(horizon + 1)
        amounts = self.minimum_probable(months)
        return amounts - amounts[-1] * (months / horizon)

    def run_off(self, horizon: int = 120) -> Floats:
        """What leaves in each of months 1 to `horizon`. It adds up to the core."""
        return -np.diff(self.remaining(horizon))


def fit_volumes(volumes: ArrayLike, smoothing: float = MONTHLY_SMOOTHING, confidence: float = 0.99) -> VolumeModel:
    """Fits consecutive monthly volumes, in total or per account, oldest first."""
    values = np.asarray(volumes, dtype=float)
    if values.ndim != 1 or not (values > 0).all():
        raise InputError("the volume model needs one series with a positive volume in every month")
    if not 0.5 <= confidence < 1:
        raise InputError("the confidence is a fraction from 0.5 to below 1")
    logs = np.log(values)
    trend = hp_trend(logs, smoothing)
    sigma = float(np.std(logs - trend, ddof=1))
    return VolumeModel(trend, sigma, NormalDist().inv_cdf(1 - confidence), float(values[-1]), decline_of(trend))


def decline_of(log_trend: Floats) -> float:
    """The trend's fall in its last month, at which the filter would carry it on; zero where it rises."""
    return max(float(log_trend[-2] - log_trend[-1]), 0.0)
