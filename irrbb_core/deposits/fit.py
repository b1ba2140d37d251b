"""One segment at one date: both models, their backtests, and whether they can be trusted."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.deposits.backtest import VolumeBacktest, backtest_volumes
from irrbb_core.deposits.checks import Finding, can_fit, check_breaks, check_series, check_volumes, trimmed
from irrbb_core.deposits.rate_fit import RateFit, fit_rate_models, prudent_pass_through
from irrbb_core.deposits.rates import RateModel, Side
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.deposits.volumes import VolumeModel, decline_of, fit_volumes, hp_trend
from irrbb_core.errors import InputError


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
    prudent_pass_through: float | None = None

    @property
    def status(self) -> str:
        """`ok`, `warning` or `failed`."""
        return "failed" if any(found.fails for found in self.findings) else "warning" if self.findings else "ok"

    @property
    def rate_model(self) -> str | None:
        """What sets the pass-through: `fitted`, `prudent` or `none`. None for a failed fit."""
        if self.status == "failed":
            return None
        if self.prudent_pass_through is not None:
            return "prudent"
        return "none" if self.rates is None or self.settings.pass_through == "none" else "fitted"

    @property
    def applied_rates(self) -> RateModel | None:
        """The model that `rate_model` names, after the `pass_through_shift`."""
        if self.rate_model == "prudent" and self.prudent_pass_through is not None:
            model, market_rate = RateModel.constant(self.prudent_pass_through), math.nan
        elif self.rate_model == "fitted" and self.rates:
            model, market_rate = self.rates.applied, self.rates.last_market_rate
        else:
            return None
        shift = self.settings.pass_through_shift
        return model.shifted(shift, market_rate) if shift else model

    def not_repriced(self) -> Floats:
        """Share of the balance that has neither left nor repriced after 0 to `settings.horizon` months."""
        if self.volumes is None or self.status == "failed":
            raise InputError(f"a failed fit has no profile: {'; '.join(found.detail for found in self.findings)}")
        horizon = self.settings.horizon
        remaining = self.volumes.remaining(horizon) / self.volumes.balance
        model = self.applied_rates or RateModel.constant(max(self.settings.pass_through_shift, 0.0))
        long_run = min(model.beta.value, 1)
        if self.settings.pass_through == "long_run":
            return remaining * (1 - long_run)
        # One ladder serves rises and falls, and an amount that has repriced cannot become fixed again.
        path = model.pass_through(horizon).mean(axis=0)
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
    category: str | None = None,
) -> DepositFit:
    """Fits the months that have ended by `as_of`. A weak history gives findings, not an exception.

    `history` has `month` and `volume`, and may have `rate` and `accounts`. `market` is from `monthly_market_rates`.
    The ladder `category` only chooses the prudent pass-through.
    """
    settings, last_month = settings or ModelSettings(), last_full_month(as_of)
    window = _window(history, market, last_month, settings)
    volumes = trimmed(window["volume"].where(window["volume"] > 0) / window["units"].where(window["units"] > 0))
    name = "volumes per account" if settings.per_account else "volumes"
    findings = list(check_series(volumes, name, last_month, settings))
    if (window["volume"].dropna().tail(1) <= 0).any():
        findings.append(Finding("no_balance", "there is no balance to model in the latest month"))
    fit = DepositFit(settings, window, ())
    if can_fit(findings):
        model, backtests = _fit_volumes(window, volumes, settings), backtest_volumes(volumes.to_numpy(), settings)
        findings += [*check_breaks(volumes, settings), *check_volumes(model, backtests, settings)]
        fit = replace(fit, history=window.loc[: volumes.index[-1]], volumes=model, volume_backtests=backtests)
    rates, doubts = fit_rate_models(window["rate"], market, side, last_month, settings)
    fit, prudent = (
        replace(fit, findings=_judged(findings, settings)),
        prudent_pass_through(rates, side, category, settings),
    )
    return _with_rates(fit, rates, _judged(doubts, settings), prudent)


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


def _fit_volumes(window: pd.DataFrame, volumes: pd.Series, settings: ModelSettings) -> VolumeModel:
    model = fit_volumes(volumes.to_numpy(), settings.smoothing, settings.confidence)
    # A book also shrinks by losing accounts, which the volume per account does not show.
    totals = np.log(window["volume"].loc[volumes.index].to_numpy())
    decline = max(model.decline, decline_of(hp_trend(totals, settings.smoothing)))
    return replace(
        model, decline=decline, core_multiplier=settings.core_multiplier, life_multiplier=settings.life_multiplier
    )


def _judged(findings: Iterable[Finding], settings: ModelSettings) -> tuple[Finding, ...]:
    return tuple(replace(found, fails=False) if found.code in settings.accept else found for found in findings)


def _with_rates(fit: DepositFit, rates: RateFit | None, doubts: tuple[Finding, ...], prudent: float) -> DepositFit:
    """A rate model's faults never fail the fit: a sound core is kept, with a prudent pass-through."""
    settings = fit.settings
    fit = replace(fit, rates=rates, findings=(*fit.findings, *(replace(doubt, fails=False) for doubt in doubts)))
    is_usable = not any(doubt.fails for doubt in doubts)
    if is_usable or fit.status == "failed" or settings.pass_through == "none":
        return fit
    detail = f"a prudent pass-through of {prudent:.0%} replaces the rate model"
    said = Finding("prudent_pass_through", detail, fails=False)
    return replace(fit, prudent_pass_through=prudent, findings=(*fit.findings, said))
