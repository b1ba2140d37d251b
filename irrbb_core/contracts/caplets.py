"""Compiled sums of caplets and floorlets in the normal (Bachelier) model, one for each reset."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.cycles import latest_number, next_date, regular_date, year_fraction
from irrbb_core.contracts.schedule import fill_schedule, interest_day, period_at


@kernel(error_model="numpy")
def _expected_excess(moneyness: float, deviation: float) -> float:
    """E[max(moneyness + deviation × Z, 0)] for a standard normal Z."""
    if deviation <= 0:
        return max(moneyness, 0.0)
    z = moneyness / deviation
    return moneyness * 0.5 * math.erfc(-z / math.sqrt(2)) + deviation * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@kernel(error_model="numpy")
def _expected_payout(term: Any, forward: float, deviation: float) -> float:
    """What the floor adds to the annual coupon, less what the cap takes from it."""
    coupon, payout = forward + term.spread, 0.0
    if not math.isnan(term.floor):
        payout += _expected_excess(term.floor - coupon, deviation)
    if not math.isnan(term.cap):
        payout -= _expected_excess(coupon - term.cap, deviation)
    return payout


@kernel(error_model="numpy")
def add_values(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    discount: Floats,
    volatility: Floats,
    work: NDArray[Any],
    values: Floats,
) -> None:
    """Add present values to values[group, curve]. `discount` is days from as_of × curve."""
    schedule = work[0]
    days, owed, payouts = schedule.days, schedule.owed, np.empty(len(volatility))
    for i in range(len(terms)):
        term = terms[i]
        count = fill_schedule(term, as_of, schedule)
        fixing, period = term.reset, period_at(days, count, term.reset)
        while fixing < term.end:
            next_fixing = next_date(term, term.resets, fixing)
            index_years, root_time = year_fraction(term, fixing, next_fixing), math.sqrt((fixing - as_of) / 365)
            for curve in range(len(volatility) if index_years > 0 else 0):
                forward = (discount[fixing - as_of, curve] / discount[next_fixing - as_of, curve] - 1) / index_years
                payouts[curve] = _expected_payout(term, forward, volatility[curve] * root_time)

            # The rate holds until the next fixing, over parts of periods with their own balances and payment dates.
            day, so_far = fixing, 0.0
            while day < next_fixing:
                day = min(days[period + 1], next_fixing)
                years = index_years if day == next_fixing else year_fraction(term, fixing, day)
                weight, paid_on = term.sign * owed[period] * (years - so_far), interest_day(term, schedule, period)
                for curve in range(len(volatility) if index_years > 0 else 0):
                    values[groups[i], curve] += weight * discount[paid_on - as_of, curve] * payouts[curve]
                period, so_far = period + (day == days[period + 1]), years
            fixing = next_fixing


@kernel(error_model="numpy")
def add_payouts(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    horizon: int,
    discount: Floats,
    shifts: Floats,
    volatility: float,
    payouts: Floats,
) -> None:
    """Add what accrues up to the horizon day, undiscounted, to payouts[group, curve]. `shifts` is curve × benchmark.

    The balance sheet is constant, so the whole balance keeps its cap and floor up to the horizon.
    """
    for i in range(len(terms)):
        term = terms[i]
        fixing, number = term.reset, max(latest_number(term.resets, term.reset) + 1, term.resets.first)
        while fixing < horizon:
            end = regular_date(term.resets, number)
            years = year_fraction(term, fixing, end)
            if years > 0:
                weight = term.sign * term.balance * year_fraction(term, fixing, min(end, horizon))
                deviation = volatility * math.sqrt((fixing - as_of) / 365)
                for curve in range(len(shifts)):
                    forward = (discount[fixing - as_of, curve] / discount[end - as_of, curve] - 1) / years
                    payout = _expected_payout(term, forward + shifts[curve, term.benchmark], deviation)
                    payouts[groups[i], curve] += weight * payout
            fixing, number = end, number + 1
