"""The compiled projection: one contract at a time, summed straight into buckets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.cycles import ACT_360, year_fraction
from irrbb_core.contracts.schedule import Schedule, fill_schedule, period_at, periods_paid

# One contract's flows in a bucket, as the contract has them. Interest comes in two forms: for value, and for income.
_OPENING, _CLOSING, _COUPON, _VALUED, _EARNED = range(5)
# The share of the closing balance that a rate of 100% would prepay, and the change in interest if all of it is prepaid.
_PREPAYABLE, _COUPON_IF_PREPAID, _VALUED_IF_PREPAID, _EARNED_IF_PREPAID = range(5, 9)
# Its expected flows under one case of behaviour, besides the three forms of interest.
_REPRICED, _REPAID = range(2)
# The last axis of the two results.
PRINCIPAL, INTEREST = range(2)
RENEWED_MARGIN, KNOWN_INTEREST = range(2)


@kernel(error_model="numpy", forceinline=True)
def _bucket_of(day: int, last_days: Ints) -> int:
    bucket = 0
    while day > last_days[bucket]:
        bucket += 1
    return bucket


@kernel(error_model="numpy", fastmath={"reassoc", "contract"})  # a free order of addition lets it run on vectors
def _balance_years(owed: Floats, years: Floats, low: int, high: int) -> float:
    total = 0.0
    for j in range(np.uint32(low), np.uint32(high)):
        total += owed[j] * years[j]
    return total


@kernel(error_model="numpy", forceinline=True)
def _part_until(term: Any, days: Ints, years: Floats, owed: Floats, pays: Ints, period: int, day: int) -> float:
    """Balance × years from the start of a period up to a day in it."""
    if day <= days[period]:
        return 0.0
    since = periods_paid(term, pays, period)
    accrued = year_fraction(term, days[since], day)
    for j in range(since, period):
        accrued -= years[j]
    return owed[period] * accrued


@kernel(error_model="numpy", forceinline=True)
def _known_interest(
    term: Any, years: Floats, owed: Floats, low: int, high: int, unfixed: int, fixed_part: float
) -> tuple[float, float]:
    """The interest of periods low to high, and the spread in it. From its reset on, a floater's is its spread.

    Periods before `unfixed` have a known coupon; that period has one on `fixed_part`, up to the reset.
    """
    exposure = _balance_years(owed, years, low, high)
    fixed_exposure = exposure if high <= unfixed else 0.0
    if low <= unfixed < high:
        fixed_exposure = fixed_part + _balance_years(owed, years, low, unfixed)
    return term.rate * fixed_exposure + term.spread * (exposure - fixed_exposure), term.spread * exposure


@kernel(error_model="numpy", forceinline=True)
def _contractual(
    term: Any,
    as_of: int,
    last_days: Ints,
    bucket_years: Floats,
    middles: Floats,
    margin_left_out: float,
    schedule: Schedule,
    flows: Floats,
) -> None:
    """Write each bucket's row of `flows`, up to the one in which the contract ends."""
    count = fill_schedule(term, as_of, schedule)
    days, years, owed, pays = schedule.days, schedule.years, schedule.owed, schedule.pays_interest
    low, unfixed = period_at(days, count, as_of), period_at(days, count, term.reset)
    accrued = term.rate * (_balance_years(owed, years, 0, low) + _part_until(term, days, years, owed, pays, low, as_of))
    fixed_part = _part_until(term, days, years, owed, pays, unfixed, term.reset)
    one_day = 1 / 360 if term.day_count == ACT_360 else 1 / 365

    paid_before, bucket = 0, np.uint32(0)
    while low < count:
        high = period_at(days, count, last_days[bucket])
        paid = periods_paid(term, pays, high)
        coupon, margin = _known_interest(term, years, owed, paid_before, paid, unfixed, fixed_part)
        opening, closing = owed[low], owed[high]
        flows[bucket, _OPENING], flows[bucket, _CLOSING] = opening, closing
        flows[bucket, _COUPON], flows[bucket, _VALUED] = coupon, coupon - margin_left_out * margin
        flows[bucket, _EARNED] = coupon - accrued if paid_before == 0 < paid else coupon

        # A forward start has no opening balance in the bucket where it is drawn.
        is_drawn = term.start <= (last_days[bucket - 1] if bucket > 0 else as_of)
        prepays = term.prepayment_rate > 0 and closing > 0 and is_drawn
        flows[bucket, _PREPAYABLE] = opening * bucket_years[bucket] / closing if prepays else 0.0
        # Prepaid principal earns interest up to the midpoint, where it is valued, and no longer.
        coupon = margin = 0.0
        if prepays:
            if paid < high:
                coupon, margin = _known_interest(term, years, owed, paid, high, unfixed, fixed_part)
            more_days = middles[bucket] - days[high]
            fixed_days = min(middles[bucket], term.reset) - min(days[high], term.reset)
            coupon += closing * one_day * (term.rate * fixed_days + term.spread * (more_days - fixed_days))
            margin += closing * one_day * term.spread * more_days
        flows[bucket, _COUPON_IF_PREPAID], flows[bucket, _VALUED_IF_PREPAID] = coupon, coupon - margin_left_out * margin
        flows[bucket, _EARNED_IF_PREPAID] = coupon - accrued if paid == 0 else coupon
        low, paid_before, bucket = high, paid, np.uint32(bucket + 1)


