"""The error-correction model of the customer rate r on the market rate m (sections 1 and 2.2).

    Δr(t) = θ (r(t−1) − α − β m(t−1)) + γ⁺ max(Δm(t), 0) + γ⁻ min(Δm(t), 0)

The regressions are solved directly, because a backtest repeats them at every origin.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError

Side = Literal["asset", "liability"]
PARAMETERS = ("alpha", "beta", "theta", "gamma_up", "gamma_down")
# A millionth of a basis point: anything smaller is rounding, not a movement.
_STILL = 1e-10
# Each restriction maps the coefficients left free (rows) to γ⁺ and γ⁻ (columns).
_FREE, _EQUAL, _NEITHER = np.eye(2), np.ones((1, 2)), np.zeros((0, 2))


@dataclass(frozen=True)
class Estimate:
    """The error and the two-sided p-value are NaN for a value that was imposed."""

    value: float
    standard_error: float = math.nan
    p_value: float = math.nan

    def is_positive(self, significance: float) -> bool:
        return self.value > 0 and self.p_value < significance


@dataclass(frozen=True)
class RateModel:
    """`r_squared` is that of the monthly changes and `long_run_r_squared` that of the levels, both about the mean.

    `rules` names the paper's rules that changed the fit.
    """

    alpha: Estimate
    beta: Estimate
    theta: Estimate
    gamma_up: Estimate
    gamma_down: Estimate
    r_squared: float
    long_run_r_squared: float
    rules: tuple[str, ...] = ()

    def pass_through(self, months: int) -> Floats:
        """Share of a lasting rise (row 0) and fall (row 1) passed on after 0 to `months` months, from equilibrium."""
        at_once = np.array([[self.gamma_up.value], [self.gamma_down.value]])
        return self.beta.value + (at_once - self.beta.value) * (1 + self.theta.value) ** np.arange(months + 1)

    def forecast(self, rate: float, market: Floats) -> Floats:
        """The customer rate in each month of `market`, whose first month is the one in which it stood at `rate`."""
        path = [rate]
        for before, move in zip(market[:-1].tolist(), np.diff(market).tolist(), strict=True):
            gap = path[-1] - self.alpha.value - self.beta.value * before
            path.append(
                path[-1] + self.theta.value * gap + (self.gamma_up if move > 0 else self.gamma_down).value * move
            )
        return np.array(path)


def fit_rates(
    rates: ArrayLike,
    market: ArrayLike,
    *,
    stages: Literal[1, 2] = 2,
    side: Side | None = None,
    significance: float = 0.05,
    minimum_rate: float = 0.0,
) -> RateModel:
    """Fits consecutive months by least squares. With a `side`, the paper's rules then restrict the fit.

    An α that is not significant becomes `minimum_rate`. Of the two γ, the one that costs the bank money becomes zero
    if it is not significant, and is tied to the other if it would be the larger. Each restriction is fitted afresh.
    """
    customer, reference = np.asarray(rates, dtype=float), np.asarray(market, dtype=float)
    if customer.ndim != 1 or customer.shape != reference.shape or len(customer) < 8:
        raise InputError("the rate model needs customer and market rates for the same eight months or more")
    if not np.isfinite([customer, reference]).all():
        raise InputError("the rate model needs a customer and a market rate in every month")
    if np.ptp(reference[:-1]) < _STILL:
        raise InputError("the market rate never moves, so no pass-through can be estimated")
    if np.ptp(customer[:-1]) < _STILL:
        raise InputError("the customer rate never moves, so no pass-through can be estimated")
    model = _fit(customer, reference, stages, None, _FREE, ())
    if side is None or "indexed" in model.rules:
        return model
    alpha = None
    if not model.alpha.p_value < significance:
        alpha = minimum_rate
        model = _fit(customer, reference, stages, alpha, _FREE, ("alpha_at_minimum",))
    gammas, names = (model.gamma_up, model.gamma_down), PARAMETERS[3:]
    costly, gainful = (0, 1) if side == "liability" else (1, 0)
    if gammas[costly].is_positive(significance):
        if gammas[gainful].is_positive(significance) and gammas[gainful].value >= gammas[costly].value:
            return model
        restriction, rule = _EQUAL, "gammas_equal"
    elif gammas[gainful].is_positive(significance):
        restriction, rule = _FREE[[gainful]], f"{names[costly]}_zero"
    else:
        restriction, rule = _NEITHER, "gammas_zero"
    return _fit(customer, reference, stages, alpha, restriction, (*model.rules, rule))


def cointegration_p_value(rates: Floats, market: Floats) -> float:
    """Engle and Granger's test, with a constant and lags chosen by AIC. A small value means cointegration."""
    from statsmodels.tsa.stattools import coint

    # The test has no residual to work on where one rate is tied to the other by formula.
    if np.corrcoef(rates, market)[0, 1] ** 2 > 1 - 1e-5:
        return 0.0
    return float(coint(rates, market)[1])


