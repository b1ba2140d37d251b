"""Compiled sums of caplets and floorlets in the normal (Bachelier) model, one for each reset."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.cycles import latest_number, next_date, regular_date, year_fraction
from irrbb_core.contracts.normal import expected_excess
from irrbb_core.contracts.schedule import MOST_PERIODS, Schedule, fill_schedule, interest_day, period_at

_PIECE = np.dtype(
    [*((name, "i4") for name in ("fixing", "next_fixing", "period", "paid_on")), ("index_years", "f8"), ("size", "f8")]
)
"""A rate holds from one fixing to the next, over pieces of periods with their own balances and payment dates.

Days count from the reporting date. `size` is the contractual balance times the piece's years, with the side's sign.
"""


def new_pieces() -> NDArray[Any]:
    return np.empty(2 * MOST_PERIODS, _PIECE)


def new_survival(cases: int) -> Floats:
    return np.empty((MOST_PERIODS, cases))


@kernel(error_model="numpy")
def fill_survival(term: Any, as_of: int, days: Ints, count: int, multipliers: Floats, survival: Floats) -> None:
    """Period × case: the share of the contractual balance that is neither redeemed nor prepaid when a period starts."""
    for case in range(len(multipliers)):
        survival[0, case] = 1 - min(term.redemption_rate * multipliers[case, 1], 1.0)
    for period in range(count):
        years = max(days[period + 1] - max(days[period], as_of), 0) / 365.25
        for case in range(len(multipliers)):
            prepaid = min(term.prepayment_rate * multipliers[case, 0], 1.0) * years
            survival[period + 1, case] = survival[period, case] * max(1 - prepaid, 0.0)


@kernel(error_model="numpy")
def fill_pieces(
    term: Any, as_of: int, multipliers: Floats, schedule: Schedule, pieces: NDArray[Any], survival: Floats
) -> int:
    """Write the pieces from the next reset on, and return their number. `survival` is written if it can be below 1."""
    periods, days, count = fill_schedule(term, as_of, schedule), schedule.days, 0
    if has_behaviour(term):
        fill_survival(term, as_of, days, periods, multipliers, survival)
    fixing, period = term.reset, period_at(days, periods, term.reset)
    while fixing < term.end:
        next_fixing = next_date(term, term.resets, fixing)
        is_one_period = fixing == days[period] and next_fixing == days[period + 1] and not term.two_cycles
        index_years = schedule.years[period] if is_one_period else year_fraction(term, fixing, next_fixing)
        day, so_far = fixing, 0.0
        while day < next_fixing:
            day = min(days[period + 1], next_fixing)
            years = index_years if day == next_fixing else year_fraction(term, fixing, day)
            piece = pieces[count]
            piece.fixing, piece.next_fixing, piece.index_years = fixing - as_of, next_fixing - as_of, index_years
            piece.period, piece.paid_on = period, interest_day(term, schedule, period) - as_of
            piece.size = term.sign * schedule.owed[period] * (years - so_far)
            count += index_years > 0
            period, so_far = period + (day == days[period + 1]), years
        fixing = next_fixing
    return count


@kernel(error_model="numpy", forceinline=True)
def has_behaviour(term: Any) -> bool:
    return term.prepayment_rate > 0 or term.redemption_rate > 0


@kernel(error_model="numpy", forceinline=True)
def _expected_payout(term: Any, forward: float, deviation: float) -> float:
    """What the floor adds to the annual coupon, less what the cap takes from it."""
    coupon, payout = forward + term.spread, 0.0
    if not math.isnan(term.floor):
        payout += expected_excess(term.floor - coupon, deviation)
    if not math.isnan(term.cap):
        payout -= expected_excess(coupon - term.cap, deviation)
    return payout


@kernel(error_model="numpy")
def add_values(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    early_days: int,
    discount: Floats,
    tenors: Ints,
    deviations: Floats,
    volatility_multipliers: Floats,
    cases: Ints,
    multipliers: Floats,
    work: NDArray[Any],
    pieces: NDArray[Any],
    survival: Floats,
    values: Floats,
) -> None:
    """Add present values to values[group, whether paid after `early_days`, curve].

    `discount` is days from as_of × curve. `deviations` is tenor × days, and `tenors` has each contract's row of it.
    `cases` has each curve's row of `multipliers`.
    """
    curves = len(cases)
    payouts, own = np.empty(curves), np.empty((2, curves))
    for i in range(len(terms)):
        term, fixing = terms[i], -1
        own[:] = 0.0
        for at in range(fill_pieces(term, as_of, multipliers, work[0], pieces, survival)):
            piece = pieces[at]
            if piece.fixing != fixing:
                fixing, deviation = piece.fixing, deviations[tenors[i], piece.fixing]
                start, end, a_year = np.uint32(fixing), np.uint32(piece.next_fixing), 1 / piece.index_years
                for curve in range(curves):
                    forward = (discount[start, curve] / discount[end, curve] - 1) * a_year
                    payouts[curve] = _expected_payout(term, forward, deviation * volatility_multipliers[curve])
            paid_on, is_late = np.uint32(piece.paid_on), np.uint32(piece.paid_on > early_days)
            for curve in range(curves):
                surviving = survival[piece.period, cases[curve]] if has_behaviour(term) else 1.0
                own[is_late, curve] += piece.size * surviving * discount[paid_on, curve] * payouts[curve]
        for late in range(2):
            for curve in range(curves):
                values[groups[i], late, curve] += own[late, curve]


@kernel(error_model="numpy")
def add_payouts(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    horizon: int,
    discount: Floats,
    shifts: Floats,
    tenors: Ints,
    deviations: Floats,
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
                deviation = deviations[tenors[i], fixing - as_of]
                for curve in range(len(shifts)):
                    forward = (discount[fixing - as_of, curve] / discount[end - as_of, curve] - 1) / years
                    payout = _expected_payout(term, forward + shifts[curve, term.benchmark], deviation)
                    payouts[groups[i], curve] += weight * payout
            fixing, number = end, number + 1
