"""The reasons not to trust a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.deposits.backtest import MIN_MONTHS, RateBacktest, VolumeBacktest
from irrbb_core.deposits.rates import RateModel
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.deposits.volumes import VolumeModel

ADVISED_MONTHS = 60
_BREAK_DEVIATIONS = 6
_MAD_TO_DEVIATION = 1.4826
# Where the red zone of Basel's traffic light begins.
_RED_ZONE = 1e-4
# A slower fall runs off too, but any level series has one half the time.
_YEARLY_FALL_OF_NOTE = 0.02


@dataclass(frozen=True)
class Finding:
    """`code` is for scripts and `detail` for people. One that does not fail the fit is a warning."""

    code: str
    detail: str
    fails: bool = True


def check_series(series: pd.Series, name: str, last_month: pd.Period, settings: ModelSettings) -> Iterator[Finding]:
    """`series` has a row for each month from its first value to its last, with NaN for a missing one."""
    months, missing = series.count(), series.index[series.isna()]
    if months < MIN_MONTHS:
        yield Finding("too_short", f"{months} months of {name}, and {MIN_MONTHS} are needed")
    elif months < ADVISED_MONTHS:
        yield Finding("short", f"{months} months of {name}, and {ADVISED_MONTHS} are advised", fails=False)
    if len(missing):
        yield Finding("gaps", f"no {name} in {len(missing)} of the months, last in {missing[-1]}; set a later start")
    if months and (last_month - series.index[-1]).n > settings.max_age_months:
        yield Finding("stale", f"the {name} end in {series.index[-1]}")


def check_breaks(volumes: pd.Series, settings: ModelSettings) -> Iterator[Finding]:
    """A break is a jump that is large, far outside the series' usual changes, and not undone the next month."""
    logs = np.log(volumes.to_numpy())
    jumps = np.diff(logs) - np.median(np.diff(logs))
    size = max(settings.break_size, _BREAK_DEVIATIONS * _MAD_TO_DEVIATION * float(np.median(np.abs(jumps))))
    for month in np.flatnonzero(np.abs(jumps) > size)[::-1] + 1:
        shift = np.median(logs[month : month + 3]) - np.median(logs[max(month - 3, 0) : month])
        if shift / jumps[month - 1] > 0.5:
            change = np.expm1(logs[month] - logs[month - 1])
            yield Finding("level_break", f"the volume moves by {change:+.0%} in {volumes.index[month]}; start there")
            return


def check_volumes(
    model: VolumeModel, backtests: Sequence[VolumeBacktest], settings: ModelSettings
) -> Iterator[Finding]:
    if -np.expm1(-12 * model.decline) > _YEARLY_FALL_OF_NOTE:
        fall = -np.expm1(-model.decline)
        yield Finding("falling_trend", f"the trend falls by {fall:.1%} a month, and the core with it", fails=False)
    if not backtests:
        return
    worst = min(backtests, key=lambda test: test.p_value(settings.confidence))
    p_value = worst.p_value(settings.confidence)
    times = f"{worst.breaches} times in {worst.origins}"
    breached = f"the {worst.horizon}-month minimum probable amount was breached {times}"
    if p_value < _RED_ZONE:
        yield Finding("volume_backtest_failed", breached)
    elif p_value < settings.significance:
        yield Finding("volume_backtest_weak", breached, fails=False)


def check_forecasts(backtests: Sequence[RateBacktest]) -> Iterator[Finding]:
    """The model fails on all its forecasts together. To lose at some horizons alone is a warning."""
    model = sum(test.origins * test.model_error**2 for test in backtests)
    no_change = sum(test.origins * test.no_change_error**2 for test in backtests)
    if model > no_change:
        count = sum(test.origins for test in backtests)
        ours, theirs = 1e4 * np.sqrt(np.array([model, no_change]) / count)
        detail = f"the rate model's forecasts err by {ours:.1f} bp, and those of no change by {theirs:.1f} bp"
        yield Finding("worse_than_no_change", detail)
    elif lost := [str(test.horizon) for test in backtests if test.model_error > test.no_change_error]:
        detail = f"no change is the better forecast of the rate in month {', '.join(lost)}"
        yield Finding("rate_backtest_weak", detail, fails=False)


def check_rates(model: RateModel, relation_p: float, significance: float) -> Iterator[Finding]:
    if not relation_p < significance:
        yield Finding("no_cointegration", f"no long-run relation with the market rate: p = {relation_p:.2f}")
    if not model.beta.value > 0:
        yield Finding("beta_not_positive", f"β is {model.beta.value:.4f}")
    elif not model.beta.p_value < significance:
        yield Finding("beta_not_significant", f"β has a p-value of {model.beta.p_value:.2f}")
    if not -2 < model.theta.value < 0:
        yield Finding("theta_out_of_range", f"θ is {model.theta.value:.4f}, so the rate never settles")


def trimmed(series: pd.Series) -> pd.Series:
    return series.loc[series.first_valid_index() : series.last_valid_index()] if series.count() else series.iloc[:0]


def can_fit(findings: list[Finding]) -> bool:
    return not any(found.code in ("too_short", "gaps", "no_balance") for found in findings)
