"""Does a one-day VaR fail as often, and as independently, as it claims?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, chdtrc, xlogy

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.errors import InputError
from irrbb_core.ranks import rank


@dataclass(frozen=True)
class Coverage:
    """One figure a bank. Amounts are losses, in the unit of the input.

    `coverage` is the mean VaR over `realised_var`, the same quantile of the realised losses, and NaN if that is no
    loss. `mean_excess` is the mean amount by which exceptions passed the VaR, and NaN without one.
    """

    exceptions: Ints
    mean_var: Floats
    realised_var: Floats
    coverage: Floats
    mean_excess: Floats
    kupiec: Floats
    kupiec_p: Floats
    independence: Floats
    independence_p: Floats
    conditional_coverage: Floats
    conditional_coverage_p: Floats
    traffic_light: np.ndarray


def coverage_tests(losses: Floats, var: Floats, confidence: float = 0.99) -> Coverage:
    """Tests `var` (banks × days, or banks × 1) against `losses` (banks × days). A loss equal to the VaR is covered."""
    if not (np.isfinite(losses).all() and np.isfinite(var).all()) or losses.shape[1] < 2:
        raise InputError("a backtest needs finite losses and VaRs on at least two days")
    days, excess = losses.shape[1], losses - var
    hits = excess > 0
    exceptions, mean_var = hits.sum(axis=1), var.mean(axis=1)
    position = rank(confidence, days) - 1
    realised = np.partition(losses, position, axis=1)[:, position]
    unconditional, independence = kupiec(exceptions, days, confidence), christoffersen(hits)
    return Coverage(
        exceptions=exceptions,
        mean_var=mean_var,
        realised_var=realised,
        coverage=mean_var / np.where(realised > 0, realised, np.nan),
        mean_excess=np.maximum(excess, 0).sum(axis=1) / np.where(exceptions > 0, exceptions, np.nan),
        kupiec=unconditional,
        kupiec_p=chdtrc(1, unconditional),
        independence=independence,
        independence_p=chdtrc(1, independence),
        conditional_coverage=unconditional + independence,
        conditional_coverage_p=chdtrc(2, unconditional + independence),
        traffic_light=traffic_light(exceptions, days, confidence),
    )


def kupiec(exceptions: ArrayLike, days: int, confidence: float = 0.99) -> Floats:
    """Kupiec's (1995) likelihood ratio, χ² with one degree of freedom. Too few exceptions raise it as too many do."""
    hits = _counts(exceptions, days, confidence)
    claimed = hits * np.log1p(-confidence) + (days - hits) * np.log(confidence)
    return np.maximum(2 * (_best_fit(hits, days - hits) - claimed), 0)


def christoffersen(hits: Bools) -> Floats:
    """Christoffersen's (1998) ratio for independence from one day to the next (the last axis); χ² with one degree."""
    before, after = hits[..., :-1], hits[..., 1:]
    again, ended, began = ((a & b).sum(axis=-1) for a, b in [(before, after), (before, ~after), (~before, after)])
    calm = before.shape[-1] - again - ended - began
    return np.maximum(
        2 * (_best_fit(again, ended) + _best_fit(began, calm) - _best_fit(again + began, ended + calm)), 0
    )


def traffic_light(exceptions: ArrayLike, days: int, confidence: float = 0.99) -> np.ndarray:
    """The Basel zone: yellow once a right VaR gives no more exceptions with probability 95%, red at 99.99%."""
    probability = bdtr(_counts(exceptions, days, confidence), days, 1 - confidence)
    # In a short sample even no exception at all has a probability above 95%.
    zone = np.searchsorted([0.95, 0.9999], probability, side="right") * (np.asarray(exceptions) > 0)
    return np.array(["green", "yellow", "red"], dtype=object)[zone]


def _counts(exceptions: ArrayLike, days: int, confidence: float) -> Ints:
    counts = np.asarray(exceptions)
    if not 0 < confidence < 1 or (counts < 0).any() or (counts > days).any():
        raise InputError(f"exceptions must lie between 0 and the {days} days, and the confidence between 0 and 1")
    return counts


def _best_fit(hits: Ints, misses: Ints) -> Floats:
    """The Bernoulli log-likelihood at the observed frequency."""
    return xlogy(hits, hits) + xlogy(misses, misses) - xlogy(hits + misses, hits + misses)
