"""One figure for internal capital: the largest of several losses."""

from collections.abc import Mapping

import numpy as np

from irrbb_core.arrays import Floats


def largest_loss(losses: Mapping[str, Floats]) -> tuple[Floats, np.ndarray]:
    """Each bank's largest of the named losses, at least zero, and its name. The first wins a tie.

    The name is "none" where all of them are gains.
    """
    names, stacked = np.array(list(losses), dtype=object), np.array(list(losses.values()))
    largest = stacked.max(axis=0)
    return np.maximum(largest, 0), np.where(largest > 0, names[stacked.argmax(axis=0)], "none")
