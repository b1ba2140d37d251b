"""Payment and reset dates, and day counts, compiled. `term` and `cycle` are records of TERM and CYCLE."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel
from irrbb_core.contracts.columns import DAY_COUNTS, EMPTY, LAST_PERIODS
from irrbb_core.contracts.records import NO_DAY, REFERENCE_TERM_MONTHS

BOND_BASIS, EUROBOND_BASIS, ACT_360, ACT_365, ICMA = map(
    DAY_COUNTS.index, ("30/360", "30E/360", "ACT/360", "ACT/365", "ACT/ACT-ICMA")
)
_LONG = LAST_PERIODS.index("long")
_MONTH_END = 31
_MOST_HOLIDAYS = 2  # on weekdays with no business day between them, as at Easter and Christmas

# Wide enough for the longest term and two of the longest periods on either side of any date that the rules accept.
_MONTH_STARTS = np.arange("1590-01", "2630-01", dtype="M8[M]").astype("M8[D]").astype(np.int64)
_JANUARY_1970 = 380 * 12


@kernel(error_model="numpy", forceinline=True)
def _month_of(day: int) -> int:
    """Position in `_MONTH_STARTS` of the month that holds the day."""
    month = np.uint32(day * (12 / 365.2425) + _JANUARY_1970)
    return np.int64(month) + (day >= _MONTH_STARTS[month + np.uint32(1)]) - (day < _MONTH_STARTS[month])


@kernel(error_model="numpy", forceinline=True)
def _day_of_month(day: int) -> int:
    return day - _MONTH_STARTS[_month_of(day)] + 1


@kernel(error_model="numpy", forceinline=True)
def _roll_day(day: int) -> int:
    """The day of the month, or 31 for every month end."""
    return _MONTH_END if day + 1 == _MONTH_STARTS[_month_of(day) + 1] else _day_of_month(day)


@kernel(error_model="numpy", forceinline=True)
def day_in(month: int, roll_day: int) -> int:
    # Unsigned positions spare the test for a negative index, in the hottest loop of all.
    return min(_MONTH_STARTS[np.uint32(month)] + roll_day, _MONTH_STARTS[np.uint32(month + 1)]) - 1


@kernel(error_model="numpy", forceinline=True)
def regular_date(cycle: Any, number: int) -> int:
    """The cycle goes on before its first date and after its last."""
    position = cycle.anchor + number * cycle.step
    return position if cycle.in_days else day_in(position, cycle.roll_day)


@kernel(error_model="numpy")
def latest_number(cycle: Any, day: int) -> int:
    """That of the last regular date on or before the day."""
    number = math.floor(((day if cycle.in_days else _month_of(day)) - cycle.anchor) / cycle.step)
    return number - (regular_date(cycle, number) > day)


@kernel(error_model="numpy", forceinline=True)
def next_number(cycle: Any, day: int) -> int:
    """That of the contract's first date after a day before its end."""
    return min(max(latest_number(cycle, day) + 1, cycle.first), cycle.last)


@kernel(error_model="numpy", forceinline=True)
def next_date(term: Any, cycle: Any, day: int) -> int:
    number = next_number(cycle, day)
    return term.end if number == cycle.last else regular_date(cycle, number)


@kernel(error_model="numpy", forceinline=True)
def period_years(cycle: Any) -> float:
    """A year has 12 months, 52 weeks or 365 days."""
    if not cycle.in_days:
        return cycle.step / 12
    return cycle.step / 364 if cycle.step % 7 == 0 else cycle.step / 365


@kernel(error_model="numpy")
def _periods_between(cycle: Any, start: int, end: int) -> float:
    """Each day counts as its share of the regular period that holds it."""
    first, last = latest_number(cycle, start), latest_number(cycle, end)
    before_start, before_end = regular_date(cycle, first), regular_date(cycle, last)
    gone = (start - before_start) / (regular_date(cycle, first + 1) - before_start)
    more = (end - before_end) / (regular_date(cycle, last + 1) - before_end)
    return (last - first) + (more - gone)


