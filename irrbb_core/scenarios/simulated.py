"""Historical and Monte Carlo rate moves (Cocozza et al., section 3.2)."""

from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Days, Floats
from irrbb_core.errors import InputError

LOWEST_ACCEPTANCE = 0.002
_BATCH = 10_000


@dataclass(frozen=True)
class SimulatedMoves:
    """`moves` is scenarios × currencies × buckets. `acceptance` is the share of draws that respected the floor.

    With a `window`, a bank's scenarios are only that many successive ones: those worst for it. They end on `dates`.
    """

    moves: Floats
    acceptance: float | None = None
    shifts: Floats | None = None
    """The moves before the floor, where it may have cut them."""
    window: int | None = None
    dates: Days | None = None


def historical_moves(changes: Floats, lowest: Floats) -> SimulatedMoves:
    """Observed changes (dates × currencies × buckets), floored at `lowest` (currencies × buckets)."""
    return SimulatedMoves(np.maximum(changes, lowest), shifts=changes)


def monte_carlo_moves(changes: Floats, lowest: Floats, count: int, generator: np.random.Generator) -> SimulatedMoves:
    """Normal draws with the changes' mean and covariance; one that breaks the floor anywhere is drawn again."""
    sample = changes.reshape(len(changes), -1)
    mean, root, bound = sample.mean(axis=0), _symmetric_root(np.atleast_2d(np.cov(sample.T))), lowest.ravel()
    kept, accepted, drawn = [], 0, 0
    while accepted < count:
        draws = generator.standard_normal((_BATCH, len(mean))) @ root + mean
        # Without the margin, rounding alone could reject a rate that has not moved and sits on its floor.
        kept.append(draws[(draws >= bound - 1e-12).all(axis=1)])
        accepted, drawn = accepted + len(kept[-1]), drawn + _BATCH
        if drawn >= 20 * _BATCH and accepted < min(count, LOWEST_ACCEPTANCE * drawn):
            raise InputError(
                f"only {accepted:,} of {drawn:,} Monte Carlo draws respect the floor, and at least"
                f" {LOWEST_ACCEPTANCE:.1%} must; use a lower floor or another window"
            )
    return SimulatedMoves(np.concatenate(kept)[:count].reshape(count, *changes.shape[1:]), accepted / drawn)


def _symmetric_root(covariance: Floats) -> Floats:
    # Interpolated tenors make the matrix singular, so Cholesky fails. The symmetric root is also unique: the draws
    # do not depend on the signs that a machine's LAPACK gives the eigenvectors.
    values, vectors = np.linalg.eigh(covariance)
    values = np.where(values > values[-1] * 1e-12, values, 0)
    return (vectors * np.sqrt(values)) @ vectors.T
