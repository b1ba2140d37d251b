"""The payment schedule of one contract, compiled. `term` is one record of `Book.terms`; days count from 1970."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.columns import REPAYMENT_TYPES
from irrbb_core.contracts.cycles import (
    ACT_360,
    ACT_365,
    BOND_BASIS,
    EUROBOND_BASIS,
    ICMA,
    day_in,
    next_number,
    period_years,
    year_fraction,
)
from irrbb_core.contracts.records import NO_DAY

_BULLET, _ANNUITY = map(REPAYMENT_TYPES.index, ("bullet", "annuity"))
MOST_PERIODS = 2 * 36_600  # each day of the longest term, and of the longest running period before it


Schedule = Any
"""A record of work arrays that hold one contract at a time, from the start of its running interest period.

Period j runs from days[j] to days[j + 1], accrues for years[j] on a balance of owed[j], and repays
owed[j] - owed[j + 1] at its end. Interest that is added to the balance counts as paid and lent again.
The other arrays are filled only where interest and principal have different dates.
"""
_ARRAYS = {
    **dict.fromkeys(("days", "interest_days", "principal_days"), "i8"),
    **dict.fromkeys(("years", "owed", "principal_owed"), "f8"),
    **dict.fromkeys(("pays_interest", "repays"), "i8"),
}


def new_schedule() -> NDArray[Any]:
    """An array of one record. Unlike separate arrays, its parts are handed around with no counting of references."""
    return np.empty(1, [(name, kind, MOST_PERIODS) for name, kind in _ARRAYS.items()])


@kernel(error_model="numpy", forceinline=True)
def period_at(days: Ints, count: int, day: int) -> int:
    """How many of the `count` periods end on or before the day."""
    if day >= days[count]:
        return count
    if day < days[1]:
        return 0
    period = np.uint32((day - days[0]) * (count / (days[count] - days[0])))  # periods are about equally long
    while days[period + np.uint32(1)] <= day:
        period = np.uint32(period + 1)
    while days[period] > day:
        period = np.uint32(period - 1)
    return int(period)


@kernel(error_model="numpy", forceinline=True)
def periods_paid(term: Any, pays_interest: Ints, periods: int) -> int:
    """Of the first `periods`, how many have had their interest paid when the last of them ends."""
    while term.two_cycles and periods > 0 and not pays_interest[periods - 1]:
        periods -= 1
    return periods


@kernel(error_model="numpy", forceinline=True)
def interest_day(term: Any, schedule: Schedule, period: int) -> int:
    """When a period's interest is paid."""
    while term.two_cycles and not schedule.pays_interest[period]:
        period += 1
    return schedule.days[period + 1]


@kernel(error_model="numpy")
def _fill_dates(term: Any, cycle: Any, after: int, days: Ints) -> int:
    """Write the start of the period that runs on the day `after`, then the later dates, and return their number."""
    upcoming = next_number(cycle, after)
    count, step, roll_day = cycle.last - upcoming + 1, cycle.step, cycle.roll_day
    origin = cycle.anchor + (upcoming - 1) * step
    if cycle.in_days:
        for j in range(count):
            days[j] = origin + j * step
    else:
        for j in range(count):
            days[j] = day_in(origin + j * step, roll_day)
    days[0] = term.start if upcoming == cycle.first and term.start != NO_DAY else max(days[0], term.start)
    days[count] = term.end
    return count


@kernel(error_model="numpy")
def _fill_years(term: Any, count: int, days: Ints, years: Floats) -> None:
    # The two special cases only save time: their loops have no branch, so they run on vectors.
    by_30_days = term.day_count == BOND_BASIS or term.day_count == EUROBOND_BASIS
    if term.day_count == ICMA or (by_30_days and not term.interest.in_days and term.interest.roll_day <= 28):
        regular = period_years(term.interest)
        for j in range(count):
            years[j] = regular
        years[0] = year_fraction(term, days[0], days[1])
        years[count - 1] = year_fraction(term, days[count - 1], days[count])
    elif term.day_count == ACT_360 or term.day_count == ACT_365:
        one_day = 1 / 360 if term.day_count == ACT_360 else 1 / 365
        for j in range(count):
            years[j] = (days[j + 1] - days[j]) * one_day
    else:
        for j in range(count):
            years[j] = year_fraction(term, days[j], days[j + 1])


@kernel(error_model="numpy")
def _first_repayment(term: Any, balance: float, count: int) -> tuple[float, float]:
    """The principal in the first of `count` instalments, and the factor by which it grows with each."""
    if term.repayment == _BULLET:
        return 0.0, 1.0
    if term.instalment > 0:
        return term.instalment, 1.0
    if term.repayment != _ANNUITY or abs(term.rate) <= 1e-14:
        return (balance - term.balloon) / count, 1.0
    periodic_rate = max(term.rate * period_years(term.principal), -0.99)
    return (balance - term.balloon) * periodic_rate / math.expm1(count * math.log1p(periodic_rate)), 1 + periodic_rate


