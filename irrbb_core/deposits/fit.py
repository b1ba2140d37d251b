"""One segment at one date: both models, their backtests, and whether they can be trusted."""

import datetime as dt
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.deposits.backtest import RateBacktest, VolumeBacktest, backtest_rates, backtest_volumes
from irrbb_core.deposits.checks import Finding, check_breaks, check_rates, check_series
from irrbb_core.deposits.rates import RateModel, Side, cointegration_p_value, fit_rates
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.deposits.volumes import VolumeModel, fit_volumes
from irrbb_core.errors import InputError


@dataclass(frozen=True)
class RateFit:
    """`applied` follows the paper's rules; the other two are unrestricted, and `one_stage` is None if singular."""

    months: int
    applied: RateModel
    one_stage: RateModel | None
    two_stage: RateModel
    cointegration_p: float
    backtests: tuple[RateBacktest, ...]


@dataclass(frozen=True)
class DepositFit:
    """A model is None where the history does not allow it. A failed fit keeps its figures, for review only.

    `history` is indexed by month. It has `volume`, `rate`, `market_rate`, and the `units` that the volume was divided
    by: the number of accounts, or 1.
    """

    settings: ModelSettings
    history: pd.DataFrame
    findings: tuple[Finding, ...]
    volumes: VolumeModel | None = None
    volume_backtests: tuple[VolumeBacktest, ...] = ()
    rates: RateFit | None = None

    @property
    def status(self) -> str:
        """`ok`, `warning` or `failed`."""
        return "failed" if any(found.fails for found in self.findings) else "warning" if self.findings else "ok"

    def not_repriced(self) -> Floats:
        """Share of the balance that has neither left nor repriced after 0 to `run_off_months` months."""
        if self.volumes is None or self.status == "failed":
            raise InputError(f"a failed fit has no profile: {'; '.join(found.detail for found in self.findings)}")
        horizon = self.settings.run_off_months
        remaining = self.volumes.remaining(horizon) / self.volumes.balance
        if self.rates is None or self.settings.pass_through == "none":
            return remaining
        long_run = min(self.rates.applied.beta.value, 1)
        if self.settings.pass_through == "long_run":
            return remaining * (1 - long_run)
        # One ladder serves rises and falls, and an amount that has repriced cannot become fixed again.
        path = self.rates.applied.pass_through(horizon).mean(axis=0)
        return remaining * (1 - np.maximum.accumulate(np.clip(path, 0, long_run)))


def monthly_market_rates(curves: CurveHistory, tenor_months: float, as_of: dt.date = dt.date.max) -> pd.Series:
    """The mean zero rate of that tenor in each calendar month, indexed by month.

    Where tenors start or end, the rates are linked by their changes to the last one up to `as_of`.
    """
    times, rows = [tenor_months / 12], np.arange(len(curves.dates))
    linked, anchor = (
        curves.linked_rates(times, rows)[:, 0],
        max(int((curves.dates <= np.datetime64(as_of)).sum()) - 1, 0),
    )
    daily = pd.Series(linked + (curves.rates(times)[anchor, 0] - linked[anchor]))
    return daily.groupby(pd.DatetimeIndex(curves.dates).to_period("M")).mean()


def last_full_month(as_of: dt.date) -> pd.Period:
    return pd.Period(as_of + dt.timedelta(days=1), "M") - 1


