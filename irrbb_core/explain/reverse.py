"""Reverse stress tests: the rate moves that take banks to their outlier threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.explain.exposure import Exposure
from irrbb_core.explain.nearest import approach
from irrbb_core.measures import is_outlier

LARGEST_SHIFT = 0.2
LARGEST_DISTANCE = 20.0
_BLOCK = 64  # banks at a time, so that the search stays in cache
_FANS, _FAN_SIZE = 2, 80
_RADII = (-15, -6, 6, 15)
_FIRST_STEPS, _STEPS, _KEPT = 10, 16, 3


@dataclass(frozen=True)
class LikelyMove:
    """By bank. Where no move was found within LARGEST_DISTANCE, all but `history_share` are NaN."""

    moves: Floats
    """Banks × currencies × buckets, after the floor."""
    distance: Floats
    """From the mean change, in standard deviations (Mahalanobis). Zero if the mean change itself breaks the bank."""
    probability: Floats
    """The normal tail beyond `distance`: to first order, the chance that one change breaks the bank."""
    history_share: Floats
    """The share of the observed changes that break it."""


def breaking_shifts(exposure: Exposure) -> Floats:
    """Banks × (up, down): the smallest parallel shift, the same in all currencies, that reaches the threshold.

    Shifts are signed and before the floor. NaN where none up to LARGEST_SHIFT does it.
    """
    ends = np.array([LARGEST_SHIFT, -LARGEST_SHIFT])
    lines = np.ones((1, 2, *exposure.lowest.shape)) * ends[:, None, None]
    # Steps of 5 bp land on every supervisory shock, so an outlier under one is never stepped over.
    return np.concatenate([_first_crossing(block, 0.0, lines, 400) for block in _blocks(exposure)]) * ends


def most_likely_move(exposure: Exposure, changes: Floats) -> LikelyMove:
    """The move nearest to the mean of `changes` (dates × currencies × buckets) that, once floored, breaks each bank.

    Nearest is by Mahalanobis distance, so the move is the most likely one under a normal law fitted to the changes.
    """
    if changes.shape[1:] != exposure.lowest.shape or len(changes) < 2 or not np.isfinite(changes).all():
        raise InputError("changes must be finite, and dates × currencies × buckets with at least two dates")
    law = _Law.of(changes)
    found = [_search(block, law, changes) for block in _blocks(exposure)]
    moves, distance, share = (np.concatenate(part) for part in zip(*found, strict=True))
    return LikelyMove(moves, distance, np.array([_tail(value) for value in distance]), share)


@dataclass(frozen=True)
class _Law:
    """A change is `mean + scores @ root`, with independent standard normal scores."""

    mean: Floats
    root: Floats
    inverse: Floats

    @classmethod
    def of(cls, changes: Floats) -> "_Law":
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(changes.reshape(len(changes), -1).T)))
        # Interpolated tenors make the matrix singular: directions in which the curve never moved are closed.
        moved = variances > max(variances[-1] * 1e-12, 1e-24)
        deviations = np.sqrt(variances[moved])
        return cls(changes.mean(axis=0), (axes[:, moved] * deviations).T, axes[:, moved] / deviations)

    def deviations(self, scores: Floats) -> Floats:
        return (scores @ self.root).reshape(*scores.shape[:2], *self.mean.shape)

    def gradient(self, slopes: Floats) -> Floats:
        return slopes.reshape(*slopes.shape[:2], self.mean.size) @ self.root.T


def _search(exposure: Exposure, law: _Law, changes: Floats) -> tuple[Floats, Floats, Floats]:
    def excess(scores: Floats) -> tuple[Floats, Floats]:
        losses, slopes = exposure.slopes(law.mean + law.deviations(scores))
        return losses - exposure.rulebook.threshold, law.gradient(slopes)

    past = exposure.indicator(changes[None])
    worst = (changes[past.argmax(axis=1)] - law.mean).reshape(len(exposure), 1, -1) @ law.inverse
    starts = np.concatenate([_starts(exposure, law), _probes(exposure, law), worst], axis=1)
    scores, reach = approach(excess, starts, _FIRST_STEPS, LARGEST_DISTANCE)
    promising = np.take_along_axis(scores, reach.argsort(axis=1, kind="stable")[:, :_KEPT, None], axis=1)
    scores, _ = approach(excess, promising, _STEPS, LARGEST_DISTANCE)
    # The worst observed change stays in the running, so that where it breaks the bank there is always an answer.
    found = np.concatenate([scores, worst], axis=1)
    # The region that breaks a bank can be thin, so one line ends just past each point; a second goes all the way.
    near = np.minimum(1.005 * np.linalg.norm(found, axis=2), LARGEST_DISTANCE)
    ends = np.concatenate([near, np.full_like(near, LARGEST_DISTANCE)], axis=1)
    lines = np.tile(law.deviations(_unit(found)), (1, 2, 1, 1)) * ends[..., None, None]
    shares = _first_crossing(exposure, law.mean, lines, 10)
    best = np.arange(len(exposure)), np.nan_to_num(shares * ends, nan=np.inf).argmin(axis=1)
    moves = np.maximum(law.mean + shares[best][:, None, None] * lines[best], exposure.lowest)
    return moves, (shares * ends)[best], is_outlier(past, exposure.rulebook.threshold).mean(axis=1)


def _starts(exposure: Exposure, law: _Law) -> Floats:
    """Banks × starts × scores. A bank can lose on a rise and on a fall, and in each currency, so one is not enough."""
    count = len(exposure.currencies)
    subsets = np.ones((1, 1)) if count == 1 else np.vstack([np.ones(count), np.eye(count)])
    losses = exposure.flows[..., 0] * exposure.rulebook.buckets.times
    shapes = np.stack([losses, np.ones_like(losses), -np.ones_like(losses)], axis=1)
    slopes = (shapes[:, :, None] * subsets[..., None]).reshape(len(exposure), -1, *law.mean.shape)
    return 3 * _unit(law.gradient(slopes))


def _probes(exposure: Exposure, law: _Law) -> Floats:
    """More starts, for losses that convexity or the floor hide from a gradient: the worst of each fan of far moves."""
    # Fixed directions, drawn by bucket so that the signs of the eigenvectors play no part. The last fan leans most to
    # the large factors.
    noise = np.random.default_rng(0).standard_normal((_FANS, _FAN_SIZE, law.mean.size))
    fans = _unit(noise @ law.inverse * np.linalg.norm(law.root, axis=1) ** np.linspace(1, 1.6, _FANS)[:, None, None])
    rising = np.where((fans @ law.root).sum(axis=2, keepdims=True) < 0, -fans, fans)
    probes = np.concatenate([radius * rising for radius in _RADII])
    losses = exposure.indicator(law.mean + law.deviations(np.concatenate(probes)[None]))
    return probes[np.arange(len(probes)), losses.reshape(len(exposure), len(probes), _FAN_SIZE).argmax(axis=2)]


def _first_crossing(exposure: Exposure, origin: Floats | float, lines: Floats, steps: int) -> Floats:
    """Banks × lines: the least r from 0 to 1 at which `origin + r × line` reaches the threshold, or NaN.

    The loss need not rise along a line, so a grid finds the first crossing and finer grids then close in on it.
    """

    def excess(radii: Floats) -> Floats:
        shifts = origin + radii[..., None, None] * lines[:, :, None]
        losses = exposure.indicator(shifts.reshape(len(shifts), -1, *shifts.shape[3:]))
        return losses.reshape(len(exposure), lines.shape[1], -1) - exposure.rulebook.threshold

    found, low, high, below, above = _bracket(excess, np.linspace(0, 1, steps + 1)[None, None])
    for _ in range(5):
        _, low, high, below, above = _bracket(excess, low + (high - low) * np.linspace(0, 1, 7))
    share = np.divide(below, below - above, out=np.zeros_like(below), where=below < above)
    return np.where(found, low + (high - low) * share, np.nan)[..., 0]


def _bracket(excess: Callable[[Floats], Floats], radii: Floats) -> tuple[np.ndarray, ...]:
    """Whether any radius reaches the threshold; the radii around the first that does; and the excess at those two."""
    values = excess(radii)
    reached, radii = values >= 0, np.broadcast_to(radii, values.shape)
    found = np.asarray(reached.any(axis=2, keepdims=True))
    # Rounding can lose a crossing that lies on the very end of a bracket, so with none the last step is kept.
    first = np.where(found, reached.argmax(axis=2, keepdims=True), values.shape[2] - 1)
    ends = (np.maximum(first - 1, 0), first)
    return found, *(np.take_along_axis(array, end, axis=2) for array in (radii, values) for end in ends)


def _blocks(exposure: Exposure) -> list[Exposure]:
    return [exposure.take(slice(start, start + _BLOCK)) for start in range(0, len(exposure), _BLOCK)]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _tail(distance: float) -> float:
    return 0.5 * math.erfc(distance / math.sqrt(2))
