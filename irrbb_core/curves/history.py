"""A zero curve, a dated series of them, and their annual changes."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from irrbb_core.arrays import Days, Floats, Ints
from irrbb_core.errors import InputError, ShortHistoryError

Day = dt.date | np.datetime64 | str
MAX_AGE = np.timedelta64(7, "D")


def years_after(day: Day, years: int) -> dt.date:
    """The same calendar day `years` later, or earlier if negative; 29 February becomes the 28th."""
    return (pd.Timestamp(day) + pd.DateOffset(years=years)).date()


def interpolation(tenors: Floats, times: ArrayLike) -> Floats:
    """Weights (tenors × times) of linear interpolation, flat beyond the ends."""
    return np.array([np.interp(np.asarray(times, dtype=float), tenors, unit) for unit in np.eye(len(tenors))])


@dataclass(frozen=True)
class Curve:
    """Zero rates at rising tenors: linear between them and flat beyond the ends."""

    tenors: Floats
    zero_rates: Floats

    def __post_init__(self) -> None:
        if (np.diff(self.tenors) <= 0).any() or not np.isfinite(self.zero_rates).all():
            raise InputError("a curve needs rising tenors and finite rates")
        if np.abs(self.zero_rates).max() > 1.5:
            raise InputError("a curve's rates are fractions: 3% is 0.03")

    def rates(self, times: ArrayLike) -> Floats:
        return np.interp(np.asarray(times, dtype=float), self.tenors, self.zero_rates)

    def discount(self, times: ArrayLike) -> Floats:
        return np.exp(-self.rates(times) * np.asarray(times))


@dataclass(frozen=True)
class CurveHistory:
    """One currency's curves: `zero_rates` is dates × tenors, and the dates (datetime64[D]) rise."""

    currency: str
    dates: Days
    tenors: Floats
    zero_rates: Floats

    def rows(self, days: ArrayLike) -> Ints:
        """The row of the last curve on or before each day; -1 where there is none within seven days."""
        wanted = np.asarray(days, dtype="datetime64[D]")
        rows = np.searchsorted(self.dates, wanted, side="right") - 1
        return np.where((rows >= 0) & (wanted - self.dates[rows] <= MAX_AGE), rows, -1)

    def covers(self, day: Day) -> bool:
        return bool(self.rows(_day(day)) >= 0)

    def at(self, day: Day) -> Curve:
        row = int(self.rows(_day(day)))
        if row < 0:
            earlier = self.dates[self.dates <= _day(day)]
            found = f"the last one before it is of {earlier[-1]}" if len(earlier) else f"it starts on {self.dates[0]}"
            raise InputError(f"the {self.currency} history has no curve in the 7 days up to {_day(day)}: {found}")
        return Curve(self.tenors, self.zero_rates[row])

    def rates(self, times: ArrayLike, rows: ArrayLike | slice = slice(None)) -> Floats:
        """Zero rates (dates × times), of all dates or of the given rows."""
        return self.zero_rates[rows if isinstance(rows, slice) else np.asarray(rows)] @ interpolation(
            self.tenors, times
        )


def annual_changes(histories: Sequence[CurveHistory], start: Day, end: Day, times: ArrayLike) -> tuple[Days, Floats]:
    """Overlapping one-year changes on the histories' common dates in (start, end].

    Returns the dates, and the changes as dates × currencies × times.
    """
    first, last = _day(start), _day(end)
    days = reduce(np.intersect1d, [history.dates for history in histories])
    days = days[(days > first) & (days <= last)]
    year_before = (pd.DatetimeIndex(days) - pd.DateOffset(years=1)).to_numpy().astype("datetime64[D]")
    needed = f"annual changes from {first} to {last} need curves from {years_after(first, -1)} to {last}"
    changes = []
    for history in histories:
        if history.dates[0] > first or history.dates[-1] < last - MAX_AGE:
            raise ShortHistoryError(
                f"{needed}, but the {history.currency} history runs from {history.dates[0]} to {history.dates[-1]}"
            )
        calendar = np.arange(first + 1, last + 1)
        if (uncovered := calendar[history.rows(calendar) < 0]).size:
            raise ShortHistoryError(f"{needed}, but the {history.currency} history has a hole at {uncovered[0]}")
        earlier = history.rows(year_before)
        if (earlier < 0).any():
            raise ShortHistoryError(
                f"{needed}, but the {history.currency} history, which starts on {history.dates[0]}, has none in the"
                f" 7 days up to {year_before[earlier < 0][0]}"
            )
        changes.append(history.rates(times, history.rows(days)) - history.rates(times, earlier))
    if len(days) < 2:
        raise ShortHistoryError(f"{needed}, but only {len(days)} dates there have a curve in every currency")
    return days, np.stack(changes, axis=1)


def _day(day: Day) -> np.datetime64:
    return np.datetime64(pd.Timestamp(day).date(), "D")
