"""Which reporting dates are separate evidence, and other histories that they might have made."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from irrbb_core.arrays import Floats, stream

_RESAMPLES = 2000
# The last business days of two years can be a little less than a year apart.
_A_YEAR = dt.timedelta(days=358)


def a_year_apart(dates: Iterable[dt.date]) -> list[dt.date]:
    """From the latest date back, those whose following years do not overlap."""
    kept: list[dt.date] = []
    for date in sorted(dates, reverse=True):
        if not kept or kept[-1] - date >= _A_YEAR:
            kept.append(date)
    return kept[::-1]


def resampled_weights(dates: Sequence[dt.date], seed: int) -> Floats:
    """How much each of the rising `dates` counts in each resample: resamples × dates.

    Dates less than a year apart share part of their outcome, so it is the calendar months that get random weights, and
    a date the sum over its following year: a Bayesian bootstrap in blocks. Every date then counts, and keeps its
    weights when another is added or dropped.
    """
    first = dates[0].year
    months = np.hstack([_month_weights(seed, year) for year in range(first, dates[-1].year + 2)])
    next_months = [12 * (date.year - first) + date.month for date in dates]
    return sliding_window_view(months, 12, axis=1)[:, next_months].sum(axis=2)


@lru_cache(maxsize=64)
def _month_weights(seed: int, year: int) -> Floats:
    """Twelve of them add up to an exponential weight, with the mean and variance of a count of draws."""
    return stream(seed, "league", year).gamma(1 / 12, size=(_RESAMPLES, 12))
