"""Compiled sums of caplets and floorlets in the normal (Bachelier) model, one for each payment period."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.schedule import MOST_PERIODS, fill_schedule, payment_day, payments_after, year_fraction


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
    terms: NDArray[Any], groups: Ints, as_of: int, discount: Floats, volatility: Floats, values: Floats
) -> None:
    """Add present values to values[group, curve]. `discount` is days from as_of × curve."""
    days, whole_years, owed = np.empty(MOST_PERIODS, np.int64), np.empty(MOST_PERIODS), np.empty(MOST_PERIODS)
    for i in range(len(terms)):
        term = terms[i]
        for j in range(fill_schedule(term, as_of, days, whole_years, owed)):
            fixing, end = max(days[j], term.reset), days[j + 1]
            years = year_fraction(term, fixing, end, end - days[j]) if fixing < end else 0.0
            if years <= 0:
                continue
            root_time = math.sqrt((fixing - as_of) / 365)
            for curve in range(len(volatility)):
                paid = discount[end - as_of, curve]
                forward = (discount[fixing - as_of, curve] / paid - 1) / years
                payout = _expected_payout(term, forward, volatility[curve] * root_time)
                values[groups[i], curve] += term.sign * owed[j] * years * paid * payout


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
        fixing, left = term.reset, payments_after(term, term.reset)
        while fixing < horizon:
            end = payment_day(term, left - 1)
            period_days = end - payment_day(term, left)
            years = year_fraction(term, fixing, end, period_days)
            if years > 0:
                weight = term.sign * term.balance * year_fraction(term, fixing, min(end, horizon), period_days)
                deviation = volatility * math.sqrt((fixing - as_of) / 365)
                for curve in range(len(shifts)):
                    forward = (discount[fixing - as_of, curve] / discount[end - as_of, curve] - 1) / years
                    payout = _expected_payout(term, forward + shifts[curve, term.benchmark], deviation)
                    payouts[groups[i], curve] += weight * payout
            fixing, left = end, left - 1