@kernel(error_model="numpy", forceinline=True)
def _expected(
    term: Any,
    prepayment_multiplier: float,
    redemption_multiplier: float,
    span: tuple[int, int, int],
    flows: Floats,
    expected: Floats,
) -> None:
    """Principal repriced and repaid, and interest, after prepayment and early redemption. Inflows are positive."""
    first, reset, last = span
    prepayment_rate = min(term.prepayment_rate * prepayment_multiplier, 1.0)
    redeemed = min(term.redemption_rate * redemption_multiplier, 1.0)
    surviving, early = term.sign * (1.0 - redeemed), term.sign * redeemed * term.balance
    for bucket in range(np.uint32(first), np.uint32(last + 1)):
        opening, closing = flows[bucket, _OPENING], flows[bucket, _CLOSING]
        prepaid_share = min(prepayment_rate * flows[bucket, _PREPAYABLE], 1.0)
        prepaid = surviving * prepaid_share
        repaid = early + surviving * (opening - closing) + prepaid * closing
        expected[bucket, _REPAID] = repaid
        if bucket == reset:
            expected[bucket, _REPRICED] = early + surviving * opening
        else:
            expected[bucket, _REPRICED] = repaid if bucket < reset else 0.0
        expected[bucket, _COUPON] = surviving * flows[bucket, _COUPON] + prepaid * flows[bucket, _COUPON_IF_PREPAID]
        expected[bucket, _VALUED] = surviving * flows[bucket, _VALUED] + prepaid * flows[bucket, _VALUED_IF_PREPAID]
        expected[bucket, _EARNED] = surviving * flows[bucket, _EARNED] + prepaid * flows[bucket, _EARNED_IF_PREPAID]
        surviving, early = surviving * (1 - prepaid_share), 0.0


@kernel(error_model="numpy", forceinline=True)
def _subtract(base: Floats, first: int, last: int, expected: Floats) -> None:
    for bucket in range(np.uint32(first), np.uint32(last + 1)):
        for column in range(5):
            expected[bucket, column] -= base[bucket, column]


@kernel(error_model="numpy")
def slot(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    last_days: Ints,
    bucket_years: Floats,
    middles: Floats,
    multipliers: Floats,
    own_rates: Floats,
    margin_left_out: float,
    work: NDArray[Any],
    cash: Floats,
    drawn: Floats,
    renewed: Floats,
    earnings: Floats,
    floating: Floats,
) -> None:
    """Add every contract to the five results, whose axes `Projection` describes. Case 0 must be the base case.

    `own_rates` (contract × case), unless it is empty, takes the place of the multipliers of prepayment.
    """
    schedule, flows = work[0], np.empty((len(last_days), 9))
    base, shocked = np.empty((len(last_days), 5)), np.empty((len(last_days), 5))
    horizon = renewed.shape[2]
    for i in range(len(terms)):
        term, group = terms[i], np.uint32(groups[i])
        first, last = _bucket_of(term.start, last_days), _bucket_of(term.end, last_days)
        span = (first, _bucket_of(term.reset, last_days) if term.floating else last, last)
        _contractual(term, as_of, last_days, bucket_years, middles, margin_left_out, schedule, flows)

        if term.start > as_of:
            cash[group, 0, first, PRINCIPAL] -= term.sign * term.balance
            drawn[group] += term.sign * term.balance
            if first < horizon:  # funded short, so that the two legs of a forward swap cancel here
                renewed[group, 0, first, 0] -= term.sign * term.balance

        behavioural, speed = term.prepayment_rate > 0 or term.redemption_rate > 0, 1.0
        for case in range(np.uint32(len(multipliers) if behavioural else 1)):
            expected = shocked if case else base
            before, speed = speed, own_rates[i, case] if len(own_rates) else multipliers[case, 0]
            # With no early redemption, cases that share a prepayment multiplier are the same.
            if case < 2 or term.redemption_rate > 0 or speed != before:
                _expected(term, speed, multipliers[case, 1], span, flows, expected)
                if case:
                    _subtract(base, first, last, shocked)
            for bucket in range(np.uint32(first), np.uint32(last + 1)):
                cash[group, case, bucket, PRINCIPAL] += expected[bucket, _REPRICED]
                cash[group, case, bucket, INTEREST] += expected[bucket, _VALUED]
            for bucket in range(np.uint32(first), np.uint32(min(last + 1, horizon))):
                repriced, repaid = expected[bucket, _REPRICED], expected[bucket, _REPAID]
                interest = expected[bucket, _COUPON]
                renewed[group, case, bucket, np.uint32(term.reference_term)] += repriced + interest
                earnings[group, case, bucket, RENEWED_MARGIN] += (repaid + interest) * term.renewal_spread
                earnings[group, case, bucket, KNOWN_INTEREST] += expected[bucket, _EARNED]
                if term.floating and not case:
                    floating[group, bucket, term.benchmark] += repriced + interest