@kernel(error_model="numpy", forceinline=True)
def _calendar_years(day: int) -> float:
    year = np.uint32(_month_of(day)) // np.uint32(12)
    first, following = _MONTH_STARTS[12 * year], _MONTH_STARTS[12 * year + 12]
    return (np.int64(year) - _JANUARY_1970 // 12) + (day - first) / (following - first)


@kernel(error_model="numpy", forceinline=True)
def year_fraction(term: Any, start: int, end: int) -> float:
    """Years from start to end by the contract's day count."""
    if term.day_count == ICMA:
        return _periods_between(term.interest, start, end) * period_years(term.interest)
    if term.day_count == ACT_360:
        return (end - start) / 360
    if term.day_count == ACT_365:
        return (end - start) / 365
    if term.day_count == BOND_BASIS or term.day_count == EUROBOND_BASIS:
        start_month, end_month = _month_of(start), _month_of(end)
        start_day = min(start - _MONTH_STARTS[start_month] + 1, 30)
        end_day = end - _MONTH_STARTS[end_month] + 1
        if start_day == 30 or term.day_count == EUROBOND_BASIS:
            end_day = min(end_day, 30)
        return (30 * (end_month - start_month) + end_day - start_day) / 360
    return _calendar_years(end) - _calendar_years(start)


@kernel(error_model="numpy", forceinline=True)
def _is_weekday(day: int) -> bool:
    return (day + 3) % 7 < 5


@kernel(error_model="numpy")
def _was_moved(cycle: Any, number: int, end: int) -> bool:
    """Whether the end date may be this regular date, moved past a weekend and holidays."""
    due = regular_date(cycle, number)
    if not 0 < end - due <= _MOST_HOLIDAYS + 2 or (cycle.in_days and 2 * (end - due) >= cycle.step):
        return False
    weekdays = 0
    for day in range(due, end):
        weekdays += _is_weekday(day)
    return _is_weekday(end) and weekdays <= _MOST_HOLIDAYS


@kernel(error_model="numpy", forceinline=True)
def _anchor(cycle: Any, day: int, roll_day: int) -> None:
    cycle.anchor, cycle.roll_day = (day, 0) if cycle.in_days else (_month_of(day), roll_day)


@kernel(error_model="numpy")
def _shared_roll_day(day: int, other: int) -> int:
    """A month end rolls on month ends, unless the other date's day fits too: 30 June and 30 January share the 30th."""
    roll_day = _roll_day(day)
    if roll_day == _MONTH_END and other != NO_DAY and _roll_day(other) >= _day_of_month(day):
        return _roll_day(other)
    return roll_day


@kernel(error_model="numpy")
def _count_forward(term: Any, cycle: Any, first_day: int, roll_day: int, last_period: int) -> None:
    _anchor(cycle, first_day, roll_day)
    number = latest_number(cycle, term.end)
    is_long = _was_moved(cycle, number, term.end) if last_period == EMPTY else last_period == _LONG and number > 0
    cycle.first = 0
    cycle.last = number if is_long or regular_date(cycle, number) == term.end else number + 1


@kernel(error_model="numpy")
def _count_from_start(term: Any, cycle: Any) -> bool:
    """Only if the end date is a whole number of periods after the start, moved to a business day."""
    for roll_day in (_roll_day(term.start), _day_of_month(term.start)):
        _anchor(cycle, term.start, roll_day)
        cycle.first, cycle.last = 1, latest_number(cycle, term.end)
        if regular_date(cycle, cycle.last) == term.end:
            return False
        if cycle.last > 0 and _was_moved(cycle, cycle.last, term.end):
            return True
    return False


@kernel(error_model="numpy")
def _lay_payments(term: Any, cycle: Any) -> None:
    if cycle.given != NO_DAY:
        _count_forward(term, cycle, cycle.given, _shared_roll_day(cycle.given, term.end), term.last_period)
    elif term.start != NO_DAY and not term.open_ended and _count_from_start(term, cycle):
        term.end_was_moved = True
    else:
        _anchor(cycle, term.end, _shared_roll_day(term.end, term.start))
        cycle.first, cycle.last = NO_DAY, 0


@kernel(error_model="numpy", forceinline=True)
def _copy_dates(source: Any, cycle: Any) -> None:
    cycle.step, cycle.in_days, cycle.anchor = source.step, source.in_days, source.anchor
    cycle.roll_day, cycle.first, cycle.last = source.roll_day, source.first, source.last


@kernel(error_model="numpy")
def _next_reset(term: Any, as_of: int) -> int:
    """As given; or counted from the start; or, with nothing to count from, as soon as the contract allows."""
    cycle = term.resets
    if cycle.given != NO_DAY or term.start > as_of:
        return max(cycle.given, term.start)
    if cycle.step == 0:
        return as_of + 1
    origin = as_of if term.start == NO_DAY else term.start
    _anchor(cycle, origin, _roll_day(origin) if term.open_ended else _shared_roll_day(origin, term.end))
    number = latest_number(cycle, as_of) + 1
    reset = regular_date(cycle, number)
    return term.end if not term.open_ended and (reset > term.end or _was_moved(cycle, number, term.end)) else reset


@kernel(error_model="numpy")
def _lay_resets(term: Any) -> None:
    cycle, interest = term.resets, term.interest
    if cycle.step == 0:
        _copy_dates(interest, cycle)
        return
    on_payment_day = not interest.in_days and day_in(_month_of(term.reset), interest.roll_day) == term.reset
    _count_forward(term, cycle, term.reset, interest.roll_day if on_payment_day else _roll_day(term.reset), EMPTY)


@kernel(error_model="numpy")
def _reference_term(term: Any, as_of: int) -> int:
    start = as_of if term.start == NO_DAY else term.start
    end = regular_date(term.principal, term.principal.last) if term.end_was_moved else term.end
    months = _month_of(end) - _month_of(start) + (_day_of_month(end) > _roll_day(start))
    position = 0
    for bound in REFERENCE_TERM_MONTHS:
        position += months > bound
    return position


@kernel(error_model="numpy")
def derive_dates(terms: NDArray[Any], as_of_days: Floats) -> None:
    """Fill in each record's next reset, its three cycles and its reference term."""
    for i in range(len(terms)):
        term, as_of = terms[i], int(as_of_days[i])
        principal, interest = term.principal, term.interest
        if term.floating:
            term.reset = _next_reset(term, as_of)
        if term.open_ended:  # it can be called, so it is as good as repaid when its rate can change
            term.start = max(term.start, as_of)
            term.end = max(term.reset if term.floating else NO_DAY, term.start + 1)
        _lay_payments(term, interest)
        same_step = principal.step == interest.step and principal.in_days == interest.in_days
        term.two_cycles = not same_step or principal.given != interest.given
        if term.two_cycles:
            _lay_payments(term, principal)
        else:
            _copy_dates(interest, principal)
        if term.floating:
            _lay_resets(term)
        else:
            term.reset, term.reference_term = term.end, _reference_term(term, as_of)
