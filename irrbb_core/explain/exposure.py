"""The outlier test's loss under any move of the curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve
from irrbb_core.errors import InputError
from irrbb_core.explain.holdings import Holdings
from irrbb_core.measures import unit_changes, unit_values, weigh_currencies
from irrbb_core.measures.eve import PAIRS
from irrbb_core.rulebooks import Rulebook
from irrbb_core.scenarios import lowest_moves, scenario_shift

_STEP = 1e-7
_CORNER = 4e-4


@dataclass(frozen=True)
class Exposure:
    """Banks' risk indicators as a function of rate shifts. Make it with `of`.

    Behaviour and option add-ons are known only under the supervisory shocks. Those of the parallel pair are phased in
    with a currency's mean shift over the buckets, so the indicator is continuous and at either shock is that of the
    outlier test. Beyond the shock, behaviour stays as it is; add-ons grow in proportion until all rates are floored.
    """

    rulebook: Rulebook
    currencies: tuple[str, ...]
    curves: tuple[Curve, ...]
    lowest: Floats
    """Currencies × buckets: the floor as a move."""
    sizes: Floats
    """Currencies × (up, down): the parallel shocks, with their signs."""
    flows: Floats
    """Banks × currencies × buckets × (gaps, change if up, change if down), over capital."""
    behaviour: Floats
    """Banks × currencies × (up, down): the base value of those two changes."""
    options: Floats
    """Banks × currencies × (up, down): the add-ons, over capital."""

    @classmethod
    def of(cls, holdings: Holdings, curves: Mapping[str, Curve], capital: Floats | float) -> "Exposure":
        rulebook, currencies = holdings.rulebook, holdings.currencies
        if not np.all(np.asarray(capital) > 0):
            raise InputError("capital must be positive")
        flows = np.stack([holdings.gaps, *np.zeros((2, *holdings.gaps.shape))], axis=3)
        options, sizes = np.zeros((*flows.shape[:2], 2)), np.tile([1.0, -1.0], (len(currencies), 1))
        for side, name in enumerate(PAIRS["parallel"]):
            if name in rulebook.scenario_names:
                at = rulebook.scenario_names.index(name)
                flows[..., 1 + side], options[..., side] = holdings.gap_changes[:, :, at], holdings.options[:, :, at]
                sizes[:, side] = [scenario_shift(rulebook, name, currency)[0] for currency in currencies]
        scale = np.reshape(capital, (-1, 1, 1))
        flows, own = flows / scale[..., None], tuple(curves[currency] for currency in currencies)
        values = np.array([unit_values(rulebook, curve) for curve in own])
        lowest = np.array([lowest_moves(rulebook, curve) for curve in own])
        behaviour = (flows[..., 1:] * values[..., None]).sum(axis=2)
        return cls(rulebook, currencies, own, lowest, sizes, flows, behaviour, options / scale)

    def __len__(self) -> int:
        return len(self.flows)

    def take(self, banks: slice) -> "Exposure":
        return replace(self, flows=self.flows[banks], behaviour=self.behaviour[banks], options=self.options[banks])

    def indicator(self, shifts: Floats) -> Floats:
        """Banks × moves, from `shifts` before the floor: (banks or 1) × moves × currencies × buckets."""
        changes = self._changes(self._units(np.maximum(shifts, self.lowest)), shifts.mean(axis=3))
        return -weigh_currencies(self.rulebook, self.currencies, changes).sum(axis=2)

    def slopes(self, shifts: Floats) -> tuple[Floats, Floats]:
        """A stand-in for `indicator` that a search can climb, and its gradient, which has the axes of `shifts`.

        The floor's corner is rounded, and a bank's only currency counts in full even where it gains.
        """
        level, free = shifts.mean(axis=3), np.clip(0.5 + (shifts - self.lowest) / _CORNER, 0, 1)
        moves = np.maximum(shifts, self.lowest) + _CORNER * np.minimum(free, 1 - free) ** 2 / 2
        units, nudged = self._units(np.stack([moves, moves + _STEP]))
        changes = self._changes(units, level)
        phases = np.minimum(self._phases(level), 1)
        gaps = self.flows[:, None, ..., 0] + (self.flows[:, None, ..., 1:] @ phases[..., None])[..., 0]
        through_level = (self._changes(units, level + _STEP) - changes)[..., None] / shifts.shape[3]
        slopes = (gaps * (nudged - units) * free + through_level) / _STEP
        if len(self.currencies) == 1:
            return -changes[..., 0], -slopes
        steps = _STEP * np.eye(1 + len(self.currencies), len(self.currencies), -1)
        totals = weigh_currencies(self.rulebook, self.currencies, changes[:, :, None] + steps).sum(axis=3)
        return -totals[..., 0], -slopes * ((totals[..., 1:] - totals[..., :1]) / _STEP)[..., None]

    def _units(self, moves: Floats) -> Floats:
        units = np.empty(moves.shape)
        for at, curve in enumerate(self.curves):
            units[..., at, :] = unit_changes(self.rulebook, curve, moves[..., at, :])
        return units

    def _phases(self, level: Floats) -> Floats:
        """… × currencies × (up, down): how many of each parallel shock a mean shift amounts to."""
        deepest = np.minimum(self.lowest.min(axis=1), self.sizes[:, 1])
        return np.maximum(np.maximum(level, deepest)[..., None] / self.sizes, 0)

    def _changes(self, units: Floats, level: Floats) -> Floats:
        """Banks × moves × currencies: the change in value over capital."""
        values, phases = (units.swapaxes(1, 2) @ self.flows).swapaxes(1, 2), self._phases(level)
        shocked = np.minimum(phases, 1) * (values[..., 1:] + self.behaviour[:, None]) + phases * self.options[:, None]
        return values[..., 0] + shocked[..., 0] + shocked[..., 1]
