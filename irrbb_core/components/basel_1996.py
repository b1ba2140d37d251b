"""The measure that Fiori and Iannotti call Basel I: an 8% bond's durations under shocks of 100 to 60 basis points."""

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats

# The maturity method of the 1996 market risk amendment, for coupons of 3% or more: bands' upper ends, and weights.
_BAND_ENDS = np.array([1 / 12, 0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20])
_WEIGHTS_PCT = np.array([0, 0.2, 0.4, 0.7, 1.25, 1.75, 2.25, 2.75, 3.25, 3.75, 4.5, 5.25, 6])


def basel_1996_losses(gaps: ArrayLike, midpoints: ArrayLike) -> Floats:
    """What each gap of principal loses when rates rise. Their sum's size is the measure: bands offset in full."""
    bands = np.searchsorted(_BAND_ENDS, np.asarray(midpoints, dtype=float) - 1e-9)
    return np.asarray(gaps, dtype=float) * _WEIGHTS_PCT[bands] / 100
