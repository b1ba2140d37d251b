"""Contracts whose prepayment follows a table: their flows in each scenario, and under any move."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Book, Projection, project
from irrbb_core.contracts.prepayment import PrepaymentTable
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.measures.responses import BEHAVIOUR, FINE_STEPS, TIMES, in_buckets, in_fine_steps
from irrbb_core.options.pricing import Pricing, Shocked
from irrbb_core.rulebooks import SIX

_AT_A_TIME = 4096  # contracts, each of which has a rate for every step


@dataclass(frozen=True)
class Prepaying:
    """The contracts of one table. `groups` and `holders` are as for CapsAndFloors."""

    pricing: Pricing
    table: PrepaymentTable
    book: Book
    groups: Ints
    holders: Ints

    def project(self, shocked: Shocked, scenarios: Sequence[str], income_buckets: int = 0) -> Projection:
        """With a case for each of `scenarios`. One that the rulebook lacks changes nothing."""
        return self._project(shocked, self._zero_rates(shocked, scenarios), self.groups, income_buckets)

    def values(self, shocked: Shocked) -> Floats:
        """The gaps change only with the six shocks. This is what any other scenario's own prepayments add."""
        values = np.zeros((len(self.holders), 2, len(shocked.cases)))
        if others := [name for name in shocked.scenarios if name not in SIX]:
            changes = self._valued(shocked, self.project(shocked, [*SIX, *others]))
            changes[:, 0] = 0
            curves = [1 + shocked.scenarios.index(name) for name in others]
            by_bucket = (changes[:, 1 + len(SIX) :] - changes[:, shocked.cases[curves]]) * shocked.bucket_worth[curves]
            is_late = shocked.rulebook.buckets.upper > self.pricing.horizon_months
            for late in range(2):
                values[: len(changes), late, curves] = by_bucket[..., is_late == late].sum(axis=2)
        return values

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> float:
        """Income sees their prepayments in the projection."""
        return 0.0

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        """Their flows follow the table alone, so what the shocks' behaviour adds to their gaps is taken back."""
        in_shocks, span = self._zero_rates(shocked, SIX), (0.0, self.table.years)
        zero_rates = np.concatenate([in_shocks, in_shocks[0] + FINE_STEPS])
        for low in range(0, len(self.groups), _AT_A_TIME):
            rows = slice(low, low + _AT_A_TIME)
            some = replace(self, book=Book(self.book.as_of, self.book.terms[rows]))
            holders, holder = np.unique(self.holders[self.groups[rows]], return_inverse=True)
            changes = self._valued(shocked, some._project(shocked, zero_rates, holder))
            changes[:, 0] = 0
            for own, by_shock, by_step in zip(holders, *np.split(changes, [len(in_shocks)], axis=1), strict=True):
                yield own, in_fine_steps(BEHAVIOUR, span, by_step.T[None], len(TIMES))
                yield own, in_buckets(BEHAVIOUR, span, -by_shock[..., None])

    def _zero_rates(self, shocked: Shocked, scenarios: Sequence[str]) -> Floats:
        """At the table's tenor: in the base case, and then in each scenario."""
        curves = [0, *(1 + shocked.scenarios.index(name) if name in shocked.scenarios else 0 for name in scenarios)]
        return shocked.rates(np.array([self.table.years]))[curves, 0]

    def _project(self, shocked: Shocked, zero_rates: Floats, groups: Ints, income_buckets: int = 0) -> Projection:
        terms = self.book.terms
        rates = self.table.annual_rate((terms["rate"] - terms["renewal_spread"])[:, None], zero_rates)
        margins = self.pricing.settings.margins == "included"
        return project(
            self.book,
            shocked.calendar,
            groups=groups,
            margins=margins,
            income_buckets=income_buckets,
            prepayment_rates=rates,
        )

    @staticmethod
    def _valued(shocked: Shocked, flows: Projection) -> Floats:
        return flows.principal + flows.interest * shocked.rulebook.counts_interest
