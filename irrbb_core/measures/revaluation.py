"""What any moves of the curves do to holdings, with their behaviour and options. Volatility stays as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.curves import Curve
from irrbb_core.measures.behaviour import NEIGHBOURS, ShockPlane
from irrbb_core.measures.holdings import Holdings
from irrbb_core.measures.responses import BEHAVIOUR
from irrbb_core.measures.tail import BLOCK, Further, TailMeasures, padded, tail_measures
from irrbb_core.measures.valuation import unit_changes, unit_values
from irrbb_core.rulebooks import Rulebook


@dataclass(frozen=True)
class Revaluation:
    """The right-hand side of every measure but the rulebook's own scenarios. Make it with `of`.

    `moves`, their `shifts` before the floor and their changes in value, `units`, are scenarios × currencies × buckets.
    """

    rulebook: Rulebook
    curves: Mapping[str, Curve]
    moves: Floats
    shifts: Floats
    units: Floats

    @classmethod
    def of(
        cls, rulebook: Rulebook, curves: Mapping[str, Curve], moves: Floats, shifts: Floats | None = None
    ) -> "Revaluation":
        """`curves` are those of the holdings' currencies, in their order. With no `shifts`, no floor has cut a move."""
        units = [unit_changes(rulebook, curve, moves[:, at]) for at, curve in enumerate(curves.values())]
        return cls(rulebook, curves, moves, moves if shifts is None else shifts, np.stack(units, axis=1))

    def base_tail(self, holdings: Holdings, confidence: Sequence[float], interval: float) -> TailMeasures:
        """Of the base cash flows alone."""
        return tail_measures(_flat(holdings.gaps), _flat(self.units), confidence, interval)

    def tail(self, holdings: Holdings, confidence: Sequence[float], interval: float) -> TailMeasures:
        further = self.further(holdings)
        return tail_measures(_flat(holdings.gaps), _flat(self.units), confidence, interval, further=further)

    def further(self, holdings: Holdings) -> Further | None:
        """What behaviour and options add to the product of the base flows, for `tail_measures` and its like."""
        return None if holdings.is_linear else lambda banks: self._beyond_base_in_all(holdings.take(banks))

    def losses(self, holdings: Holdings, bank: int) -> Floats:
        """One bank's in each scenario, over all currencies."""
        further = self._beyond_base_in_all(holdings.take(slice(bank, bank + 1)))
        return -_flat(self.units) @ holdings.gaps[bank].ravel() - np.ravel(further)

    def changes(self, holdings: Holdings) -> Floats:
        """Banks × scenarios × currencies: shocked less base value. For a few scenarios."""
        every = np.broadcast_to(np.arange(len(self.moves)), (len(holdings), len(self.moves)))
        return (holdings.gaps[:, None] * self.units).sum(axis=3) + self.beyond_base(holdings, every).sum(axis=3)

    def beyond_base(self, holdings: Holdings, scenarios: Ints) -> Floats:
        """Banks × its `scenarios` × currencies × (behaviour, options): what they add to the base flows' change."""
        changes = np.zeros((*scenarios.shape, len(self.curves), 2))
        moving = np.flatnonzero(holdings.gap_changes.any(axis=(1, 2, 3)))
        for low in range(0, len(moving), BLOCK):
            banks = moving[low : low + BLOCK]
            worth = (self._values + self.units[scenarios[banks]]).swapaxes(1, 2)
            by_shock = (worth @ holdings.gap_changes[banks].swapaxes(2, 3)).swapaxes(1, 2)
            changes[banks, ..., BEHAVIOUR] = (by_shock * self._weights[scenarios[banks]]).sum(axis=3)
        for bank, own in holdings.responses.items():
            for at, rows in own.items():
                changes[bank, :, at] += self._respond(rows, at, scenarios[bank])
        return changes

    def _beyond_base_in_all(self, holdings: Holdings) -> Floats | float:
        """At most BLOCK banks × all scenarios, over all currencies."""
        if holdings.is_linear:
            return 0.0
        moved = padded(holdings.gap_changes)
        moving = np.flatnonzero(moved.any(axis=(0, 2, 3)))
        parts = [self._by_neighbours[at].changes(moved[:, at], len(holdings)) for at in moving]
        changes = sum(parts[1:], parts[0]) if parts else np.zeros((len(holdings), len(self.moves)))
        for bank, own in holdings.responses.items():
            for at, rows in own.items():
                changes[bank] += self._respond(rows, at, slice(None)).sum(axis=1)
        return changes

    def _respond(self, rows: Floats, at: int, scenarios: Ints | slice) -> Floats:
        from irrbb_core.measures.response_values import response_changes  # numba is slow to import

        moves, units, weights = (array[scenarios, at] for array in (self.moves, self.units, self._weights))
        return response_changes(rows, self.rulebook.buckets.times, moves, self._values[at], units, weights)

    @cached_property
    def _values(self) -> Floats:
        return np.array([unit_values(self.rulebook, curve) for curve in self.curves.values()])

    @cached_property
    def _weights(self) -> Floats:
        plane = ShockPlane.of(self.rulebook, list(self.curves))
        return plane.weights(plane.places(self.shifts))

    @cached_property
    def _by_neighbours(self) -> list["_ByNeighbours"]:
        return [_ByNeighbours.of(own + self.units[:, at], self._weights[:, at]) for at, own in enumerate(self._values)]


@dataclass(frozen=True)
class _ByNeighbours:
    """One currency's scenarios, sorted by the two shocks that they lie between, for six small products."""

    worth: Floats
    """Sorted scenarios × (the two shocks · buckets): a unit's worth, times that shock's share."""
    bounds: Ints
    places: Ints
    """Where each scenario is among the sorted ones."""

    @classmethod
    def of(cls, worth: Floats, weights: Floats) -> "_ByNeighbours":
        pair = (weights[:, NEIGHBOURS[:, 0]] + weights[:, NEIGHBOURS[:, 1]]).argmax(axis=1).astype(np.int8)
        order = np.argsort(pair, kind="stable")
        shares = weights[order[:, None], NEIGHBOURS[pair[order]]]
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        bounds = np.searchsorted(pair[order], np.arange(len(NEIGHBOURS) + 1))
        return cls(_flat(shares[:, :, None] * worth.take(order, axis=0)[:, None]), bounds, places)

    def changes(self, gap_changes: Floats, banks: int) -> Floats:
        """Banks × scenarios, from a padded block of banks × shocks × buckets."""
        changes = np.empty((len(gap_changes), len(self.places)))
        for pair, low, high in zip(NEIGHBOURS, self.bounds, self.bounds[1:], strict=False):
            np.matmul(_flat(gap_changes[:, pair]), self.worth[low:high].T, out=changes[:, low:high])
        return changes[:banks].take(self.places, axis=1)


def _flat(array: Floats) -> Floats:
    return array.reshape(len(array), -1)
