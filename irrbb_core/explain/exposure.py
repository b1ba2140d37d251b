"""The outlier test's loss under any move of the curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve
from irrbb_core.errors import InputError
from irrbb_core.measures import unit_changes, unit_values, weigh_currencies
from irrbb_core.measures.behaviour import ShockPlane
from irrbb_core.measures.holdings import Holdings
from irrbb_core.rulebooks import Rulebook
from irrbb_core.scenarios import lowest_moves

_STEP = 1e-7
# For differences of a bank's whole value. A shorter step would magnify its rounding, and the search that again.
_LONG_STEP = 1e-5
_CORNER = 4e-4


@dataclass(frozen=True)
class Exposure:
    """Banks' risk indicators as a function of rate shifts. Make it with `of`.

    It values holdings as `Revaluation` does, but each bank can have moves of its own, and it has a gradient.
    """

    holdings: Holdings
    capital: Floats
    curves: tuple[Curve, ...]
    plane: ShockPlane
    lowest: Floats
    """Currencies × buckets: the floor as a move."""
    values: Floats
    """Currencies × buckets: the base value of one unit."""
    flows: Floats
    """Banks × currencies × buckets × (gaps, then their change under each of the six shocks), over capital."""

    @classmethod
    def of(cls, holdings: Holdings, curves: Mapping[str, Curve], capital: Floats | float) -> "Exposure":
        rulebook, currencies = holdings.rulebook, holdings.currencies
        if not np.all(np.asarray(capital) > 0):
            raise InputError("capital must be positive")
        by_bank = np.broadcast_to(np.ravel(capital).astype(float), len(holdings))
        flows = np.concatenate([holdings.gaps[..., None], holdings.gap_changes.swapaxes(2, 3)], axis=3)
        own = tuple(curves[currency] for currency in currencies)
        values = np.array([unit_values(rulebook, curve) for curve in own])
        lowest = np.array([lowest_moves(rulebook, curve) for curve in own])
        plane = ShockPlane.of(rulebook, currencies)
        return cls(holdings, by_bank, own, plane, lowest, values, flows / by_bank[:, None, None, None])

    @property
    def rulebook(self) -> Rulebook:
        return self.holdings.rulebook

    @property
    def currencies(self) -> tuple[str, ...]:
        return self.holdings.currencies

    def __len__(self) -> int:
        return len(self.flows)

    def take(self, banks: slice) -> "Exposure":
        return replace(self, holdings=self.holdings.take(banks), capital=self.capital[banks], flows=self.flows[banks])

    def indicator(self, shifts: Floats) -> Floats:
        """Banks × moves, from `shifts` before the floor: (banks or 1) × moves × currencies × buckets."""
        moves = np.maximum(shifts, self.lowest)
        units = self._units(moves)
        changes, by_shock = self._flow_changes(units)
        if not self.holdings.is_linear:
            weights = self.plane.weights(self.plane.places(shifts))
            changes = changes + (by_shock * weights).sum(axis=3)
            for bank in self.holdings.responses:
                own = bank if len(shifts) > 1 else 0
                changes[bank] += self._responses(bank, moves[own], units[own], weights[own])
        return -weigh_currencies(self.rulebook, self.currencies, changes).sum(axis=2)

    def slopes(self, shifts: Floats) -> tuple[Floats, Floats]:
        """A stand-in for `indicator` that a search can climb, and its gradient. Both have the banks of `shifts`.

        The floor's corner is rounded, and a bank's only currency counts in full even where it gains.
        """
        free = np.clip(0.5 + (shifts - self.lowest) / _CORNER, 0, 1)
        moves = np.maximum(shifts, self.lowest) + _CORNER * np.minimum(free, 1 - free) ** 2 / 2
        units, nudged = self._units(np.stack([moves, moves + _STEP]))
        changes, by_shock = self._flow_changes(units)
        steps = self.flows[:, None, ..., 0] * (nudged - units) * free
        if not self.holdings.is_linear:
            # As they are, and with the short and then the long rate of the shift's place nudged.
            weights = self.plane.weights(self.plane.places(shifts) + _LONG_STEP * np.eye(3, 2, -1)[:, None, None, None])
            further = (by_shock * weights).sum(axis=4)
            by_bucket = (self.flows[:, None, ..., 1:] @ weights[0, ..., None])[..., 0] * (nudged - units)
            for bank in self.holdings.responses:
                by_weights, by_move = self._nudged_responses(bank, moves[bank], weights[:, bank])
                further[:, bank] += by_weights
                by_bucket[bank] += by_move * (_STEP / _LONG_STEP)
            changes = changes + further[0]
            by_place = np.moveaxis(further[1:] - further[0], 0, -1) * (_STEP / _LONG_STEP)
            steps += by_bucket * free + by_place @ self.plane.fit.T
        slopes = steps / _STEP
        if len(self.currencies) == 1:
            return -changes[..., 0], -slopes
        nudges = _STEP * np.eye(1 + len(self.currencies), len(self.currencies), -1)
        totals = weigh_currencies(self.rulebook, self.currencies, changes[:, :, None] + nudges).sum(axis=3)
        return -totals[..., 0], -slopes * ((totals[..., 1:] - totals[..., :1]) / _STEP)[..., None]

    def _units(self, moves: Floats) -> Floats:
        units = np.empty(moves.shape)
        for at, curve in enumerate(self.curves):
            units[..., at, :] = unit_changes(self.rulebook, curve, moves[..., at, :])
        return units

    def _flow_changes(self, units: Floats) -> tuple[Floats, Floats]:
        """Banks × moves × currencies: the base flows' change, and by shock what all of its behaviour would add."""
        changes = (units.swapaxes(1, 2) @ self.flows).swapaxes(1, 2)
        behaviour = (self.flows[..., 1:] * self.values[..., None]).sum(axis=2)
        return changes[..., 0], changes[..., 1:] + behaviour[:, None]

    def _responses(self, bank: int, moves: Floats, units: Floats, weights: Floats) -> Floats:
        """Moves × currencies: the change in the value of one bank's responses, over capital."""
        from irrbb_core.measures.response_values import response_changes  # numba is slow to import

        changes, times = np.zeros(moves.shape[:2]), self.rulebook.buckets.times
        for at, rows in self.holdings.responses[bank].items():
            by_part = response_changes(rows, times, moves[:, at], self.values[at], units[:, at], weights[:, at])
            changes[:, at] = by_part.sum(axis=1)
        return changes / self.capital[bank]

    def _nudged_responses(self, bank: int, moves: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """`_responses` under each set of `weights`, and by bucket what a nudge of its move adds under the first."""
        sets, buckets = len(weights), moves.shape[2]
        nudged = moves + _LONG_STEP * np.eye(sets + buckets, buckets, -sets)[:, None, None]
        weights = weights[[*range(sets), *[0] * buckets]]
        nudged, weights = np.concatenate(nudged), np.concatenate(weights)
        changes = self._responses(bank, nudged, self._units(nudged), weights).reshape(-1, *moves.shape[:2])
        return changes[:sets], np.moveaxis(changes[sets:] - changes[0], 0, -1)
