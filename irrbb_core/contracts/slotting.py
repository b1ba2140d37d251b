"""The compiled projection: one contract at a time, summed straight into buckets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.schedule import MOST_PERIODS, fill_schedule, payments_after, year_fraction

# Rows of one contract's contractual flows, and of its expected flows under one case of behaviour.
_DUE, _COUPON, _MARGIN, _EARNED = range(4)
_REPRICED, _REPAID, _SURVIVING = range(3)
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
def _contractual(
    term: Any, as_of: int, last_days: Ints, days: Ints, years: Floats, owed: Floats, flows: Floats
) -> None:
    """Repayments and known interest by bucket. From its reset on, a floater's known interest is its spread."""
    count = fill_schedule(term, as_of, days, years, owed)
    start = max(days[0], term.start)
    accrued = owed[0] * term.rate * year_fraction(term, start, as_of, days[1] - days[0]) if start < as_of else 0.0

    # Periods before `unfixed` have a known coupon; that period has one up to the reset.
    unfixed, fixed_part = count - payments_after(term, term.reset), 0.0
    start = max(days[unfixed], term.start)
    if start < term.reset:
        fixed_part = owed[unfixed] * year_fraction(term, start, term.reset, days[unfixed + 1] - days[unfixed])

    low, bucket = 0, 0
    while low < count:
        high = count if last_days[bucket] >= term.end else max(count - payments_after(term, last_days[bucket]), low)
        exposure = _balance_years(owed, years, low, high)
        fixed_exposure = exposure if high <= unfixed else 0.0
        if low <= unfixed < high:
            fixed_exposure = fixed_part
            for j in range(low, unfixed):
                fixed_exposure += owed[j] * years[j]
        coupon = term.rate * fixed_exposure + term.spread * (exposure - fixed_exposure)
        flows[bucket, _DUE] = owed[low] - owed[high]
        flows[bucket, _COUPON] = coupon
        flows[bucket, _MARGIN] = term.spread * exposure
        flows[bucket, _EARNED] = coupon - accrued if low == 0 < high else coupon
        low, bucket = high, bucket + 1


@kernel(error_model="numpy", inline="always")
def _expected(
    term: Any,
    prepayment_multiplier: float,
    redemption_multiplier: float,
    span: tuple[int, int, int, bool],
    bucket_years: Floats,
    flows: Floats,
    expected: Floats,
) -> None:
    """Principal repriced and repaid after prepayment and early redemption, and the share of each coupon left."""
    first, reset, last, forward = span
    prepayment_rate = min(term.prepayment_rate * prepayment_multiplier, 1.0)
    redeemed = min(term.redemption_rate * redemption_multiplier, 1.0)
    surviving, opening, early = 1.0 - redeemed, term.balance, redeemed * term.balance
    for bucket in range(np.uint32(first), np.uint32(last + 1)):
        closing = max(opening - flows[bucket, _DUE], 0.0) if bucket < last else 0.0
        # A forward start has no opening balance in the bucket where it is drawn.
        years = 0.0 if forward and bucket == first else bucket_years[bucket]
        prepaid = min(opening * prepayment_rate * years, closing)
        repaid = early + surviving * (opening - closing + prepaid)
        expected[bucket, _REPAID] = repaid
        if bucket == reset:
            expected[bucket, _REPRICED] = early + surviving * opening
        else:
            expected[bucket, _REPRICED] = repaid if bucket < reset else 0.0
        expected[bucket, _SURVIVING] = surviving
        if prepaid > 0:
            surviving *= 1 - prepaid / closing
        opening, early = closing, 0.0


@kernel(error_model="numpy")
def slot(
    terms: NDArray[Any],
    groups: Ints,
    as_of: int,
    last_days: Ints,
    bucket_years: Floats,
    multipliers: Floats,
    margin_left_out: float,
    cash: Floats,
    drawn: Floats,
    renewed: Floats,
    earnings: Floats,
    floating: Floats,
) -> None:
    """Add every contract to the five results, whose axes `Projection` describes. Case 0 must be the base case."""
    days, years, owed = np.empty(MOST_PERIODS, np.int64), np.empty(MOST_PERIODS), np.empty(MOST_PERIODS)
    flows = np.empty((len(last_days), 4))
    base, shocked = np.empty((len(last_days), 3)), np.empty((len(last_days), 3))
    horizon = renewed.shape[2]
    for i in range(len(terms)):
        term, group = terms[i], np.uint32(groups[i])
        first, last = _bucket_of(term.start, last_days), _bucket_of(term.end, last_days)
        span = (first, _bucket_of(term.reset, last_days), last, term.start > as_of)
        _contractual(term, as_of, last_days, days, years, owed, flows)

        if term.start > as_of:
            cash[group, 0, first, PRINCIPAL] -= term.sign * term.balance
            drawn[group] += term.sign * term.balance
            if first < horizon:  # funded short, so that the two legs of a forward swap cancel here
                renewed[group, 0, first, 0] -= term.sign * term.balance

        behavioural = term.prepayment_rate > 0 or term.redemption_rate > 0
        for case in range(len(multipliers) if behavioural else 1):
            expected = shocked if case else base
            # With no early redemption, cases that share a prepayment multiplier are the same.
            if case < 2 or term.redemption_rate > 0 or multipliers[case, 0] != multipliers[case - 1, 0]:
                _expected(term, multipliers[case, 0], multipliers[case, 1], span, bucket_years, flows, expected)
            less_base = 1.0 if case else 0.0
            for bucket in range(np.uint32(first), np.uint32(last + 1)):
                repriced = term.sign * (expected[bucket, _REPRICED] - less_base * base[bucket, _REPRICED])
                share = term.sign * (expected[bucket, _SURVIVING] - less_base * base[bucket, _SURVIVING])
                interest = share * flows[bucket, _COUPON]
                cash[group, case, bucket, PRINCIPAL] += repriced
                cash[group, case, bucket, INTEREST] += interest - margin_left_out * share * flows[bucket, _MARGIN]
                if bucket < horizon:
                    repaid = term.sign * (expected[bucket, _REPAID] - less_base * base[bucket, _REPAID])
                    renewed[group, case, bucket, term.reference_term] += repriced + interest
                    earnings[group, case, bucket, RENEWED_MARGIN] += (repaid + interest) * term.renewal_spread
                    earnings[group, case, bucket, KNOWN_INTEREST] += share * flows[bucket, _EARNED]
                    if term.floating and not case:
                        floating[group, bucket, term.benchmark] += repriced + interest
