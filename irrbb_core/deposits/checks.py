"""The reasons not to trust a fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.deposits.backtest import MIN_MONTHS
from irrbb_core.deposits.rates import RateModel
from irrbb_core.deposits.settings import ModelSettings

ADVISED_MONTHS = 60
_BREAK_DEVIATIONS = 6
_MAD_TO_DEVIATION = 1.4826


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


def check_rates(model: RateModel, cointegration_p: float, significance: float) -> Iterator[Finding]:
    if not cointegration_p < significance:
        yield Finding(
            "no_cointegration", f"not cointegrated with the market rate: Engle-Granger p = {cointegration_p:.2f}"
        )
    if not model.beta.value > 0:
        yield Finding("beta_not_positive", f"β is {model.beta.value:.4f}")
    elif not model.beta.p_value < significance:
        yield Finding("beta_not_significant", f"β has a p-value of {model.beta.p_value:.2f}")
    if not -2 < model.theta.value < 0:
        yield Finding("theta_out_of_range", f"θ is {model.theta.value:.4f}, so the rate never settles")
