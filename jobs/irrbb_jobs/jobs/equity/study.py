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
)
from irrbb_core.equity.series_tests import stationarity_and_normality
from irrbb_jobs.jobs.equity.doubts import doubtful_moves
from irrbb_jobs.jobs.equity.settings import EquitySettings

Note = tuple[str | None, str]


@dataclass(frozen=True)
class Study:
    """`returns` has the banks to fit and `left_out` the others' reasons. `notes` are (bank or None, warning).

    `common` has the index in the bank's place. `suspect_jumps` counts each bank's own and the index's.
    """

    factors: CurveFactors
    common: Returns
    returns: dict[str, Returns]
    suspect_jumps: dict[str, int]
    left_out: dict[str, str]
    notes: list[Note]
    series_tests: pd.DataFrame


def prepare(
    prices: pd.DataFrame, history: CurveHistory, settings: EquitySettings, banks: Collection[str] | None = None
) -> Study:
    """`prices` is dates × series. The factors rest on the index's dates alone, so no bank affects another's betas.

    Jumps are judged against every bank in `prices`, whichever `banks` are fitted.
    """
    market = prices[settings.market].dropna()
    first, last = market.index.to_numpy("datetime64[D]")[[0, -1]]
    factors = curve_factors(history, settings.times, first, last)
    common = aligned_returns(market, market, factors.levels, settings.jump_dates([settings.market], "drop"))
    warnings, index_jumps = doubtful_moves(prices, settings.market, settings)
    notes: list[Note] = [(None, warning) for warning in warnings]
    if beyond := [
        name
        for name, time in zip(settings.tenors, settings.times, strict=True)
        if not history.tenors[0] - 1e-9 <= time <= history.tenors[-1] + 1e-9
    ]:
        notes.append(
            (None, f"the {history.currency} curve does not reach {', '.join(beyond)}; it is flat out to there")
        )

    kept, left_out, suspect_jumps = {}, {}, {}
    for bank in prices.columns.drop(settings.market):
        if banks is not None and bank not in banks:
            continue
        dropped = settings.jump_dates([bank, settings.market], "drop")
        returns = aligned_returns(prices[bank], market, factors.levels, dropped)
        if reason := reason_to_leave_out(returns, settings.min_years, settings.max_zero_run):
            left_out[bank] = reason
            notes.append((bank, f"left out of the equity betas: {reason}"))
            continue
        kept[bank] = returns
        warnings, own_jumps = doubtful_moves(prices, bank, settings)
        notes += [(bank, warning) for warning in warnings]
        suspect_jumps[bank] = own_jumps + index_jumps
        if len(breaks := long_breaks(returns)):
            spans = ", ".join(f"{row.days} days to {row.date:%Y-%m-%d}" for row in breaks.itertuples())
            notes.append((bank, f"returns across breaks in the prices or the curve count as one day's: {spans}"))

    series: list[tuple[str | None, str, np.ndarray]] = [(bank, "bank", own.values[:, 0]) for bank, own in kept.items()]
    if kept:
        series += [(None, name, values) for name, values in zip(FACTORS, common.values[:, 1:].T, strict=True)]
    tests = []
    for bank, name, values in series:
        tests.append(rows := stationarity_and_normality(values).assign(bank_id=bank, series=name))
        if (rows.loc[rows["null_hypothesis"] == "unit_root", "p_value"] > 0.05).any():
            notes.append(
                (bank, f"the daily {name} changes may have a unit root, which the equity model does not allow")
            )
    table = pd.concat(tests).set_index(["bank_id", "series"]).reset_index() if tests else pd.DataFrame()
    return Study(factors, common, kept, suspect_jumps, left_out, notes, table)
