"""Every change that the curves had shown by a date. Holes in a history are passed over."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Days, Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.curves.history import common_dates


def all_annual_changes(histories: Sequence[CurveHistory], as_of: dt.date, times: Floats) -> tuple[Days, Floats]:
    """As `annual_changes`, on each common date up to `as_of` that has every curve of a year before."""
    days = common_dates(histories)
    days = days[days <= np.datetime64(as_of)]
    year_before = (pd.DatetimeIndex(days) - pd.DateOffset(years=1)).to_numpy().astype("datetime64[D]")
    return _changes(histories, year_before, days, times)


def weekly_changes(histories: Sequence[CurveHistory], as_of: dt.date, times: Floats) -> tuple[Days, Floats]:
    """The last day of each week, counted back from `as_of`, and its change: weeks × currencies × times."""
    week, start = np.timedelta64(7, "D"), max(history.dates[0] for history in histories)
    days: Days = np.arange(np.datetime64(as_of), start, -week)[::-1]
    return _changes(histories, days - week, days, times)


def _changes(histories: Sequence[CurveHistory], starts: Days, ends: Days, times: Floats) -> tuple[Days, Floats]:
    rows = np.array([[history.rows(starts), history.rows(ends)] for history in histories])
    known = (rows >= 0).all(axis=(0, 1))
    changes = [history.changes(times, *own[:, known]) for history, own in zip(histories, rows, strict=True)]
    return ends[known], np.stack(changes, axis=1)
