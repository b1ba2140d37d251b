"""Calendar arithmetic on arrays of days. Dates are never moved for weekends or holidays."""

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Days


def add_months(days: Days, months: ArrayLike) -> Days:
    """The same day of a later month, or its last day if it has no such day. A month end stays a month end."""
    month = days.astype("M8[M]")
    later = month + np.asarray(months, dtype=np.int64)
    last = (later + 1).astype("M8[D]") - 1
    same_day = later.astype("M8[D]") + (days - month)
    return np.where((days + 1).astype("M8[M]") > month, last, np.minimum(same_day, last))
