"""The compiled projection: one contract at a time, summed straight into its group's months."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel
from irrbb_core.contracts.cycles import ACT_360
from irrbb_core.contracts.prepayment import NO_TABLE
from irrbb_core.contracts.records import NO_DAY
from irrbb_core.earnings.accruals import BALANCE, EXISTING, INTEREST, NEW
from irrbb_core.earnings.renewal import fill_annual_interest, fill_profile, fill_volumes
from irrbb_core.earnings.segments import NOT_RESET, fill_segments


@kernel(error_model="numpy", forceinline=True)
def _interpolate(x: float, knots: Floats, values: Floats) -> float:
    """Flat beyond the ends."""
    if x <= knots[0]:
        return values[0]
    for at in range(1, len(knots)):
        if x < knots[at]:
            return values[at - 1] + (values[at] - values[at - 1]) * (x - knots[at - 1]) / (knots[at] - knots[at - 1])
    return values[-1]


@kernel(error_model="numpy", forceinline=True)
def _fill_coupons(term: Any, index: Floats, spread: float, coupons: Floats) -> None:
    as_quoted = 360 / 365 if term.day_count == ACT_360 else 1.0
    floor = -np.inf if math.isnan(term.floor) else term.floor
    cap = np.inf if math.isnan(term.cap) else term.cap
    for month in range(len(coupons)):
        coupons[month] = min(max(index[month] * as_quoted + spread, floor), cap)


@kernel(error_model="numpy", forceinline=True)
def _fill_survival(term: Any, table: int, market: Any, path: int, surviving: Floats) -> None:
    """The mean share that has been neither prepaid nor redeemed. Prepayment runs evenly through the month."""
    kept, redeemed = 1.0, 0.0
    for month in range(len(surviving)):
        if table == NO_TABLE:
            rate = term.prepayment_rate * market.multipliers[path, month, 0]
        else:
            incentive = term.rate - term.renewal_spread - market.table_rates[table, path, month]
            rate = _interpolate(incentive, market.incentives[table], market.prepayment_rates[table])
        prepaid = min(rate, 1.0) / 12 if term.start <= market.edges[month] else 0.0
        redeemed = max(redeemed, min(term.redemption_rate * market.multipliers[path, month, 1], 1.0))
        surviving[month] = (1 - redeemed) * kept * (1 - prepaid / 2)
        kept *= 1 - prepaid


@kernel(error_model="numpy")
def _until_called(term: Any, first_call: int, segments: Any, count: int, years: Floats, par_rates: Floats) -> int:
    """How many segments pass before the debtor can refinance more cheaply. `par_rates` is month × `years`."""
    for at in range(count):
        segment = segments[at]
        if segment.follows_payment and segment.first_day >= first_call:
            # A floater can gain only while its rate is still the old one, and only up to its reset.
            years_left = (term.reset - segment.first_day) / 365.25
            cost = _interpolate(years_left, years, par_rates[segment.month]) + term.renewal_spread
            if years_left > 0 and term.rate > cost:
                return at
    return count


@kernel(error_model="numpy")
def accrue(
    terms: NDArray[Any], extras: NDArray[Any], market: Any, work: NDArray[Any], segments: NDArray[Any], amounts: Floats
) -> None:
    """Add every contract to `Accruals.amounts`. `extras` are records of EXTRA, and `market` is a MonthlyMarket."""
    schedule, edges, index = work[0], market.edges, market.index
    paths, months = amounts.shape[3:]
    target, balance, interest, coupons = np.empty(months), np.empty(months), np.empty(months), np.empty(months)
    surviving, shortfall, volumes, profile = np.empty(months), np.empty(months), np.empty(months), np.empty(months)
    for i in range(len(terms)):
        term, extra = terms[i], extras[i]
        group, accrual_years = extra.group, market.accrual_years[term.day_count]
        whole = fill_segments(term, edges, market.month_starts, schedule, segments)
        for month in range(months):  # a forward start adds to the balance sheet
            days = edges[month + 1] - edges[month]
            target[month] = term.balance * min(max(edges[month + 1] - term.start, 0), days) / days
        balloon = term.balloon / term.balance if term.balance > 0 else 0.0
        fill_profile(term.repayment, extra.months, extra.step, term.rate, balloon, extra.new_prepayment_rate, profile)
        can_be_called = extra.first_call != NO_DAY
        behaves = can_be_called or term.prepayment_rate > 0 or term.redemption_rate > 0 or extra.table != NO_TABLE

        first = months
        for path in range(paths):
            count = whole
            if can_be_called:
                count = _until_called(term, extra.first_call, segments, whole, market.years, market.par_rates[path])
            if term.floating:
                _fill_coupons(term, index[extra.index, path], term.spread, coupons)
            balance[:], interest[:] = 0.0, 0.0
            for at in range(count):
                segment = segments[at]
                coupon = term.rate if segment.fixed_in == NOT_RESET else coupons[segment.fixed_in]
                balance[segment.month] += segment.mean_balance
                interest[segment.month] += segment.balance_years * coupon
            if behaves or path == 0:
                _fill_survival(term, extra.table, market, path, surviving)
                for month in range(months):
                    shortfall[month] = target[month] - surviving[month] * balance[month]
                first = fill_volumes(shortfall, profile, term.balance, volumes)
            for month in range(months):
                amounts[group, BALANCE, EXISTING, path, month] += surviving[month] * balance[month]
                amounts[group, INTEREST, EXISTING, path, month] += surviving[month] * interest[month]

            if first < months:
                _fill_coupons(term, index[extra.index, path], term.renewal_spread, coupons)
                fill_annual_interest(volumes, first, profile, extra.reset_months, coupons, interest)
                for month in range(first, months):
                    amounts[group, BALANCE, NEW, path, month] += shortfall[month]
                    amounts[group, INTEREST, NEW, path, month] += interest[month] * accrual_years[month]
