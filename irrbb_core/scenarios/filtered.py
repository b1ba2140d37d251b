"""Filtered historical simulation: past weeks, rescaled to today's volatility and chained into a year."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.scenarios.past import weekly_changes

# Weeks rather than days: markets close at different hours, and a fitted curve's daily noise reverses the day after.
WEEKS = 52
_FITTED_TENORS = np.array([1.0, 5.0, 10.0])
# A grid cannot fail to converge, and gives the same fit on every machine.
_REACTIONS = np.array([0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25])
_PERSISTENCES = np.array([0.6, 0.8, 0.9, 0.94, 0.96, 0.98, 0.99, 0.995, 0.999])
# Keeps a rate that never moved from dividing by zero.
_LEAST_VARIANCE = 1e-30
_PATHS_IN_CACHE = 500


@dataclass(frozen=True)
class Garch:
    """Next variance = (1 − persistence) × long-run variance + reaction × change² + (persistence − reaction) × variance.

    Both parameters broadcast against the series.
    """

    reaction: Floats
    persistence: Floats

    def variances(self, changes: Floats) -> Floats:
        """The variance expected for each change (first axis), and for the one after the last."""
        long_run = _long_run_variance(changes)
        news, memory = (1 - self.persistence) * long_run + self.reaction * changes**2, self.persistence - self.reaction
        variances = np.concatenate([np.broadcast_to(long_run, news[:1].shape), news])
        for before, after in pairwise(variances):
            after += memory * before
        return variances


def fit_garch(changes: Floats) -> Garch:
    """One pair of parameters for all series of `changes` (weeks × series), by normal quasi-likelihood."""
    reaction, persistence = (grid.ravel() for grid in np.meshgrid(_REACTIONS, _PERSISTENCES))
    by_candidate = changes[..., None]
    variances = Garch(reaction, persistence).variances(by_candidate)[:-1]
    best = (np.log(variances) + by_candidate**2 / variances).sum(axis=(0, 1)).argmin()
    return Garch(reaction[best], persistence[best])


def filtered_changes(
    histories: Sequence[CurveHistory], as_of: dt.date, times: Floats, count: int, generator: np.random.Generator
) -> Floats:
    """`count` annual changes (× currencies × times), with no drift and no floor, from all weeks up to `as_of`."""
    _, changes = weekly_changes(histories, as_of, np.concatenate([_FITTED_TENORS, times]))
    fitted, changes = np.split(changes, [len(_FITTED_TENORS)], axis=2)
    # A curve's tenors share their parameters. Fits of their own would tear neighbouring rates apart.
    fits = [fit_garch(fitted[:, at]) for at in range(len(histories))]
    garch = Garch(np.array([[fit.reaction] for fit in fits]), np.array([[fit.persistence] for fit in fits]))
    return chained_years(garch, changes, generator.integers(len(changes), size=(count, WEEKS)))


def chained_years(garch: Garch, changes: Floats, weeks: np.ndarray) -> Floats:
    """The sum along each row of `weeks` (paths × steps) of those weeks' shocks, at the volatility they build up."""
    variances = garch.variances(changes)
    shocks = changes / np.sqrt(variances[:-1])
    shocks -= shocks.mean(axis=0)
    shocks /= np.sqrt(_long_run_variance(shocks))
    constant = (1 - garch.persistence) * _long_run_variance(changes)
    growth = garch.reaction * shocks**2 + garch.persistence - garch.reaction
    years = np.zeros((len(weeks), *changes.shape[1:]))
    for start in range(0, len(weeks), _PATHS_IN_CACHE):
        paths = slice(start, start + _PATHS_IN_CACHE)
        variance = np.broadcast_to(variances[-1], years[paths].shape).copy()
        for week in weeks[paths].T:
            years[paths] += np.sqrt(variance) * shocks.take(week, axis=0)
            variance *= growth.take(week, axis=0)
            variance += constant
    return years


def _long_run_variance(changes: Floats) -> Floats:
    return np.maximum((changes**2).mean(axis=0), _LEAST_VARIANCE)