def fit_deposits(
    history: pd.DataFrame,
    market: pd.Series | None,
    as_of: dt.date,
    side: Side = "liability",
    settings: ModelSettings | None = None,
) -> DepositFit:
    """Fits the months that have ended by `as_of`. A weak history gives findings, not an exception.

    `history` has `month` and `volume`, and may have `rate` and `accounts`. `market` is from `monthly_market_rates`.
    """
    settings, last_month = settings or ModelSettings(), last_full_month(as_of)
    window = _window(history, market, last_month, settings)
    volumes = _trimmed(window["volume"].where(window["volume"] > 0) / window["units"].where(window["units"] > 0))
    name = "volumes per account" if settings.per_account else "volumes"
    findings = list(check_series(volumes, name, last_month, settings))
    if (window["volume"].dropna().tail(1) <= 0).any():
        findings.append(Finding("no_balance", "there is no balance to model in the latest month"))
    fit = DepositFit(settings, window, ())
    if _can_fit(findings):
        findings += check_breaks(volumes, settings)
        fit = replace(
            fit,
            history=window.loc[: volumes.index[-1]],
            volumes=fit_volumes(volumes.to_numpy(), settings.smoothing, settings.confidence),
            volume_backtests=backtest_volumes(volumes.to_numpy(), settings),
        )
    rates, doubts = _fit_rates(window, side, last_month, settings)
    # Where the rate model is not applied, its faults cannot reach a result.
    findings += [replace(doubt, fails=False) for doubt in doubts] if settings.pass_through == "none" else doubts
    judged = tuple(replace(found, fails=False) if found.code in settings.accept else found for found in findings)
    return replace(fit, rates=rates, findings=judged)


def _window(
    history: pd.DataFrame, market: pd.Series | None, last_month: pd.Period, settings: ModelSettings
) -> pd.DataFrame:
    """Every month from the first volume, or the start if that is later, to the last row by `last_month`."""
    months = pd.PeriodIndex(history["month"], freq="M")
    rows = history.reindex(columns=["volume", "rate", "accounts"]).astype(float).set_axis(months)
    rows = rows[(months <= last_month) & (months >= pd.Period(settings.start or "1900-01", "M"))].sort_index()
    if rows.index.has_duplicates:
        raise InputError(f"the history has {rows.index[rows.index.duplicated()][0]} more than once")
    rows = rows[(rows["volume"] > 0).cummax()]
    if len(rows):
        rows = rows.reindex(pd.period_range(rows.index[0], rows.index[-1]))
    units = rows.pop("accounts")
    return rows.assign(
        units=units if settings.per_account else 1.0,
        market_rate=math.nan if market is None else market.reindex(rows.index),
    )


def _trimmed(series: pd.Series) -> pd.Series:
    return series.loc[series.first_valid_index() : series.last_valid_index()] if series.count() else series.iloc[:0]


def _can_fit(findings: list[Finding]) -> bool:
    return not any(found.code in ("too_short", "gaps", "no_balance") for found in findings)


def _fit_rates(
    window: pd.DataFrame, side: Side, last_month: pd.Period, settings: ModelSettings
) -> tuple[RateFit | None, list[Finding]]:
    if not window["rate"].count():
        return None, [Finding("no_rates", "no customer rates, so the core is taken never to reprice", fails=False)]
    if not window["market_rate"].count():
        return None, [Finding("no_market_rate", "the currency has no curve in the months of this history")]
    paired = _trimmed(window["rate"].where(window["market_rate"].notna()))
    findings = list(check_series(paired, "customer and market rates", last_month, settings))
    if not _can_fit(findings):
        return None, findings
    rates, market = paired.to_numpy(), window["market_rate"].loc[paired.index].to_numpy()
    fit = partial(
        fit_rates,
        stages=settings.stages,
        side=side,
        significance=settings.significance,
        minimum_rate=settings.minimum_rate_pct / 100,
    )
    try:
        applied = fit(rates, market)
    except InputError as error:
        return None, [*findings, Finding("rates_do_not_move", str(error))]
    try:
        one_stage = fit_rates(rates, market, stages=1)
    except InputError:  # it has more parameters than the fit in two stages, which may still stand
        one_stage = None
    p_value = cointegration_p_value(rates, market)
    backtests = backtest_rates(rates, market, fit, settings)
    result = RateFit(len(rates), applied, one_stage, fit_rates(rates, market), p_value, backtests)
    return result, [*findings, *check_rates(applied, p_value, settings.significance)]
