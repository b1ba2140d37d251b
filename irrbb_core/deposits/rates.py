"""The error-correction model of the customer rate r on the market rate m (sections 1 and 2.2).

    Δr(t) = θ (r(t−1) − α − β m(t−1)) + γ⁺ max(Δm(t), 0) + γ⁻ min(Δm(t), 0)

The lagged model is the same, with m taken from an earlier month.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.deposits.regression import Estimate, Regression
from irrbb_core.errors import InputError

Side = Literal["asset", "liability"]
PARAMETERS = ("alpha", "beta", "theta", "gamma_up", "gamma_down")
# A millionth of a basis point: anything smaller is rounding, not a movement.
_STILL = 1e-10
# Each restriction maps the coefficients left free (rows) to γ⁺ and γ⁻ (columns).
_FREE, _EQUAL, _NEITHER = np.eye(2), np.ones((1, 2)), np.zeros((0, 2))


@dataclass(frozen=True)
class RateModel:
    """`r_squared` is that of the monthly changes and `long_run_r_squared` that of the levels, both about the mean.

    `rules` names the paper's rules that changed the fit, and `stages` is None for a model that was not fitted.
    """

    alpha: Estimate
    beta: Estimate
    theta: Estimate
    gamma_up: Estimate
    gamma_down: Estimate
    r_squared: float
    long_run_r_squared: float
    rules: tuple[str, ...] = ()
    stages: int | None = None
    lag_months: int = 0

    @classmethod
    def constant(cls, share: float) -> "RateModel":
        """A rate that takes `share` of every move at once. It has no equilibrium to return to, and so no α."""
        passed_on = Estimate(share)
        return cls(Estimate(math.nan), passed_on, Estimate(0.0), passed_on, passed_on, math.nan, math.nan)

    @classmethod
    def from_row(cls, row: Any) -> "RateModel":
        """From a mapping with the five parameters and `lag_months`, such as a row of table `deposit_models`."""
        alpha, beta, theta, up, down = (
            Estimate(math.nan if row[name] is None else float(row[name])) for name in PARAMETERS
        )
        return cls(alpha, beta, theta, up, down, math.nan, math.nan, lag_months=int(row["lag_months"]))

    def shifted(self, shift: float, market_rate: float) -> "RateModel":
        """With `shift` more passed on, at once and in the long run, and the same equilibrium at `market_rate`."""

        def moved(share: Estimate) -> Estimate:
            return Estimate(min(max(share.value + shift, 0.0), max(share.value, 1.0)))

        beta = moved(self.beta)
        alpha = Estimate(self.alpha.value - (beta.value - self.beta.value) * market_rate)
        return replace(self, alpha=alpha, beta=beta, gamma_up=moved(self.gamma_up), gamma_down=moved(self.gamma_down))

    def pass_through(self, months: int) -> Floats:
        """Share of a lasting rise (row 0) and fall (row 1) passed on after 0 to `months` months, from equilibrium."""
        at_once = np.array([[self.gamma_up.value], [self.gamma_down.value]])
        path = self.beta.value + (at_once - self.beta.value) * (1 + self.theta.value) ** np.arange(months + 1)
        return np.pad(path, ((0, 0), (self.lag_months, 0)))[:, : months + 1]

    def forecast(self, rate: float, market: Floats, earlier: ArrayLike = ()) -> Floats:
        """The customer rate in each month of `market`, whose first month is the one in which it stood at `rate`.

        A lagged model also needs the market rates of the `earlier` months, oldest first. Where they are too few, the
        oldest rate given stands in.
        """
        if self.lag_months:
            known = np.pad(np.concatenate([earlier, market]), (self.lag_months, 0), mode="edge")
            market = known[-len(market) - self.lag_months : -self.lag_months]
        path = [rate]
        for before, move in zip(market[:-1].tolist(), np.diff(market).tolist(), strict=True):
            gap = path[-1] - self.alpha.value - self.beta.value * before if self.theta.value else 0.0
            response = self.gamma_up if move > 0 else self.gamma_down
            path.append(path[-1] + self.theta.value * gap + response.value * move)
        return np.array(path)


def fit_rates(
    rates: ArrayLike,
    market: ArrayLike,
    *,
    stages: Literal[1, 2, "auto"] = 2,
    side: Side | None = None,
    significance: float = 0.05,
    minimum_rate: float = 0.0,
) -> RateModel:
    """Fits consecutive months by least squares. With a `side`, the paper's rules then restrict the fit.

    An α that is not significant becomes `minimum_rate`. Of the two γ, the one that costs the bank money becomes zero
    if it is not significant, and is tied to the other if it would be the larger. Each restriction is fitted afresh.
    With `stages` as `auto`, the fit is in two stages, as the paper prefers, unless that is biased.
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
    model = _fit(customer, reference, 1 if stages == 1 else 2, None, _FREE, ())
    if stages == "auto":
        with suppress(InputError):  # one stage has more parameters, and may be singular where two still stand
            one_stage = _fit(customer, reference, 1, None, _FREE, ())
            model = one_stage if is_biased(model, one_stage) else model
    chosen = 1 if model.stages == 1 else 2
    if side is None or "indexed" in model.rules:
        return model
    alpha = None
    if not model.alpha.p_value < significance:
        alpha = minimum_rate
        model = _fit(customer, reference, chosen, alpha, _FREE, ("alpha_at_minimum",))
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
    return _fit(customer, reference, chosen, alpha, restriction, (*model.rules, rule))


def is_biased(two_stage: RateModel, one_stage: RateModel) -> bool:
    """Whether two stages miss a parameter by more than its standard error in one stage, which then errs less.

    The regression on levels takes a rate that is still catching up for one that has settled, and so understates β.
    """
    pairs = ((getattr(two_stage, name), getattr(one_stage, name)) for name in PARAMETERS)
    return any(abs(two.value - one.value) > one.standard_error for two, one in pairs)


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
    long_run = Regression.of(spread, levels)
    gap = spread - long_run.coefficients @ levels
    indexed = np.abs(gap).max() < _STILL
    if stages == 2 or indexed:
        equilibrium = [long_run.estimate(weights) for weights in np.eye(len(levels))]
        if indexed:
            beta = equilibrium[0]
            intercept = equilibrium[1] if alpha is None else Estimate(alpha)
            return RateModel(intercept, beta, Estimate(-1.0), beta, beta, 1.0, 1.0, (*rules, "indexed"), stages)
        short_run = Regression.of(changes, np.vstack([restriction @ split_moves, gap[:-1]]))
    else:
        short_run = Regression.of(changes, np.vstack([restriction @ split_moves, spread[:-1], -levels[:, :-1]]))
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
        stages=stages,
    )


def _explained(values: Floats, residuals: Floats) -> float:
    return 1 - float(residuals @ residuals) / (float(np.var(values)) * len(values) or math.nan)
