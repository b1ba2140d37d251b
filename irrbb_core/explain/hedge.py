"""The smallest hedge, by linear programming."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import IrrbbError
from irrbb_core.explain.contributions import currency_weights
from irrbb_core.measures import weigh_currencies
from irrbb_core.rulebooks import Rulebook

# The programme aims this far inside each limit, as a share of it, so that rounding cannot leave a bank just outside.
MARGIN = 1e-5
_ROUNDS = 200
_INFEASIBLE = 2
# Method and presolve. Where swaps nearly cancel, rounding can make one solver give up on what the next one decides.
_SOLVERS = (("highs-ds", True), ("highs-ds", False), ("highs-ipm", True))


@dataclass(frozen=True)
class Limit:
    """One bank's test: in no scenario may the weighted loss exceed `loss`, a positive amount.

    `changes` is scenarios × currencies, without a hedge. `swaps` is scenarios × currencies × tenors: the change from
    one unit of each swap that receives the fixed rate. Where a currency counts the worst of several cases, as with the
    two basis shocks of the income test, both arrays have the cases as a further first axis.
    """

    changes: Floats
    swaps: Floats
    loss: float

    def linear(self, notionals: Floats) -> tuple[Floats, Floats]:
        """`changes` and `swaps` in the cases that are worst with this hedge."""
        if self.changes.ndim == 2:
            return self.changes, self.swaps
        case = (self.changes + (self.swaps * notionals).sum(axis=3)).argmin(axis=0)
        worst = (case, *np.indices(case.shape))
        return self.changes[worst], self.swaps[worst]

    def hedged(self, notionals: Floats) -> Floats:
        changes, swaps = self.linear(notionals)
        return changes + (swaps * notionals).sum(axis=2)

    def worst_loss(self, rulebook: Rulebook, currencies: Sequence[str], notionals: Floats) -> float:
        return float(-weigh_currencies(rulebook, currencies, self.hedged(notionals)).sum(axis=1).min())


class Lots(NamedTuple):
    """What may be bought: any part of each signed notional in `sizes`, at its cost a unit.

    `places` index currencies × tenors, flattened, and may repeat.
    """

    places: Ints
    sizes: Floats
    costs: Floats

    @classmethod
    def unlimited(cls, costs: Floats) -> "Lots":
        """Every swap in both directions. `costs` is currencies × tenors."""
        places = np.arange(costs.size)
        return cls(np.tile(places, 2), np.repeat([np.inf, -np.inf], costs.size), np.tile(costs.ravel(), 2))


def smallest_hedge(
    rulebook: Rulebook, currencies: Sequence[str], limits: Sequence[Limit], lots: Lots | None = None
) -> Floats | None:
    """Currencies × tenors: the notionals of least absolute sum that meet all limits, or None if there are none.

    With `lots` they are those of least cost.

    A positive notional receives the fixed rate. How a currency counts depends on whether it gains, which depends on
    the hedge. So each round adds a constraint for every scenario still outside, with the weights that then apply, and
    solves again (Kelley's cutting planes). The answer is always checked with the rulebook's own aggregation.
    """
    notionals = np.zeros(limits[0].swaps.shape[-2:])
    lots = Lots.unlimited(np.ones(notionals.shape)) if lots is None else lots
    scale = min(limit.loss for limit in limits)
    # No rulebook counts more than the plain sum, so that constraint always holds; with one currency it is the only one.
    cuts = [_cuts(limit, notionals, np.ones(limit.changes.shape[-2:]), scale) for limit in limits]
    for solved in range(_ROUNDS):
        broken = []
        for limit in limits:
            changes = limit.hedged(notionals)
            weights = currency_weights(rulebook, currencies, changes)
            outside = -(weights * changes).sum(axis=1) > limit.loss * (1 - MARGIN / 2 if solved else 1 + 1e-12)
            broken.append(_cuts(limit, notionals, weights, scale)[outside])
        if not any(map(len, broken)):
            return notionals
        cuts += broken
        solution = _solve(np.vstack(cuts), lots._replace(sizes=lots.sizes / scale))
        if solution is None:
            return None
        notionals = scale * solution.reshape(notionals.shape)
    raise IrrbbError(f"the hedge programme did not settle in {_ROUNDS} rounds")


def _cuts(limit: Limit, notionals: Floats, weights: Floats, scale: float) -> Floats:
    """A row a scenario: each swap's loss for a notional of `scale`, then the room left, both as shares of the limit."""
    changes, swaps = limit.linear(notionals)
    losses = -(weights[..., None] * swaps).reshape(len(weights), -1) * scale / limit.loss
    return np.column_stack([losses, 1 - MARGIN + (weights * changes).sum(axis=1) / limit.loss])


def _solve(cuts: Floats, lots: Lots) -> Floats | None:
    from scipy.optimize import linprog

    losses, room = cuts[:, :-1], cuts[:, -1]
    signs, bounds = np.sign(lots.sizes), np.column_stack([np.zeros(len(lots.sizes)), np.abs(lots.sizes)])
    for method, presolve in _SOLVERS:
        options = {"presolve": presolve}
        result = linprog(
            lots.costs, losses[:, lots.places] * signs, room, bounds=bounds, method=method, options=options
        )
        if result.status == _INFEASIBLE:
            return None
        if result.success:
            break
    else:
        raise IrrbbError(f"the hedge programme failed: {result.message}")
    bought = signs * np.where(result.x > 1e-12, result.x, 0)
    return np.asarray(np.bincount(lots.places, bought, losses.shape[1]), dtype=float)
