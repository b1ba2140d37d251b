"""A rulebook's base and shocked zero rates at any time, which options and forward rates need."""

import datetime as dt
from collections.abc import Callable, Sequence

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.rulebooks import PERCENTILES, Rulebook
from irrbb_core.scenarios import lowest_moves, scenario_move

ZeroRates = Callable[[Floats], Floats]
"""Times in years to continuous zero rates, curve × time. Curve 0 is the base curve and the others are shocked."""


def scenario_rates(rulebook: Rulebook, history: CurveHistory, as_of: dt.date, scenarios: Sequence[str]) -> ZeroRates:
    """The base curve, then each scenario's after the floor. A percentile scenario can raise ShortHistoryError."""
    curve = history.at(as_of)
    # Ranking years of history for every day of a contract's life would cost more than all the rest.
    knots = np.union1d(curve.tenors, rulebook.buckets.times)
    ranked = {name: scenario_move(rulebook, name, history, as_of, knots) for name in scenarios if name in PERCENTILES}

    def rates(times: Floats) -> Floats:
        moves = [
            np.maximum(np.interp(times, knots, ranked[name]), lowest_moves(rulebook, curve, times))
            if name in ranked
            else scenario_move(rulebook, name, history, as_of, times)
            for name in scenarios
        ]
        return np.asarray(curve.rates(times) + np.array([np.zeros(len(times)), *moves]))

    return rates
