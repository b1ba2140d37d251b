"""A zero curve, a dated series of them, and their annual changes."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from irrbb_core.arrays import Days, Floats, Ints
from irrbb_core.curves.filling import Quotes, interpolation
from irrbb_core.errors import InputError, ShortHistoryError

Day = dt.date | np.datetime64 | str
MAX_AGE = np.timedelta64(7, "D")


def years_after(day: Day, years: int) -> dt.date:
    """The same calendar day `years` later, or earlier if negative; 29 February becomes the 28th."""
    return (pd.Timestamp(day) + pd.DateOffset(years=years)).date()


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
    """One currency's curves: `zero_rates` is dates × tenors, and the dates (datetime64[D]) rise.

    `quotes` is what the curves were made from, if some days lack a tenor. `changes` heeds those gaps.
    """

    currency: str
    dates: Days
    tenors: Floats
    zero_rates: Floats
    quotes: Quotes | None = None

    def rows(self, days: ArrayLike) -> Ints:
        """The row of the last curve on or before each day; -1 where there is none within seven days."""
        wanted = np.asarray(days, dtype="datetime64[D]")
        rows = np.searchsorted(self.dates, wanted, side="right") - 1
        return np.where((rows >= 0) & (wanted - self.dates[rows] <= MAX_AGE), rows, -1)

    def covers(self, day: Day) -> bool:
        return bool(self.rows(_day(day)) >= 0)

    def at(self, day: Day) -> Curve:
        return Curve(self.tenors, self.zero_rates[self._row(day)])

    def _row(self, day: Day) -> int:
        row = int(self.rows(_day(day)))
        if row < 0:
            earlier = self.dates[self.dates <= _day(day)]
            found = f"the last one before it is of {earlier[-1]}" if len(earlier) else f"it starts on {self.dates[0]}"
            raise InputError(f"the {self.currency} history has no curve in the 7 days up to {_day(day)}: {found}")
        return row

    def rates(self, times: ArrayLike, rows: ArrayLike | slice = slice(None)) -> Floats:
        """Zero rates (dates × times), of all dates or of the given rows."""
        return self.zero_rates[rows if isinstance(rows, slice) else np.asarray(rows)] @ interpolation(
            self.tenors, times
        )

    def changes(self, times: ArrayLike, earlier: ArrayLike, later: ArrayLike) -> Floats:
        """Changes of zero rates (pairs × times) from each row of `earlier` to its row of `later`.

        Each is measured on the tenors that both days quote, so a tenor that starts, pauses or ends moves nothing.
        """
        earlier, later = np.asarray(earlier), np.asarray(later)
        changes = self.rates(times, later) - self.rates(times, earlier)
        if self.quotes is None:
            return changes
        before, after = self.quotes.rates[earlier], self.quotes.rates[later]
        unshared = np.isnan(before) | np.isnan(after)
        if len(apart := np.flatnonzero(unshared.all(axis=1))):
            first, second = self.dates[earlier[apart[0]]], self.dates[later[apart[0]]]
            raise ShortHistoryError(f"the {self.currency} curves of {first} and {second} have no tenor in common")
        if (uneven := (np.isnan(before) != np.isnan(after)).any(axis=1)).any():
            start, end = (
                replace(self.quotes, rates=np.where(unshared, np.nan, day)[uneven]).zero_rates()[1]
                for day in (before, after)
            )
            changes[uneven] = (end - start) @ interpolation(self.tenors, times)
        return changes

    def change(self, times: ArrayLike, start: Day, end: Day) -> Floats:
        """One of `changes`, between the curves of two days."""
        later = self._row(end)
        return self.changes(times, [self._row(start)], [later])[0]

    def linked_rates(self, times: ArrayLike, rows: ArrayLike) -> Floats:
        """As `rates`, but from the first of the rows on each differs from the one before by its `changes`."""
        rows = np.asarray(rows)
        rates = self.rates(times, rows)
        if self.quotes is not None:
            rates[1:] += np.cumsum(self.changes(times, rows[:-1], rows[1:]) - np.diff(rates, axis=0), axis=0)
        return rates


def common_dates(histories: Sequence[CurveHistory]) -> Days:
    """Those with a curve in every history."""
    return reduce(partial(np.intersect1d, assume_unique=True), [history.dates for history in histories])


def annual_changes(histories: Sequence[CurveHistory], start: Day, end: Day, times: ArrayLike) -> tuple[Days, Floats]:
    """Overlapping one-year changes on the histories' common dates in (start, end].

    Returns the dates, and the changes as dates × currencies × times.
    """
    first, last = _day(start), _day(end)
    days = common_dates(histories)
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
        changes.append(history.changes(times, earlier, history.rows(days)))
    if len(days) < 2:
        raise ShortHistoryError(f"{needed}, but only {len(days)} dates there have a curve in every currency")
    return days, np.stack(changes, axis=1)


def _day(day: Day) -> np.datetime64:
    return np.datetime64(pd.Timestamp(day).date(), "D")
