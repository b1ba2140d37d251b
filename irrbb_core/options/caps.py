"""A book's caps and floors, whether they are part of its floaters or were bought and sold."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Book, option_payouts
from irrbb_core.contracts.caplets import new_pieces, new_survival
from irrbb_core.contracts.options import daily_deviations, index_years, values_by_date, with_options
from irrbb_core.contracts.projection import CASE_MULTIPLIERS
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.schedule import new_schedule
from irrbb_core.measures.responses import OPTIONS, STEPS, TIMES, between, of_rows
from irrbb_core.options.caplet_cells import FULL, KEYS_A_CLASS, add_flows, add_to_cells
from irrbb_core.options.pricing import EDGES, Pricing, Shocked

_TENORS = np.array([1 / 12, 0.25, 0.5, 1, 3, 7])
_FIXING_CLASSES = len(EDGES) - 1
_LEAST_DEVIATION = 1e-4


@dataclass(frozen=True)
class CapsAndFloors:
    """`groups` has each contract's, and `holders` for each group one that stands for all of its holder's."""

    pricing: Pricing
    book: Book
    groups: Ints
    holders: Ints

    def values(self, shocked: Shocked) -> Floats:
        by_curve, pricing = (shocked.volatility_multipliers, shocked.cases), self.pricing
        values = values_by_date(
            self.book, shocked.rates, pricing.volatility, self.groups, *by_curve, pricing.horizon_day
        )
        return self._for_all_groups(values)

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> Floats:
        volatility, months = self.pricing.volatility, self.pricing.horizon_months
        payouts = option_payouts(self.book, rates, volatility, months, groups=self.groups, basis_shocks=basis_shocks)
        return self._for_all_groups(payouts)

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        yield from self._responses

    def _for_all_groups(self, array: Floats) -> Floats:
        return np.concatenate([array, np.zeros((len(self.holders) - len(array), *array.shape[1:]))])

    @cached_property
    def _responses(self) -> list[tuple[int, Floats]]:
        """No rulebook plays a part in them."""
        terms, groups, _ = with_options(self.book, self.groups)
        cells, holder = _Cells(self.pricing, terms), self.holders[groups]
        return [(int(own), cells.response(np.flatnonzero(holder == own))) for own in np.unique(holder)]


class _Cells:
    """The tables and the room that the kernels need for some contracts, and can use again for any part of them."""

    def __init__(self, pricing: Pricing, terms: NDArray[Any]) -> None:
        self._terms, self._today = terms, pricing.today
        times = np.arange(terms["end"].max() - pricing.today + 1) / 365
        self._discount = pricing.curve.discount(times)
        self._rows, self._deviations = daily_deviations(terms, pricing.volatility, len(times))
        self._by_day = (np.searchsorted(EDGES[1:-1], times), *between(TIMES, times))

        nearest = np.abs(np.log(index_years(terms)[:, None] / _TENORS)).argmin(axis=1)
        present, tenor = np.unique(nearest, return_inverse=True)
        self._first_classes, middles = tenor * _FIXING_CLASSES, (EDGES[:-1] + EDGES[1:]) / 2
        typical = [pricing.volatility.of_caplets(middles, years) * np.sqrt(middles) for years in _TENORS[present]]
        self._class_deviations = np.maximum(np.concatenate(typical), _LEAST_DEVIATION)
        self._spans = np.concatenate([np.column_stack([EDGES[:-1], EDGES[1:] + years]) for years in _TENORS[present]])

        self._work = (CASE_MULTIPLIERS, new_schedule(), new_pieces(), new_survival(len(CASE_MULTIPLIERS)))
        self._slots, self._room = np.zeros(len(self._spans) * KEYS_A_CLASS, np.int32), 1 << 13

    def response(self, chosen: Ints) -> Floats:
        keys, sums = self._add_up(chosen)
        order = 1 + np.argsort(keys[1:])
        places = keys[order] // KEYS_A_CLASS * len(TIMES) + keys[order] % len(TIMES)
        places, rows = np.unique(places, return_inverse=True)
        flows = np.zeros((len(places), sums.shape[1], len(STEPS)))
        add_flows(order, keys, sums, rows, self._class_deviations, flows)

        place, case = np.nonzero(flows.any(axis=2))
        own_class, node = np.divmod(places[place], len(TIMES))
        start, end = self._spans[own_class].T
        return of_rows(OPTIONS, start, end, node, case, flows[place, case])

    def _add_up(self, chosen: Ints) -> tuple[Ints, Floats]:
        terms = self._terms[chosen]
        cases = len(CASE_MULTIPLIERS) if (terms["prepayment_rate"] + terms["redemption_rate"]).any() else 1
        market = (self._discount, self._rows[chosen], self._deviations, self._first_classes[chosen], *self._by_day)
        self._room = max(self._room, min(1 << 17, 256 * len(terms)))
        while True:
            keys, sums = np.zeros(self._room, np.int64), np.empty((self._room, cases, 3))
            used = add_to_cells(terms, self._today, *market, *self._work, self._slots, keys, sums)
            if used != FULL:
                self._slots[keys[:used]] = 0
                return keys[:used], sums
            self._slots[keys], self._room = 0, 4 * self._room
