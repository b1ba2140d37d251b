"""The payment schedule of one contract, compiled. `term` is one record of `Book.terms`; days count from 1970."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.columns import DAY_COUNTS, LONGEST_TERM_MONTHS, REPAYMENT_TYPES
from irrbb_core.contracts.terms import NO_START, REFERENCE_TERM_MONTHS

MOST_PERIODS = LONGEST_TERM_MONTHS + 6

_BOND_BASIS, _EUROBOND_BASIS, _ACT_360, _ACT_365, _ICMA = map(
    DAY_COUNTS.index, ("30/360", "30E/360", "ACT/360", "ACT/365", "ACT/ACT-ICMA")
)
_BULLET, _ANNUITY = map(REPAYMENT_TYPES.index, ("bullet", "annuity"))

# Wide enough for the longest term and the longest period on either side of any date that the rules accept.
_MONTH_STARTS = np.arange("1770-01", "2530-01", dtype="M8[M]").astype("M8[D]").astype(np.int64)
_JANUARY_1970 = 200 * 12


@kernel(error_model="numpy", forceinline=True)
def _month_of(day: int) -> int:
    """Position in `_MONTH_STARTS` of the month that holds the day."""
    month = math.floor(day * (12 / 365.2425)) + _JANUARY_1970
    return month + (day >= _MONTH_STARTS[month + 1]) - (day < _MONTH_STARTS[month])


@kernel(error_model="numpy", forceinline=True)
def _day_of_month(day: int) -> int:
    """31 for every month end."""
    month = _month_of(day)
    return 31 if day + 1 == _MONTH_STARTS[month + 1] else day - _MONTH_STARTS[month] + 1


@kernel(error_model="numpy", forceinline=True)
def derive_dates(terms: NDArray[Any], as_of: int) -> None:
    """Fill in each record's last month, the day of the month on which it pays, and its reference term."""
    for i in range(len(terms)):
        term = terms[i]
        start = as_of if term.start == NO_START else term.start
        term.end_month = _month_of(term.end)
        term.roll_day = _day_of_month(term.end)
        start_day, end_day = _day_of_month(start), term.end - _MONTH_STARTS[term.end_month] + 1
        # A loan from 30 January to 30 June pays on the 30th, although its last payment is at a month end.
        if term.roll_day == 31 and term.start != NO_START and start_day >= end_day:
            term.roll_day = start_day
        months = term.end_month - _month_of(start) + (end_day > start_day)
        for bound in REFERENCE_TERM_MONTHS:
            term.reference_term += months > bound and not term.floating


@kernel(error_model="numpy", forceinline=True)
def _day_in(month: int, roll_day: int) -> int:
    # Unsigned positions spare the test for a negative index, in the hottest loop of all.
    return min(_MONTH_STARTS[np.uint32(month)] + roll_day, _MONTH_STARTS[np.uint32(month + 1)]) - 1


@kernel(error_model="numpy", forceinline=True)
def payment_day(term: Any, periods_before_end: int) -> int:
    """A regular payment date. A negative count continues the schedule past the end date."""
    return _day_in(term.end_month - periods_before_end * term.period_months, term.roll_day)


@kernel(error_model="numpy", forceinline=True)
def payments_after(term: Any, day: int) -> int:
    """How many payment dates come after the day."""
    count = (term.end_month - _month_of(day)) // term.period_months
    return count + (payment_day(term, count) > day)


@kernel(error_model="numpy", forceinline=True)
def _calendar_years(day: int) -> float:
    year = _month_of(day) // 12
    first, following = _MONTH_STARTS[12 * year], _MONTH_STARTS[12 * year + 12]
    return (year - _JANUARY_1970 // 12) + (day - first) / (following - first)


@kernel(error_model="numpy", forceinline=True)
def year_fraction(term: Any, start: int, end: int, period_days: int) -> float:
    """Years from start to end by the contract's day count, inside a regular period of `period_days`."""
    if term.day_count == _ICMA:
        return (end - start) * term.period_months / (12 * period_days)
    if term.day_count == _ACT_360:
        return (end - start) / 360
    if term.day_count == _ACT_365:
        return (end - start) / 365
    if term.day_count == _BOND_BASIS or term.day_count == _EUROBOND_BASIS:
        start_month, end_month = _month_of(start), _month_of(end)
        start_day = min(start - _MONTH_STARTS[start_month] + 1, 30)
        end_day = end - _MONTH_STARTS[end_month] + 1
        if start_day == 30 or term.day_count == _EUROBOND_BASIS:
            end_day = min(end_day, 30)
        return (30 * (end_month - start_month) + end_day - start_day) / 360
    return _calendar_years(end) - _calendar_years(start)


@kernel(error_model="numpy", forceinline=True)
def fill_schedule(term: Any, as_of: int, days: Ints, years: Floats, owed: Floats) -> int:
    """Write the remaining periods into the three work arrays and return their number.

    Period j runs from the regular date days[j] to days[j + 1] on a balance of owed[j], and repays
    owed[j] - owed[j + 1] at its end. It accrues for years[j], which is less if the contract starts after days[0].
    """
    count = payments_after(term, max(as_of, term.start))
    step, roll_day = term.period_months, term.roll_day
    first_month = term.end_month - count * step
    for j in range(count + 1):
        days[j] = _day_in(first_month + j * step, roll_day)

    # The two special cases only save time: their loops have no branch, so they run on vectors.
    if term.day_count == _ICMA:
        for j in range(count):
            years[j] = step / 12
    elif term.day_count == _ACT_360 or term.day_count == _ACT_365:
        one_day = 1 / 360 if term.day_count == _ACT_360 else 1 / 365
        for j in range(count):
            years[j] = (days[j + 1] - days[j]) * one_day
    else:
        for j in range(count):
            years[j] = year_fraction(term, days[j], days[j + 1], days[j + 1] - days[j])
    years[0] = year_fraction(term, max(days[0], term.start), days[1], days[1] - days[0])

    instalment = 0.0 if term.repayment == _BULLET else term.balance / count
    growth = 1.0
    if term.repayment == _ANNUITY and abs(term.rate) > 1e-14:
        periodic_rate = max(term.rate * term.period_months / 12, -0.99)
        instalment = term.balance * periodic_rate / math.expm1(count * math.log1p(periodic_rate))
        growth = 1 + periodic_rate
    # Four periods a step, so that each does not wait for the one before. `owed` has room for the overshoot.
    balance, two, three = term.balance, 1 + growth, 1 + growth + growth**2
    for j in range(np.uint32(0), np.uint32(count), np.uint32(4)):
        owed[j], owed[j + 1] = balance, balance - instalment
        owed[j + 2], owed[j + 3] = balance - two * instalment, balance - three * instalment
        balance -= (three + growth**3) * instalment
        instalment *= growth**4
    owed[count] = 0.0
    return count