def _fit(
    rates: Floats, market: Floats, stages: int, alpha: float | None, restriction: Floats, rules: tuple[str, ...]
) -> RateModel:
    """`alpha` is imposed unless it is None."""
    changes, moves = np.diff(rates), np.diff(market)
    split_moves = np.array([np.maximum(moves, 0), np.minimum(moves, 0)])
    # A sample with no rise, or no fall, says nothing of that response.
    restriction = restriction[np.abs(restriction @ split_moves).sum(axis=1) > _STILL]
    levels = np.array([market, np.ones_like(market)] if alpha is None else [market])
    spread = rates - (alpha or 0.0)
    long_run = _Regression.of(spread, levels)
    gap = spread - long_run.coefficients @ levels
    indexed = np.abs(gap).max() < _STILL
    if stages == 2 or indexed:
        equilibrium = [long_run.estimate(weights) for weights in np.eye(len(levels))]
        if indexed:
            beta = equilibrium[0]
            intercept = equilibrium[1] if alpha is None else Estimate(alpha)
            return RateModel(intercept, beta, Estimate(-1.0), beta, beta, 1.0, 1.0, (*rules, "indexed"))
        short_run = _Regression.of(changes, np.vstack([restriction @ split_moves, gap[:-1]]))
    else:
        short_run = _Regression.of(changes, np.vstack([restriction @ split_moves, spread[:-1], -levels[:, :-1]]))
        equilibrium = [short_run.ratio(len(restriction) + 1 + row, len(restriction)) for row in range(len(levels))]
        gap = spread - np.array([estimate.value for estimate in equilibrium]) @ levels
    unit = np.eye(len(short_run.coefficients))
    up, down = (short_run.estimate(weights) for weights in restriction.T @ unit[: len(restriction)])
    return RateModel(
        alpha=equilibrium[1] if alpha is None else Estimate(alpha),
        beta=equilibrium[0],
        theta=short_run.estimate(unit[len(restriction)]),
        gamma_up=up,
        gamma_down=down,
        r_squared=_explained(changes, short_run.residuals),
        long_run_r_squared=_explained(rates, gap),
        rules=rules,
    )


def _explained(values: Floats, residuals: Floats) -> float:
    return 1 - float(residuals @ residuals) / (float(np.var(values)) * len(values) or math.nan)


@dataclass(frozen=True)
class _Regression:
    coefficients: Floats
    covariance: Floats
    residuals: Floats

    @classmethod
    def of(cls, values: Floats, regressors: Floats) -> "_Regression":
        """Ordinary least squares on regressors × months."""
        left, singular, right = np.linalg.svd(regressors, full_matrices=False)
        if singular[-1] < 1e-12 * singular[0]:
            raise InputError("the rates move too little, or too evenly, to tell the model's parameters apart")
        root = left / singular
        coefficients = root @ (right @ values)
        residuals = values - coefficients @ regressors
        variance = residuals @ residuals / (len(values) - len(regressors))
        return cls(coefficients, variance * root @ root.T, residuals)

    def estimate(self, weights: Floats) -> Estimate:
        """A weighted sum of the coefficients."""
        return self._tested(float(weights @ self.coefficients), weights) if weights.any() else Estimate(0.0)

    def ratio(self, above: int, below: int) -> Estimate:
        """One coefficient over another, with its error by the delta method."""
        value = float(self.coefficients[above] / self.coefficients[below])
        gradient = np.zeros_like(self.coefficients)
        gradient[[above, below]] = np.array([1, -value]) / self.coefficients[below]
        return self._tested(value, gradient)

    def _tested(self, value: float, gradient: Floats) -> Estimate:
        from scipy.special import stdtr

        error = math.sqrt(max(float(gradient @ self.covariance @ gradient), 1e-300))
        return Estimate(value, error, float(2 * stdtr(len(self.residuals) - len(gradient), -abs(value) / error)))
