"""How far a rulebook lets rates fall."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve
from irrbb_core.rulebooks import Rulebook


def lowest_moves(rulebook: Rulebook, curve: Curve, times: Floats | None = None) -> Floats:
    """The most negative move allowed at each time (by default the bucket midpoints); -inf without a floor.

    It is never positive, since a floor never lifts a rate. `np.maximum(shift, lowest)` is the floored move.
    """
    buckets = rulebook.buckets
    times = buckets.times if times is None else np.asarray(times, dtype=float)
    if rulebook.floor is None:
        return np.full(times.shape, -np.inf)
    years = times
    if rulebook.floor_tenor == "upper_bound":
        # The open top bucket has no bound; any far date puts its floor at zero.
        years = np.clip(buckets.upper[buckets.locate(12 * times)] / 12 - 1, 0, 1e6)
    floor = np.minimum(rulebook.floor.start_bp + rulebook.floor.rise_bp * years, 0) / 1e4
    return np.minimum(floor - curve.rates(times), 0)
