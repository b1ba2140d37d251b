"""The dated flows of a contract that its debtor can repay at par, and what a call would cost at each date."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.options.dated import Periods
from irrbb_core.options.hull_white import Payments

_CLOSEST_CALLS = 28  # days; calls that follow each other more closely add little value and much work


class _Interest(NamedTuple):
    paid: Floats
    accrued: Floats

    @classmethod
    def of(cls, earned: Floats, pays: Bools) -> "_Interest":
        """From what each case earns in each period, and the periods that end with a payment."""
        total = np.cumsum(earned, axis=1)
        last_paid = np.maximum.accumulate(np.where(pays, np.arange(1, len(pays) + 1), 0))
        paid = np.pad(total, ((0, 0), (1, 0)))[:, last_paid]
        return cls(np.diff(paid, prepend=0), total - paid)


@dataclass(frozen=True)
class CallableContract:
    """The lists are by case, with one case if no behaviour changes the payments.

    The debtor would refinance at the same spread, so `deciding` leaves it out. `counted` is what the gaps hold, and so
    what a call cancels. A floater is worth par at its next reset, but for its spread.
    """

    times: Floats
    calls: Ints
    deciding: list[Payments]
    counted: list[Payments]

    @classmethod
    def of(cls, term: Any, periods: Periods, first_call: int, today: int, margins: bool) -> "CallableContract":
        """Its periods are cut at the first call and at the reset."""
        start, reset, margin = periods.days[0], int(term["reset"]), term["spread"] * margins
        days = np.union1d(periods.days, [min(max(first_call, start), reset), reset])
        days = days if margin else days[days <= reset]
        period = np.searchsorted(periods.days, days[:-1], side="right") - 1
        years = periods.years[period] * np.diff(days) / np.diff(periods.days)[period]
        pays = periods.pays_interest[period] & (days[1:] == periods.days[period + 1])

        survival = periods.survival.T[: None if term["prepayment_rate"] + term["redemption_rate"] > 0 else 1]
        owed = (periods.owed * survival)[:, period]
        fixed = owed * (days[1:] <= reset)
        left = np.pad(fixed[:, 1:], ((0, 0), (0, 1)))
        coupons = _Interest.of(fixed * years * (term["rate"] - term["spread"]), pays | (days[1:] == reset))
        spread = _Interest.of(owed * years * margin, pays | (days[1:] == reset))
        flows, prices = fixed - left + coupons.paid, left + coupons.accrued

        # Before all else comes what is redeemed early, less what a forward start pays out.
        ahead, opening = days[1:] > today, term["balance"] * (1 - survival[:, :1] - (start > today))

        def by_case(flows: Floats, prices: Floats) -> list[Payments]:
            return [*map(Payments, np.hstack([opening, flows[:, ahead]]), np.hstack([0 * opening, prices[:, ahead]]))]

        dates = np.append(max(start, today + 1), days[1:][ahead])
        calls = 1 + np.flatnonzero((dates[1:] >= first_call) & (dates[1:] < reset))
        calls = calls[np.unique(dates[calls] // _CLOSEST_CALLS, return_index=True)[1]]
        counted = by_case(flows + spread.paid, prices + spread.accrued)
        return cls((dates - today) / 365, calls, by_case(flows, prices), counted)

    @property
    def span(self) -> tuple[float, float]:
        """The rate that decides: from the first call, for the mean life of what is then owed."""
        times, owed = self.times[self.calls[0] :], self.deciding[0].prices[self.calls[0] : -1]
        life = owed @ np.diff(times) / owed[0] if owed[0] > 0 else 0.0
        return times[0], min(times[0] + life, times[-1])