@kernel(error_model="numpy")
def _amortise(term: Any, owed: Floats, low: int, count: int) -> None:
    """From the balance in owed[low], write that of each later period."""
    balance = owed[low]
    repayment, growth = _first_repayment(term, balance, count - low)
    # Four periods a step, so that each does not wait for the one before. `owed` has room for the overshoot.
    two, three = 1 + growth, 1 + growth + growth**2
    for j in range(np.uint32(low), np.uint32(count), np.uint32(4)):
        owed[j], owed[j + 1] = balance, balance - repayment
        owed[j + 2], owed[j + 3] = balance - two * repayment, balance - three * repayment
        balance -= (three + growth**3) * repayment
        repayment *= growth**4
    if term.instalment > 0:  # it may repay the loan early
        for j in range(np.uint32(low), np.uint32(count)):
            owed[j] = max(owed[j], 0.0)
    owed[count] = 0.0


@kernel(error_model="numpy", forceinline=True)
def _grace_end(term: Any) -> int:
    """The last day on which no principal is due."""
    return min(max(term.interest_only_until, term.capitalise_until), term.end - 1)


@kernel(error_model="numpy")
def _fill_one_cycle(term: Any, as_of: int, days: Ints, years: Floats, owed: Floats) -> int:
    count = _fill_dates(term, term.interest, max(as_of, term.start), days)
    _fill_years(term, count, days, years)
    balance, grace = term.balance, period_at(days, count, _grace_end(term))
    for j in range(grace):
        owed[j] = balance
        if days[j + 1] <= term.capitalise_until:
            balance *= 1 + term.rate * years[j]
    owed[grace] = balance
    if term.repayment == _ANNUITY and term.instalment > 0:  # what interest leaves of it is principal
        rate, instalment = term.rate, term.instalment
        for j in range(np.uint32(grace), np.uint32(count)):
            owed[j] = max(balance, 0.0)
            balance = owed[j] * (1 + rate * years[j]) - instalment if balance > 0 else 0.0
        owed[count] = 0.0
    else:
        _amortise(term, owed, grace, count)
    return count


@kernel(error_model="numpy")
def _merge_cycles(term: Any, as_of: int, schedule: Schedule) -> int:
    """Periods that end on the dates of either cycle."""
    days, years, pays_interest, repays = schedule.days, schedule.years, schedule.pays_interest, schedule.repays
    interest_days, principal_days = schedule.interest_days, schedule.principal_days
    _fill_dates(term, term.interest, max(as_of, term.start), interest_days)
    _fill_dates(term, term.principal, interest_days[0], principal_days)
    days[0], count, interest, principal, so_far, grace_end = interest_days[0], 0, 1, 1, 0.0, _grace_end(term)
    while days[count] < term.end:
        since, until = interest_days[interest - 1], interest_days[interest]
        day = min(until, principal_days[principal])
        # Counted from the start of the interest period, so that its parts add up to it under 30/360 too.
        accrued = year_fraction(term, since, day)
        days[count + 1], years[count] = day, accrued - so_far
        pays_interest[count], repays[count] = day == until, day == principal_days[principal] and day > grace_end
        so_far = 0.0 if day == until else accrued
        interest += day == until
        principal += day == principal_days[principal]
        count += 1
    return count


@kernel(error_model="numpy")
def _fill_two_cycles(term: Any, as_of: int, schedule: Schedule) -> int:
    days, years, owed, principal_owed = schedule.days, schedule.years, schedule.owed, schedule.principal_owed
    pays_interest, repays = schedule.pays_interest, schedule.repays
    count = _merge_cycles(term, as_of, schedule)
    now = period_at(days, count, as_of)
    balance, unpaid, grace = term.balance, 0.0, 0
    while grace < count - 1 and days[grace + 1] <= term.capitalise_until:
        owed[grace] = balance
        unpaid += balance * term.rate * years[grace]
        if pays_interest[grace]:
            balance, unpaid = balance + unpaid, 0.0
        grace += 1

    low, instalments = max(grace, now), 0
    for j in range(low, count):
        instalments += repays[j]
    principal_owed[0] = balance
    _amortise(term, principal_owed, 0, instalments)
    made = 0
    for j in range(low, count):
        owed[j] = principal_owed[made]
        made += repays[j]
    owed[count] = 0.0

    # The running interest period also owes interest on what has been repaid in it.
    repayment, growth = _first_repayment(term, balance, instalments)
    for j in range(now - 1, -1, -1):
        if repays[j]:
            repayment /= growth
        owed[j] = owed[j + 1] + repayment * repays[j]
    return count


@kernel(error_model="numpy", forceinline=True)
def fill_schedule(term: Any, as_of: int, schedule: Schedule) -> int:
    """Write the contract's periods into `schedule` and return their number."""
    if term.two_cycles:
        return _fill_two_cycles(term, as_of, schedule)
    return _fill_one_cycle(term, as_of, schedule.days, schedule.years, schedule.owed)
