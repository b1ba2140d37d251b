"""The one rule by which customers' behaviour follows any move of the curve.

The six shocks are all a short-rate shock times exp(−t/4) plus a long-rate shock times the rest, so each is a point in a
plane. A shift is placed in that plane by least squares and written as a sum of the two shocks on either side of it.
That share of each shock's behaviour applies; where the two shares add up to over one, they are scaled back to one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.rulebooks import SIX, Rulebook
from irrbb_core.rulebooks.model import ShockSizes
from irrbb_core.scenarios.supervisory import SHAPES

_AROUND = ("short_up", "parallel_up", "steepener", "short_down", "parallel_down", "flattener")  # anticlockwise
NEIGHBOURS = np.array([[SIX.index(_AROUND[at - 1]), SIX.index(name)] for at, name in enumerate(_AROUND)])
"""The six pairs of shocks that a move can lie between."""
_EURO = ShockSizes(parallel=200, short=250, long=100)


@dataclass(frozen=True)
class ShockPlane:
    fit: Floats
    """Buckets × (short, long): a shift times this is its place in the plane."""
    edges: Floats
    """Two neighbours × currencies × (short, long) × the six shocks: one at a shock, and zero at that neighbour."""

    @classmethod
    def of(cls, rulebook: Rulebook, currencies: Sequence[str]) -> "ShockPlane":
        decay = np.exp(-rulebook.buckets.times / rulebook.decay_years)
        edges = np.empty((2, len(currencies), 2, len(SIX)))
        for at, currency in enumerate(currencies):
            points = _shock_points(rulebook, currency)
            for side, step in enumerate((1, -1)):
                pairs = np.stack([points, np.roll(points, step, axis=0)], axis=1)
                edges[side, at][:, list(map(SIX.index, _AROUND))] = np.linalg.inv(pairs)[:, :, 0].T
        return cls(np.linalg.pinv(np.array([decay, 1 - decay])), edges)

    def places(self, shifts: Floats) -> Floats:
        """… × currencies × (short, long), from shifts before the floor of … × currencies × buckets."""
        return np.einsum("...b,pb->...p", shifts, np.ascontiguousarray(self.fit.T))

    def weights(self, places: Floats) -> Floats:
        """… × currencies × the six shocks: the share of each one's behaviour. At most two are above zero."""
        shares = np.empty((len(SIX), *places.shape[:-1]))  # NumPy is slow along a short last axis
        short, long = places[..., 0].copy(), places[..., 1].copy()
        for shock, share in enumerate(shares):
            before, after = (short * edge[:, 0, shock] + long * edge[:, 1, shock] for edge in self.edges)
            np.maximum(np.minimum(before, after), 0, out=share)
        return np.moveaxis(shares / np.maximum(shares.sum(axis=0), 1), 0, -1)


def _shock_points(rulebook: Rulebook, currency: str) -> Floats:
    """_AROUND × (short, long), as fractions. A currency that the rulebook has no sizes for takes the euro's."""
    sizes = rulebook.shock_sizes.get(currency, _EURO)
    parallel = rulebook.parallel_bp or sizes.parallel
    points = {name: (short * sizes.short, long * sizes.long) for name, (short, long) in SHAPES.items()}
    points |= {"parallel_up": (parallel, parallel), "parallel_down": (-parallel, -parallel)}
    return np.array([points[name] for name in _AROUND]) / 1e4
