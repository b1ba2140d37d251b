"""The one definition of a quantile that every method uses."""

import math


def rank(level: float, count: int) -> int:
    """The one-based position ⌈level × count⌉ among values in rising order."""
    # 0.07 × 100 is 7.000000000000001 in floating point.
    return math.ceil(round(level * count, 8))
