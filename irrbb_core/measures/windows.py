"""The stretch of history in which a book's VaR is highest."""

import math

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.measures.tail import Further, largest_losses, require_tail, tail_measures
from irrbb_core.ranks import rank


def value_at_risk(
    positions: Floats,
    unit_changes: Floats,
    confidence: float,
    window: int | None = None,
    further: Further | None = None,
) -> Floats:
    """Each bank's VaR over all scenarios, or in its worst `window` of successive ones."""
    if window is None:
        return tail_measures(positions, unit_changes, [confidence], further=further).var[:, 0]
    return worst_windows(positions, unit_changes, window, confidence, further)[1]


def worst_windows(
    positions: Floats, unit_changes: Floats, length: int, confidence: float, further: Further | None = None
) -> tuple[Ints, Floats]:
    """For each bank, where the `length` successive scenarios with the highest VaR start, and that VaR.

    Every window counts, and the latest wins a tie. A window's VaR is its k-th largest loss. So the worst window is the
    first to gather k losses, as losses are taken from the largest down; and the loss that completes it is its VaR.
    """
    require_tail(positions, unit_changes, length, confidence)
    count, wanted = len(unit_changes), length - rank(confidence, length) + 1
    # However this many losses are spread, one of the windows that tile the history holds enough of them.
    most = min((wanted - 1) * math.ceil(count / length) + 1, count)
    losses, scenarios = (part[:, ::-1] for part in largest_losses(positions, unit_changes, most, further))

    def latest_start(taken: Ints) -> Ints:
        """Of a window that holds enough of each bank's `taken` largest losses; -1 if none does."""
        far_apart = count + length * np.arange(1, most + 1)
        places = np.sort(np.where(np.arange(most) < taken[:, None], scenarios, far_apart), axis=1)
        first, last = places[:, : most - wanted + 1], places[:, wanted - 1 :]
        return np.where((last - first < length) & (last < count), first, -1).max(axis=1)

    too_few, enough = np.full(len(positions), wanted - 1), np.full(len(positions), most)
    while (enough - too_few > 1).any():
        middle = (too_few + enough + 1) // 2
        found = latest_start(middle) >= 0
        too_few, enough = np.where(found, too_few, middle), np.where(found, middle, enough)
    return np.minimum(latest_start(enough), count - length), losses[np.arange(len(losses)), enough - 1]
