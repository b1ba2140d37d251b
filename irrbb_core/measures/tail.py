"""Value at risk, expected shortfall and the interval around the VaR."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.ranks import rank

# Losses are made a block of banks at a time, to stay in cache. Every block has this many rows, the last one padded,
# so that BLAS takes the same path for a bank whoever else is in the run.
BLOCK = 32

Further = Callable[[slice], Floats | float]
"""From a block of the banks to their changes in value (banks × scenarios) beyond positions times unit changes."""


@dataclass(frozen=True)
class TailMeasures:
    """Each array is banks × confidence levels. Losses are positive.

    `around` has, for each level, the indices (banks × ranks) of the scenarios from `var_low` to `var_high`, and
    `beyond` those of the losses beyond the VaR.
    """

    var: Floats
    es: Floats
    var_low: Floats
    var_high: Floats
    around: tuple[Ints, ...]
    beyond: tuple[Ints, ...] = ()


def interval_ranks(confidence: float, count: int, interval: float) -> tuple[int, int]:
    """Ranks that enclose the true quantile with probability `interval` (Gupton, Finger and Bhatia, 1997)."""
    spread = NormalDist().inv_cdf(0.5 + interval / 2) * math.sqrt(count * confidence * (1 - confidence))
    return max(math.floor(confidence * count - spread), 1), min(math.ceil(confidence * count + spread), count)


def tail_measures(
    positions: Floats,
    unit_changes: Floats,
    confidence: Sequence[float] = (0.99,),
    interval: float = 0.98,
    *,
    further: Further | None = None,
) -> TailMeasures:
    """The loss tail of `positions` (banks × buckets) under `unit_changes` (scenarios × buckets).

    With N losses in rising order, the VaR is number ⌈pN⌉ and the expected shortfall the mean of those after it.
    """
    count = len(unit_changes)
    require_tail(positions, unit_changes, count, max(confidence))
    ranks = np.array([(rank(level, count), *interval_ranks(level, count, interval)) for level in confidence]) - 1
    first = int(ranks.min())
    tails, scenario = largest_losses(positions, unit_changes, count - first, further)
    var, low, high = (tails[:, column - first] for column in ranks.T)
    es = np.column_stack([tails[:, position + 1 :].mean(axis=1) for position in ranks[:, 0] - first])
    around = tuple(scenario[:, start : end + 1] for start, end in ranks[:, 1:] - first)
    return TailMeasures(var, es, low, high, around, tuple(scenario[:, at + 1 :] for at in ranks[:, 0] - first))


def require_tail(positions: Floats, unit_changes: Floats, count: int, confidence: float) -> None:
    """Refuses what cannot give a VaR from `count` scenarios."""
    if not (np.isfinite(positions).all() and np.isfinite(unit_changes).all()):
        raise InputError("positions and value changes must be finite")
    if rank(confidence, count) >= count:
        needed = math.ceil(round(1 / (1 - confidence), 6))
        raise ShortHistoryError(f"{count} scenarios leave no loss beyond the {confidence:.2%} VaR; {needed} are needed")


def largest_losses(
    positions: Floats, unit_changes: Floats, wanted: int, further: Further | None = None
) -> tuple[Floats, Ints]:
    """Each bank's `wanted` largest losses in rising order, and their scenarios."""
    banks, unit_losses, positions = len(positions), np.ascontiguousarray(-unit_changes.T), padded(positions)
    tails = np.empty((banks, wanted))
    scenario = np.empty(tails.shape, dtype=np.int64)
    buffer = np.empty((BLOCK, len(unit_changes)))
    for start in range(0, banks, BLOCK):
        block = slice(start, start + BLOCK)
        losses = np.matmul(positions[block], unit_losses, out=buffer)[: banks - start]
        if further:
            losses -= further(block)
        scenario[block] = _largest(losses, wanted)
        tails[block] = np.take_along_axis(losses, scenario[block], axis=1)
    return tails, scenario


def padded(by_bank: Floats) -> Floats:
    """With zeros up to a whole number of blocks."""
    return np.concatenate([by_bank, np.zeros((-len(by_bank) % BLOCK, *by_bank.shape[1:]))])


def _largest(losses: Floats, wanted: int) -> Ints:
    """Where each row's `wanted` largest values are, in rising order. Exact, and much faster than a partition."""
    rows, count = losses.shape
    groups = 3 * wanted
    if count < 2 * groups:
        return np.argsort(losses, axis=1, kind="stable")[:, -wanted:]
    # At least `wanted` values reach the wanted-th largest of the groups' maxima, and usually few more do.
    maxima = losses[:, : count - count % groups].reshape(rows, -1, groups).max(axis=1)
    threshold = np.partition(maxima, -wanted, axis=1)[:, -wanted, None]
    found = np.flatnonzero(losses >= threshold)
    sizes = np.bincount(found // count, minlength=rows)
    candidates = np.full((rows, sizes.max()), -np.inf)
    candidates[np.arange(sizes.max()) < sizes[:, None]] = losses.ravel()[found]
    # A stable sort breaks ties in the same way whatever the other rows' padding.
    order = np.argsort(candidates, axis=1, kind="stable")[:, -wanted:]
    return found[(sizes.cumsum() - sizes)[:, None] + order] % count
