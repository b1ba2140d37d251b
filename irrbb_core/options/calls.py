"""Contracts that their debtor can repay at par: the model's value of each, less that of its slotted flows.

The debtor would refinance at the same spread, so both leave the spread out. A floater is worth par at its next reset.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Book, project
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.measures.responses import NOTHING, OPTIONS, added, in_buckets
from irrbb_core.options.dated import Periods, dated_responses, discount_factors, periods_of
from irrbb_core.options.hull_white import Lattice
from irrbb_core.options.pricing import Pricing, Shocked

_CLOSEST_CALLS = 28  # days; calls that follow each other more closely add little value and much work


@dataclass(frozen=True)
class _Callable:
    """`flows` to the creditor and call `prices` are case × date, with one case if no behaviour changes them."""

    times: Floats
    calls: Ints
    flows: Floats
    prices: Floats

    @classmethod
    def of(cls, term: Any, periods: Periods, first_call: int, today: int) -> "_Callable":
        """Its periods are cut at the first call and at the reset."""
        start, reset = periods.days[0], int(term["reset"])
        days = np.union1d(periods.days, [min(max(first_call, start), reset), reset])
        days = days[days <= reset]
        period = np.searchsorted(periods.days, days[:-1], side="right") - 1
        years = periods.years[period] * np.diff(days) / np.diff(periods.days)[period]
        pays = (periods.pays_interest[period] & (days[1:] == periods.days[period + 1])) | (days[1:] == reset)

        survival = periods.survival.T[: None if term["prepayment_rate"] + term["redemption_rate"] > 0 else 1]
        owed = (periods.owed * survival)[:, period]
        accrued = np.cumsum(owed * years * (term["rate"] - term["spread"]), axis=1)
        last_paid = np.maximum.accumulate(np.where(pays, np.arange(1, len(pays) + 1), 0))
        paid = np.pad(accrued, ((0, 0), (1, 0)))[:, last_paid]
        left = np.pad(owed[:, 1:], ((0, 0), (0, 1)))
        flows, prices = owed - left + np.diff(paid, prepend=0), left + accrued - paid

        # Before all else comes what is redeemed early, less what a forward start pays out.
        ahead, opening = days[1:] > today, term["balance"] * (1 - survival[:, :1] - (start > today))
        dates = np.append(max(start, today + 1), days[1:][ahead])
        calls = 1 + np.flatnonzero(dates[1:-1] >= first_call)
        calls = calls[np.unique(dates[calls] // _CLOSEST_CALLS, return_index=True)[1]]
        flows, prices = np.hstack([opening, flows[:, ahead]]), np.hstack([0 * opening, prices[:, ahead]])
        return cls((dates - today) / 365, calls, flows, prices)

    @property
    def span(self) -> tuple[float, float]:
        """The rate that decides: from the first call, for the mean life of what is then owed."""
        times, owed = self.times[self.calls[0] :], self.prices[0, self.calls[0] : -1]
        life = owed @ np.diff(times) / owed[0] if owed[0] > 0 else 0.0
        return times[0], min(times[0] + life, times[-1])


class Calls:
    """`first_calls` are days from 1970, and NaN for a contract of the book that has none."""

    def __init__(self, pricing: Pricing, book: Book, first_calls: Floats, groups: Ints, holders: Ints) -> None:
        self._pricing, self._holders = pricing, holders
        self._responses: dict[int, Floats] | None = None
        rows = np.flatnonzero((first_calls < book.terms["reset"]) & (book.terms["reset"] > book.today + 1))
        terms = book.terms[rows]
        given = zip(terms, periods_of(terms, book.today), first_calls[rows].astype(np.int64), strict=True)
        bonds = [_Callable.of(term, periods, first_call, book.today) for term, periods, first_call in given]
        kept = np.array([len(bond.calls) > 0 for bond in bonds], dtype=bool)
        self._bonds = [bond for bond in bonds if len(bond.calls)]
        self._book, self._groups = Book(book.as_of, terms[kept]), groups[rows[kept]]

    def values(self, shocked: Shocked) -> Floats:
        cases, multipliers = shocked.cases, shocked.volatility_multipliers
        by_case = self._slotted(shocked)
        by_case[:, 1:] += by_case[:, :1]
        each = -(by_case[:, cases] * shocked.bucket_worth).sum(axis=2)
        for at, bond in enumerate(self._bonds):
            lattice, discount = self._lattice(bond, multipliers.max()), discount_factors(shocked.rates, bond.times)
            own_cases = cases if len(bond.flows) > 1 else 0 * cases
            for case, multiplier in set(zip(own_cases, multipliers, strict=True)):
                curves, volatility = (own_cases == case) & (multipliers == multiplier), self._volatility(bond)
                flows = lattice.expected_flows(
                    bond.flows[case], bond.prices[case], discount[curves], multiplier * volatility
                )
                each[at, curves] += self._book.terms["sign"][at] * (flows * discount[curves]).sum(axis=1)
        values = np.zeros((len(self._holders), 2, len(cases)))
        np.add.at(values, (self._groups, (self._book.terms["reset"] > self._pricing.horizon_day).astype(int)), each)
        return values

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> float:
        """Income takes no contract to be called, and the run warns where one could be."""
        return 0.0

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        if self._responses is None:
            self._responses = dict(self._modelled())
        slotted, holders = self._slotted(shocked), self._holders[self._groups]
        for holder, rows in self._responses.items():
            yield holder, rows
            yield holder, in_buckets(OPTIONS, (0, 1), -slotted[holders == holder].sum(axis=0)[..., None])

    def _modelled(self) -> Iterator[tuple[int, Floats]]:
        holders = self._holders[self._groups]
        for holder in np.unique(holders):
            total = NOTHING
            for at in np.flatnonzero(holders == holder):
                total = added([total, *self._response(self._bonds[at], self._book.terms["sign"][at])])
            yield int(holder), total

    def _response(self, bond: _Callable, sign: float) -> Iterator[Floats]:
        lattice, volatility = self._lattice(bond), self._volatility(bond)

        def by_case(discount: Floats) -> Floats:
            cases = zip(bond.flows, bond.prices, strict=True)
            flows = sign * np.array([lattice.expected_flows(*case, discount, volatility) for case in cases])
            flows[1:] -= flows[0]
            return flows

        return dated_responses(self._pricing.curve, bond.span, bond.times, by_case)

    def _slotted(self, shocked: Shocked) -> Floats:
        """Contract × case × bucket, as the gaps hold them but for the spread."""
        flows = project(self._book, shocked.calendar, groups=np.arange(len(self._bonds)), margins=False)
        return flows.principal + flows.interest * shocked.rulebook.counts_interest

    def _lattice(self, bond: _Callable, multiplier: float = 1.0) -> Lattice:
        highest = multiplier * self._volatility(bond)
        return Lattice(bond.times, bond.calls, self._pricing.settings.mean_reversion, highest)

    def _volatility(self, bond: _Callable) -> float:
        start, end = bond.span
        return self._pricing.volatility.of_swaption(start, end - start)
