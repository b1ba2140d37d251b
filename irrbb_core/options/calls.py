"""What calls add to the slotted flows of their contracts."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Book, project
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.measures.responses import NOTHING, OPTIONS, added, in_buckets
from irrbb_core.options.callable import CallableContract
from irrbb_core.options.dated import dated_responses, discount_factors, periods_of
from irrbb_core.options.hull_white import Lattice
from irrbb_core.options.pricing import Pricing, Shocked

# A contract is on its own dates in full if calls take this share of its mean life after such a fall in rates.
_FULL_CUT, _FALL = 0.25, 0.02


class Calls:
    """`first_calls` are days from 1970, and NaN for a contract of the book that has none."""

    def __init__(self, pricing: Pricing, book: Book, first_calls: Floats, groups: Ints, holders: Ints) -> None:
        rows = (first_calls < book.terms["reset"]) & (book.terms["reset"] > book.today + 1)
        self._given = pricing, book.take(rows), first_calls[rows].astype(np.int64), groups[rows], holders
        self._allows_margins = pricing.settings.margins == "included"
        self._by_margins: dict[bool, _Calls] = {}

    def values(self, shocked: Shocked) -> Floats:
        return self._under(shocked).values(shocked)

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> float:
        """Income takes no contract to be called, and the run warns where one could be."""
        return 0.0

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        return self._under(shocked).responses(shocked)

    def _under(self, shocked: Shocked) -> "_Calls":
        margins = self._allows_margins and shocked.rulebook.counts_interest
        if margins not in self._by_margins:
            self._by_margins[margins] = _Calls(*self._given, margins)
        return self._by_margins[margins]


class _Calls:
    """For gaps that hold the contracts' margins, or for gaps that do not.

    A call cancels flows on their own dates, where the gaps have them at midpoints. So a contract that may well be
    called is moved to its own dates, and one whose call is worthless stays in its buckets like any other.
    """

    def __init__(
        self, pricing: Pricing, book: Book, first_calls: Ints, groups: Ints, holders: Ints, margins: bool
    ) -> None:
        self._pricing, self._holders, self._margins = pricing, holders, margins
        given = zip(book.terms, periods_of(book.terms, book.today), first_calls, strict=True)
        bonds = [CallableContract.of(*own, book.today, margins) for own in given]
        kept = np.array([len(bond.calls) > 0 for bond in bonds], dtype=bool)
        self._bonds = [bond for bond in bonds if len(bond.calls)]
        self._book, self._groups = book.take(kept), groups[kept]
        self._moved = np.array([self._share_moved(bond) for bond in self._bonds])

    def values(self, shocked: Shocked) -> Floats:
        cases, multipliers = shocked.cases, shocked.volatility_multipliers
        by_case = self._slotted(shocked)
        by_case[:, 1:] += by_case[:, :1]
        each = -(by_case[:, cases] * shocked.bucket_worth).sum(axis=2)
        for at, bond in enumerate(self._bonds):
            lattice, discount = self._lattice(bond, multipliers.max()), discount_factors(shocked.rates, bond.times)
            own_cases = cases if len(bond.counted) > 1 else 0 * cases
            for case, multiplier in set(zip(own_cases, multipliers, strict=True)):
                curves = (own_cases == case) & (multipliers == multiplier)
                flows = self._dated_flows(at, lattice, case, discount[curves], multiplier)
                each[at, curves] += (flows * discount[curves]).sum(axis=1)
        values = np.zeros((len(self._holders), 2, len(cases)))
        np.add.at(values, (self._groups, (self._book.terms["reset"] > self._pricing.horizon_day).astype(int)), each)
        return values

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        slotted, holders = self._slotted(shocked), self._holders[self._groups]
        for holder, rows in self._modelled.items():
            yield holder, rows
            yield holder, in_buckets(OPTIONS, (0, 1), -slotted[holders == holder].sum(axis=0)[..., None])

    @cached_property
    def _modelled(self) -> dict[int, Floats]:
        totals: dict[int, Floats] = {}
        for at, holder in enumerate(self._holders[self._groups].tolist()):
            totals[holder] = added([totals.get(holder, NOTHING), *self._response(at)])
        return totals

    def _response(self, at: int) -> Iterator[Floats]:
        bond = self._bonds[at]
        lattice = self._lattice(bond)

        def by_case(discount: Floats) -> Floats:
            flows = np.array([self._dated_flows(at, lattice, case, discount) for case in range(len(bond.counted))])
            flows[1:] -= flows[0]
            return flows

        return dated_responses(self._pricing.curve, bond.span, bond.times, by_case)

    def _dated_flows(self, at: int, lattice: Lattice, case: int, discount: Floats, multiplier: float = 1.0) -> Floats:
        """Curves × dates: the flows to expect, less the share of the contractual ones that stays in the buckets."""
        bond = self._bonds[at]
        volatility = multiplier * self._volatility(bond)
        expected = lattice.expected_flows(bond.deciding[case], bond.counted[case], discount, volatility)
        return np.asarray(self._book.terms["sign"][at] * (expected - (1 - self._moved[at]) * bond.counted[case].flows))

    def _slotted(self, shocked: Shocked) -> Floats:
        """Contract × case × bucket: the share of the gaps that is moved to its own dates."""
        flows = project(self._book, shocked.calendar, groups=np.arange(len(self._bonds)), margins=self._margins)
        return (flows.principal + flows.interest * shocked.rulebook.counts_interest) * self._moved[:, None, None]

    def _share_moved(self, bond: CallableContract) -> float:
        payments, discount = bond.deciding[0], self._pricing.curve.discount(bond.times) * np.exp(_FALL * bond.times)
        (expected,) = self._lattice(bond).expected_flows(payments, payments, discount[None], self._volatility(bond))
        life = np.abs(payments.flows) @ (discount * bond.times)
        cut = abs((payments.flows - expected) @ (discount * bond.times)) / life if life else 0.0
        return min(cut / _FULL_CUT, 1.0)

    def _lattice(self, bond: CallableContract, multiplier: float = 1.0) -> Lattice:
        highest = multiplier * self._volatility(bond)
        return Lattice(bond.times, bond.calls, self._pricing.settings.mean_reversion, highest)

    def _volatility(self, bond: CallableContract) -> float:
        start, end = bond.span
        return self._pricing.volatility.of_swaption(start, end - start)
