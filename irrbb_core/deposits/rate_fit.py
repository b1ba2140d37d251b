"""The rate side of one segment: the model to apply, its rivals, its test and its backtest."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.deposits.backtest import RateBacktest, backtest_rates
from irrbb_core.deposits.checks import Finding, can_fit, check_forecasts, check_rates, check_series, trimmed
from irrbb_core.deposits.cointegration import INDEXED, CorrectionTest, cointegration_p_value, error_correction_test
from irrbb_core.deposits.rates import RateModel, Side, fit_rates, is_biased
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.errors import InputError

# The paper's β is 0.55 for retail deposits, 0.97 for wholesale ones, and 0.78 and 0.88 for overdrafts.
_PRUDENT_RETAIL, _PRUDENT_OTHER = 0.6, 0.9
WHOLESALE = ("nmd_wholesale", "nmd_financial")


@dataclass(frozen=True)
class RateFit:
    """`applied` follows the paper's rules. The other models are unrestricted, and None if singular.

    `one_stage`, `two_stage` and Engle and Granger's `cointegration_p` take the market rate of the same month.
    `lagged` is in one stage, on that of the month before, or of `lag_months` before if that is set.
    """

    months: int
    applied: RateModel
    one_stage: RateModel | None
    two_stage: RateModel | None
    lagged: RateModel | None
    test: CorrectionTest
    cointegration_p: float
    backtests: tuple[RateBacktest, ...]
    last_market_rate: float


def fit_rate_models(
    customer: pd.Series, market: pd.Series | None, side: Side, last_month: pd.Period, settings: ModelSettings
) -> tuple[RateFit | None, list[Finding]]:
    """Both series are indexed by month. A finding that fails is a reason not to apply the model."""
    if not customer.count():
        if settings.prudent_pass_through is not None:
            return None, [Finding("no_rates", "no customer rates")]
        return None, [Finding("no_rates", "no customer rates, so the core is taken never to reprice", fails=False)]
    if market is None or not market.reindex(customer.index).count():
        return None, [Finding("no_market_rate", "the currency has no curve in the months of this history")]
    lag = settings.lag_months
    paired = trimmed(customer.where(_earlier(market, customer, 0).notna() & _earlier(market, customer, lag).notna()))
    findings = list(check_series(paired, "customer and market rates", last_month, settings))
    if not can_fit(findings):
        return None, findings
    rates, reference = paired.to_numpy(), _earlier(market, paired, lag).to_numpy()
    fit = partial(
        fit_rates,
        stages=settings.stages,
        side=side,
        significance=settings.significance,
        minimum_rate=settings.minimum_rate_pct / 100,
    )
    try:
        applied = replace(fit(rates, reference), lag_months=lag)
    except InputError as error:
        return None, [*findings, Finding("rates_do_not_move", str(error))]
    test = INDEXED if "indexed" in applied.rules else error_correction_test(rates, reference, settings.significance)
    result = RateFit(
        months=len(rates),
        applied=applied,
        one_stage=unrestricted_fit(paired, market, 1, 0),
        two_stage=unrestricted_fit(paired, market, 2, 0),
        lagged=unrestricted_fit(paired, market, 1, lag or 1),
        test=test,
        cointegration_p=cointegration_p_value(rates, _earlier(market, paired, 0).to_numpy()),
        backtests=backtest_rates(rates, reference, fit, settings),
        last_market_rate=float(reference[-1]),
    )
    findings += [*check_rates(applied, test.p_value, settings.significance), *check_forecasts(result.backtests)]
    if settings.stages == 2:
        findings += _bias(rates, reference)
    return result, findings


def unrestricted_fit(customer: pd.Series, market: pd.Series, stages: int, lag_months: int) -> RateModel | None:
    """The fit before the paper's rules, or None where the months do not allow one."""
    paired = trimmed(customer.where(_earlier(market, customer, lag_months).notna()))
    try:
        model = fit_rates(paired, _earlier(market, paired, lag_months), stages=1 if stages == 1 else 2)
    except InputError:
        return None
    return replace(model, lag_months=lag_months)


def prudent_pass_through(fit: RateFit | None, side: Side, category: str | None, settings: ModelSettings) -> float:
    """The bank's own figure, or else a default, raised to any higher β that the history shows.

    Prudent means high, so that little of the core counts as fixed. β in one stage is a ratio over θ, and says nothing
    unless the test finds a long-run relation.
    """
    if settings.prudent_pass_through is not None:
        return settings.prudent_pass_through
    shown = [_PRUDENT_OTHER if side == "asset" or category in WHOLESALE else _PRUDENT_RETAIL]
    if fit and fit.two_stage:
        shown.append(fit.two_stage.beta.value)
    if fit and fit.test.p_value < settings.significance:
        shown.append(fit.applied.beta.value)
    return min(max(shown), 1.0)


def _earlier(market: pd.Series, customer: pd.Series, months: int) -> pd.Series:
    """The market rate that many months before each of the customer's."""
    return market.reindex(customer.index - months).set_axis(customer.index)


def _bias(rates: Floats, market: Floats) -> list[Finding]:
    try:
        one, two = fit_rates(rates, market, stages=1), fit_rates(rates, market, stages=2)
    except InputError:
        return []
    detail = f"the fit in two stages is biased: β is {two.beta.value:.2f}, and {one.beta.value:.2f} in one stage"
    return [Finding("two_stage_biased", detail, fails=False)] if is_biased(two, one) else []
