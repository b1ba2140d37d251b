"""Cuts a contract's life, compiled, wherever a month ends, a payment is made or the rate resets."""

from typing import Any

import numpy as np

from irrbb_core.arrays import Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.cycles import BOND_BASIS, EUROBOND_BASIS, next_date, year_fraction
from irrbb_core.contracts.records import NO_DAY
from irrbb_core.contracts.schedule import Schedule, fill_schedule, period_at, periods_paid

NOT_RESET = -1
SEGMENT = np.dtype(
    [
        ("first_day", "i8"),
        ("month", "i8"),
        ("fixed_in", "i8"),  # the month whose curve set the rate, or NOT_RESET
        ("follows_payment", "i8"),
        ("mean_balance", "f8"),  # its part of the month's
        ("balance_years", "f8"),
    ]
)


@kernel(error_model="numpy", forceinline=True)
def _accrued(term: Any, since: int, day: int, month_start: int) -> float:
    """Years of interest since a payment. `month_start` is NO_DAY unless the day ends a calendar month."""
    if day == since:
        return 0.0
    if month_start != NO_DAY and (term.day_count == BOND_BASIS or term.day_count == EUROBOND_BASIS):
        return year_fraction(term, since, month_start) + 29 / 360  # so that February earns as much as March
    return year_fraction(term, since, day)


@kernel(error_model="numpy")
def fill_segments(term: Any, edges: Ints, month_starts: Ints, schedule: Schedule, segments: Any) -> int:
    """Write the segments inside the horizon and return their number. `month_starts` is for each of `edges`."""
    day: Any = max(edges[0], term.start)
    last_day = min(term.end, edges[-1])
    if day >= last_day:
        return 0
    periods = fill_schedule(term, edges[0], schedule)
    days, pays = schedule.days, schedule.pays_interest
    period, month = period_at(days, periods, day), 0
    while edges[month + 1] <= day:
        month += 1
    since = days[periods_paid(term, pays, period)]
    so_far = _accrued(term, since, day, month_starts[month] if day == edges[month] else NO_DAY)
    reset: Any = np.int64(term.reset)
    fixed_in, follows_payment, count = NOT_RESET, False, 0

    while day < last_day:
        if reset <= day:
            fixed_in, reset = month, max(next_date(term, term.resets, day), day + 1)
        until = min(days[period + 1], edges[month + 1], reset)
        ends_period, ends_month = until == days[period + 1], until == edges[month + 1]
        pays_interest = ends_period and (not term.two_cycles or pays[period] > 0)
        if pays_interest and not term.two_cycles:
            accrued = schedule.years[period]
        else:
            accrued = _accrued(
                term, since, until, month_starts[month + 1] if ends_month and not pays_interest else NO_DAY
            )

        segment, owed = segments[count], schedule.owed[period]
        segment.first_day, segment.month, segment.fixed_in = day, month, fixed_in
        segment.follows_payment = follows_payment
        segment.mean_balance = owed * (until - day) / (edges[month + 1] - edges[month])
        segment.balance_years = owed * (accrued - so_far)

        since, so_far = (until, 0.0) if pays_interest else (since, accrued)
        day, follows_payment = until, pays_interest
        period, month, count = period + ends_period, month + ends_month, count + 1
    return count
