"""The moves of a price that may be false, less those that the config has settled."""

import numpy as np
import pandas as pd

from irrbb_core.equity.jumps import unshared_jumps
from irrbb_core.equity.returns import reversed_spikes
from irrbb_jobs.jobs.equity.settings import EquitySettings

_MOST_LISTED = 20


def doubtful_moves(prices: pd.DataFrame, name: str, settings: EquitySettings) -> tuple[list[str], int]:
    """The warnings about one series of `prices`, and how many unshared jumps stay in it, spikes included."""
    days = prices[name].dropna().index
    settled = pd.DatetimeIndex(settings.jump_dates([name], "drop", "keep"))
    spikes = reversed_spikes(prices[name], settings.spike_size)
    spike_days, next_days = pd.DatetimeIndex(spikes["date"]), days[days.get_indexer(spikes["date"]) + 1]
    open_spikes = spikes[~(spike_days.isin(settled) & next_days.isin(settled))]
    jumps = unshared_jumps(prices, name, settings.market, settings.jump_size)
    # A move on a holiday of the index shows on their next common day.
    common_days = days.intersection(prices[settings.market].dropna().index)
    jumps = jumps[~np.isin(common_days.searchsorted(jumps["date"]), common_days.searchsorted(settled))]
    steps = jumps[~jumps["date"].isin(spike_days.union(next_days))]

    warnings = []
    if len(open_spikes):
        warnings.append(f"price spikes of {name} that reverse the next day, kept as given: {_listed(open_spikes)}")
    if len(steps):
        others, whose = ("the banks", "all") if name == settings.market else ("the market and the other banks", "its")
        more = f" and {len(steps) - _MOST_LISTED} more" if len(steps) > _MOST_LISTED else ""
        warnings.append(
            f"price jumps of {name} that {others} do not share: {_listed(steps[:_MOST_LISTED])}{more}. They are kept as"
            f" given, and a false one, such as a split, makes {whose} betas wrong. List each under equity.jumps with"
            " action split, drop or keep"
        )
    return warnings, len(jumps)


def _listed(moves: pd.DataFrame) -> str:
    return ", ".join(f"{row.date:%Y-%m-%d} ({np.expm1(row.log_return):+.0%})" for row in moves.itertuples())
