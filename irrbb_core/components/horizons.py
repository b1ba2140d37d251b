"""One-day changes of curves, and the square root of time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Days, Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.curves.history import MAX_AGE, Day, common_dates
from irrbb_core.errors import ShortHistoryError


def daily_changes(histories: Sequence[CurveHistory], start: Day, end: Day, times: ArrayLike) -> tuple[Days, Floats]:
    """Changes between successive common dates, from the last curve up to `start` to the last up to `end`.

    Returns the dates, one more than the changes, and the changes as dates × currencies × times.
    """
    first = np.datetime64(str(start), "D")
    days = _common_days(histories, end)
    needed = f"daily changes from {first} to {end} need curves over that whole time"
    if days[0] > first + MAX_AGE:
        raise ShortHistoryError(f"{needed}, but those of {_names(histories)} start on {days[0]}")
    return _differences(histories, days[max(int((days <= first).sum()) - 1, 0) :], times, needed)


def last_daily_changes(
    histories: Sequence[CurveHistory], count: int, end: Day, times: ArrayLike
) -> tuple[Days, Floats]:
    """As `daily_changes`, for the last `count` changes up to `end`."""
    days = _common_days(histories, end)
    needed = f"{count} daily changes up to {end} need {count + 1} curves"
    if len(days) <= count:
        raise ShortHistoryError(f"{needed}, but {_names(histories)} has {len(days)}, from {days[0]}")
    return _differences(histories, days[-count - 1 :], times, needed)


def implied_horizon(loss: ArrayLike, one_day_var: ArrayLike) -> Floats:
    """Days after which a VaR that grows with the root of time reaches `loss`; NaN unless both are losses."""
    loss, var = np.broadcast_arrays(np.asarray(loss, dtype=float), np.asarray(one_day_var, dtype=float))
    return np.divide(loss, var, out=np.full(loss.shape, np.nan), where=(loss > 0) & (var > 0)) ** 2


def _common_days(histories: Sequence[CurveHistory], end: Day) -> Days:
    last = np.datetime64(str(end), "D")
    days = common_dates(histories)
    days = days[days <= last]
    if not len(days) or days[-1] < last - MAX_AGE:
        raise ShortHistoryError(f"no date in the 7 days up to {last} has a curve of {_names(histories)}")
    return days


def _differences(histories: Sequence[CurveHistory], days: Days, times: ArrayLike, needed: str) -> tuple[Days, Floats]:
    gaps = np.diff(days)
    # A week's or a month's change taken for a day's would overstate every one-day figure.
    if not len(gaps) or np.median(gaps.astype(int)) > 1:
        raise ShortHistoryError(f"{needed}, but the curves of {_names(histories)} are not daily")
    if gaps.max() > MAX_AGE:
        at = gaps.argmax()
        raise ShortHistoryError(f"{needed}, but {_names(histories)} has none between {days[at]} and {days[at + 1]}")
    rates = np.stack([history.linked_rates(times, history.rows(days)) for history in histories], axis=1)
    return days, np.diff(rates, axis=0)


def _names(histories: Sequence[CurveHistory]) -> str:
    return " with ".join(history.currency for history in histories)
