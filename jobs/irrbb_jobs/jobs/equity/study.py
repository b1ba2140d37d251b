"""Everything before the sampling: the factors, each bank's returns, and what is wrong with them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory
from irrbb_core.equity.factors import CurveFactors, curve_factors
from irrbb_core.equity.returns import (
    FACTORS,
    Returns,
    aligned_returns,
    long_breaks,
    reason_to_leave_out,
    reversed_spikes,
)
from irrbb_core.equity.series_tests import stationarity_and_normality
from irrbb_jobs.jobs.equity.settings import EquitySettings

Note = tuple[str | None, str]


@dataclass(frozen=True)
class Study:
    """`returns` has the banks to fit and `left_out` the others' reasons. `notes` are (bank or None, warning)."""

    factors: CurveFactors
    returns: dict[str, Returns]
    left_out: dict[str, str]
    notes: list[Note]
    series_tests: pd.DataFrame


def prepare(
    prices: pd.DataFrame, history: CurveHistory, settings: EquitySettings, banks: Collection[str] | None = None
) -> Study:
    """`prices` is dates × series. The factors rest on the index's dates alone, so no bank affects another."""
    market = prices[settings.market].dropna()
    first, last = market.index.to_numpy("datetime64[D]")[[0, -1]]
    factors = curve_factors(history, settings.times, first, last)
    notes = _spikes(None, market, settings)
    if beyond := [
        name
        for name, time in zip(settings.tenors, settings.times, strict=True)
        if not history.tenors[0] - 1e-9 <= time <= history.tenors[-1] + 1e-9
    ]:
        notes.append(
            (None, f"the {history.currency} curve does not reach {', '.join(beyond)}; it is flat out to there")
        )

    kept, left_out = {}, {}
    for bank in prices.columns.drop(settings.market):
        if banks is not None and bank not in banks:
            continue
        returns = aligned_returns(prices[bank], market, factors.levels)
        if reason := reason_to_leave_out(returns, settings.min_years, settings.max_zero_run):
            left_out[bank] = reason
            notes.append((bank, f"left out of the equity betas: {reason}"))
            continue
        kept[bank] = returns
        notes += _spikes(bank, prices[bank], settings)
        if len(breaks := long_breaks(returns)):
            spans = ", ".join(f"{row.days} days to {row.date:%Y-%m-%d}" for row in breaks.itertuples())
            notes.append((bank, f"returns across breaks in the prices or the curve count as one day's: {spans}"))

    series: list[tuple[str | None, str, np.ndarray]] = [(bank, "bank", own.values[:, 0]) for bank, own in kept.items()]
    if kept:
        common = aligned_returns(market, market, factors.levels).values[:, 1:]
        series += [(None, name, values) for name, values in zip(FACTORS, common.T, strict=True)]
    tests = []
    for bank, name, values in series:
        tests.append(rows := stationarity_and_normality(values).assign(bank_id=bank, series=name))
        if (rows.loc[rows["null_hypothesis"] == "unit_root", "p_value"] > 0.05).any():
            notes.append(
                (bank, f"the daily {name} changes may have a unit root, which the equity model does not allow")
            )
    table = pd.concat(tests).set_index(["bank_id", "series"]).reset_index() if tests else pd.DataFrame()
    return Study(factors, kept, left_out, notes, table)


def _spikes(bank: str | None, prices: pd.Series, settings: EquitySettings) -> list[Note]:
    spikes = reversed_spikes(prices, settings.spike_size)
    listed = ", ".join(f"{row.date:%Y-%m-%d} ({np.expm1(row.log_return):+.0%})" for row in spikes.itertuples())
    message = f"price spikes of {prices.name} that reverse the next day, kept as given: {listed}"
    return [(bank, message)] if len(spikes) else []
