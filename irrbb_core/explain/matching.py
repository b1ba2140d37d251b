"""The hedge that a treasurer would book: in the currencies and near the terms that lose, and well inside the limits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.explain.hedge import Limit, Lots, smallest_hedge
from irrbb_core.measures import weigh_currencies
from irrbb_core.rulebooks import Rulebook

# Against a swap that closes the largest gap: one that closes the smallest, and one that closes none.
_SMALLEST_GAP, _NO_GAP = 3.0, 10.0
_SHARES_OF_MARGIN = (1, 0.5, 0.25, 0)


def matching_lots(
    rulebook: Rulebook, currencies: Sequence[str], years: Sequence[int], by_bucket: Floats, limits: Sequence[Limit]
) -> Lots:
    """Cheap lots of just the size that closes each gap, and dear ones of any size and direction.

    `limits` are the test of value, then that of income if there is one. `by_bucket` is scenarios × currencies ×
    buckets: the change in value of the base cash flows. A unit costs its term plus one year, so that neither the
    longest nor the shortest swap wins for its leverage alone.
    """
    value, terms = limits[0], np.asarray(years, dtype=float)
    nearest = np.abs(np.log(np.maximum(rulebook.buckets.times, 1e-9)[:, None] / terms)).argmin(axis=1)
    by_term = by_bucket @ np.eye(len(terms))[nearest]
    pressing = _pressing(rulebook, currencies, value.changes, value.loss)
    lots = [_closing(-by_term[pressing], value.swaps[pressing], terms)]
    for income in limits[1:]:
        changes, swaps = income.linear(np.zeros(value.swaps.shape[1:]))
        worst = _pressing(rulebook, currencies, changes, income.loss)
        # The gap of income lies within the year, so it belongs to the shortest swap, which also moves value least.
        losses = np.zeros(swaps[worst].shape)
        losses[..., 0] = -changes[worst]
        lots.append(_closing(losses, swaps[worst], terms))
    # Options and behaviour lose in a currency but at no term.
    lost = np.maximum(-value.changes[pressing], 0).max(axis=0)
    lots.append(Lots.unlimited(_NO_GAP * np.outer(2 - _of_largest(lost), terms + 1)))
    return Lots(*map(np.concatenate, zip(*lots, strict=True)))


def _pressing(rulebook: Rulebook, currencies: Sequence[str], changes: Floats, limit: float) -> np.ndarray:
    """The scenarios above the limit, or else the worst."""
    losses = -weigh_currencies(rulebook, currencies, changes).sum(axis=1)
    return np.flatnonzero(losses >= min(limit, losses.max()))


def _closing(losses: Floats, swaps: Floats, terms: Floats) -> Lots:
    """For each currency and term that loses, the notional that makes up for its largest loss over the scenarios."""
    worst = losses.argmax(axis=0)[None]
    loss, gain = (np.take_along_axis(array, worst, axis=0)[0] for array in (losses, swaps))
    costs = (terms + 1) * (_SMALLEST_GAP - (_SMALLEST_GAP - 1) * _of_largest(np.maximum(loss, 0)))
    places = np.flatnonzero((loss > 0) & (gain != 0))
    return Lots(places, loss.ravel()[places] / gain.ravel()[places], costs.ravel()[places])


def _of_largest(amounts: Floats) -> Floats:
    return amounts / amounts.max() if amounts.max() > 0 else np.zeros_like(amounts)


def hedge_with_margin(
    rulebook: Rulebook, currencies: Sequence[str], limits: Sequence[Limit], margin: float, lots: Lots | None = None
) -> Floats | None:
    """As `smallest_hedge`, but `margin` inside each limit, as a share of it; or as much of that as is to be had.

    Near the edge of what swaps can do, a little more room takes huge ones that offset each other. So a margin is cut
    if its swaps, each taken alone, would add more risk to value than the whole first limit.
    """

    def solve(shares: Sequence[float]) -> Floats | None:
        goals = [
            replace(limit, loss=limit.loss * (1 - margin * share)) for limit, share in zip(limits, shares, strict=True)
        ]
        return smallest_hedge(rulebook, currencies, goals, lots)

    def gross_risk(notionals: Floats) -> float:
        return float(np.abs(limits[0].swaps * notionals).max(axis=0).sum())

    choices = sorted(product(_SHARES_OF_MARGIN, repeat=len(limits)), key=lambda shares: (-min(shares), -sum(shares)))
    full = solve(choices[0])
    if not margin or (full is not None and gross_risk(full) <= limits[0].loss):
        return full
    bare = solve(choices[-1])
    if bare is None:
        return full
    for shares in choices[:-1]:
        found = full if shares == choices[0] else solve(shares)
        if found is not None and gross_risk(found) <= gross_risk(bare) + limits[0].loss:
            return found
    return bare
