"""The six shocks, the percentile scenarios and users' own."""

import datetime as dt

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory, annual_changes, parse_tenor, years_after
from irrbb_core.errors import InputError
from irrbb_core.ranks import rank
from irrbb_core.rulebooks import PERCENTILES, SIX, Rulebook
from irrbb_core.scenarios.floors import lowest_moves

# Multiples of the short and the long shock (SRP31.91).
SHAPES = {"steepener": (-0.65, 0.9), "flattener": (0.8, -0.6), "short_up": (1, 0), "short_down": (-1, 0)}


def scenario_shift(rulebook: Rulebook, scenario: str, currency: str, times: Floats | None = None) -> Floats:
    """One of the six shocks or a user scenario, before the floor, at `times` (by default the bucket midpoints)."""
    times = rulebook.buckets.times if times is None else np.asarray(times, dtype=float)
    if scenario in rulebook.user_scenarios:
        shift = rulebook.user_scenarios[scenario].shift_bp
        points = sorted((parse_tenor(t), bp) for t, bp in shift.items()) if isinstance(shift, dict) else [(0.0, shift)]
        return np.interp(times, *np.array(points).T) / 1e4
    if scenario not in SIX:
        raise InputError(f"{scenario} is neither one of the six shocks nor a user scenario of {rulebook.name}")
    if scenario in SHAPES:
        sizes, (short, long) = rulebook.sizes(currency), SHAPES[scenario]
        decay = np.exp(-times / rulebook.decay_years)
        return (short * sizes.short * decay + long * sizes.long * (1 - decay)) / 1e4
    size = rulebook.parallel_bp or rulebook.sizes(currency).parallel
    return np.full(times.shape, (size if scenario == "parallel_up" else -size) / 1e4)


def scenario_move(
    rulebook: Rulebook, scenario: str, history: CurveHistory, as_of: dt.date, times: Floats | None = None
) -> Floats:
    """Any scenario's move after the floor. A percentile scenario can raise ShortHistoryError."""
    times = rulebook.buckets.times if times is None else np.asarray(times, dtype=float)
    curve = history.at(as_of)
    if scenario in PERCENTILES:
        _, changes = annual_changes([history], years_after(as_of, -rulebook.percentile_years), as_of, times)
        order = rank(rulebook.percentile, len(changes))
        shift = np.sort(changes[:, 0], axis=0)[order - 1 if scenario == "percentile_up" else -order]
    else:
        shift = scenario_shift(rulebook, scenario, history.currency, times)
    return np.maximum(shift, lowest_moves(rulebook, curve, times))
