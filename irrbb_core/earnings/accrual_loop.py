"""The compiled projection: one contract at a time, summed straight into its group's months.

Work arrays are month × path, made flat.
"""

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

_ROUNDING = 1e-13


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
    for at in range(len(coupons)):
        coupons[at] = min(max(index[at] * as_quoted + spread, floor), cap)


@kernel(error_model="numpy", forceinline=True)
def _fill_survival(term: Any, table: int, market: Any, paths: int, prepaid: Floats, surviving: Floats) -> None:
    """The mean share that has been neither prepaid nor redeemed. Prepayment runs evenly through the month."""
    if table == NO_TABLE:
        for at in range(len(prepaid)):
            prepaid[at] = min(term.prepayment_rate * market.prepayment_multipliers[at], 1.0) * (1 / 12)
    else:
        knots, rates = market.incentives[table], market.prepayment_rates[table]
        for at in range(len(prepaid)):
            prepaid[at] = (
                _interpolate(term.rate - term.renewal_spread - market.table_rates[table, at], knots, rates) / 12
            )
    month = 0
    while month * paths < len(prepaid) and market.edges[month] < term.start:
        month += 1
    prepaid[: month * paths], surviving[:paths] = 0.0, 1.0
    for at in range(np.uint64(len(prepaid) - paths)):
        surviving[at + np.uint64(paths)] = surviving[at] * (1 - prepaid[at])
    for at in range(len(prepaid)):
        redeemed = min(term.redemption_rate * market.redemption_multipliers[at], 1.0)
        surviving[at] *= (1 - prepaid[at] / 2) * (1 - redeemed)


@kernel(error_model="numpy")
def _until_called(term: Any, first_call: int, segments: Any, count: int, years: Floats, par_rates: Floats) -> int:
    """How many segments pass before the debtor can refinance more cheaply, up to the end or to a floater's reset.

    `par_rates` is month × `years`.
    """
    for at in range(count):
        segment = segments[at]
        if segment.follows_payment and first_call <= segment.first_day < term.reset:
            market_rate = _interpolate((term.reset - segment.first_day) / 365.25, years, par_rates[segment.month])
            if term.rate > market_rate + term.renewal_spread:
                return at
    return count


@kernel(error_model="numpy", forceinline=True)
def _add_path(
    rate: float, segments: Any, count: int, path: int, paths: int, coupons: Floats, balance: Floats, interest: Floats
) -> None:
    """The mean balance and the interest before any prepayment."""
    for at in range(np.uint64(count)):
        segment = segments[at]
        now = np.uint64(segment.month * paths + path)
        coupon = rate if segment.fixed_in == NOT_RESET else coupons[np.uint64(segment.fixed_in * paths + path)]
        balance[now] += segment.mean_balance
        interest[now] += segment.balance_years * coupon


@kernel(error_model="numpy")
def accrue(
    terms: NDArray[Any], extras: NDArray[Any], market: Any, work: NDArray[Any], segments: NDArray[Any], sums: Floats
) -> None:
    """Add every contract to `sums`, which is as `Accruals.amounts` but ends with month × path, made flat.

    `extras` are records of EXTRA, and `market` is a MonthlyMarket.
    """
    schedule, edges, size = work[0], market.edges, sums.shape[3]
    months = len(edges) - 1
    paths = size // months
    balance, interest, coupons, surviving = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    prepaid, shortfall, volumes = np.empty(size), np.empty(size), np.empty(size)
    profile, unit = np.empty(months), np.empty(months)
    last_days, per_day = market.last_days, market.per_day
    for i in range(len(terms)):
        term, extra = terms[i], extras[i]
        group, index = extra.group, market.indices[extra.index]
        count = fill_segments(term, edges, market.month_starts, schedule, segments)
        if term.floating:
            _fill_coupons(term, index, term.spread, coupons)
        balance[:], interest[:] = 0.0, 0.0
        for path in range(paths):
            lasting = count
            if extra.first_call != NO_DAY:
                lasting = _until_called(term, extra.first_call, segments, count, market.years, market.par_rates[path])
            _add_path(term.rate, segments, lasting, path, paths, coupons, balance, interest)
        _fill_survival(term, extra.table, market, paths, prepaid, surviving)
        repays = 0
        for at in range(size):
            sums[group, BALANCE, EXISTING, at] += surviving[at] * balance[at]
            sums[group, INTEREST, EXISTING, at] += surviving[at] * interest[at]
            # A forward start adds to the balance sheet, and is replaced only from then on.
            drawn = min(max((last_days[at] - term.start) * per_day[at], 0.0), 1.0)
            shortfall[at] = term.balance * drawn - surviving[at] * balance[at]
            repays += abs(shortfall[at]) > _ROUNDING * term.balance
        if not repays:
            continue

        balloon = term.balloon / term.balance
        fill_profile(term.repayment, extra.months, extra.step, term.rate, balloon, extra.new_prepayment_rate, profile)
        fill_volumes(shortfall, profile, unit, volumes)
        _fill_coupons(term, index, term.renewal_spread, coupons)
        fill_annual_interest(volumes, profile, extra.reset_months, coupons, interest)
        accrual_years = market.accrual_years[term.day_count]
        for at in range(size):
            sums[group, BALANCE, NEW, at] += shortfall[at]
            sums[group, INTEREST, NEW, at] += interest[at] * accrual_years[at]
