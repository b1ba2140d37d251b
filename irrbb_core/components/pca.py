"""Principal components of the correlation matrix of rate changes."""

from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError, ShortHistoryError

_NAMES = ("level", "slope", "curvature")
# A hundred-millionth of a basis point: any less movement is rounding.
STILL = 1e-12


@dataclass(frozen=True)
class Components:
    """The factors kept, largest first.

    `volatility` is each tenor's standard deviation. `loadings` (tenors × factors) are correlations between a tenor and
    a factor, zero for a tenor that never moved. `scores` (dates × factors) have mean 0 and variance 1.
    """

    volatility: Floats
    eigenvalues: Floats
    explained_share: Floats
    loadings: Floats
    scores: Floats

    @property
    def names(self) -> list[str]:
        return [_NAMES[k] if k < len(_NAMES) else f"factor_{k + 1}" for k in range(len(self.eigenvalues))]

    @property
    def unit_moves(self) -> Floats:
        """The rate move (factors × tenors) under one standard deviation of each factor."""
        return self.loadings.T * self.volatility

    def project(self, changes: Floats) -> Floats:
        """The factor scores (dates × factors) of other changes, about their own mean."""
        return _standardise(changes, self.volatility) @ self.loadings / self.eigenvalues


def principal_components(changes: Floats, factors: int = 3, variance_share: float | None = None) -> Components:
    """Decomposes `changes` (dates × rising tenors).

    Keeps `factors` factors or, if `variance_share` is given, the fewest that explain it; never more than the data has.
    Signs are fixed so that level is up, slope steepens and curvature lifts the ends.
    """
    if changes.ndim != 2 or not np.isfinite(changes).all():
        raise InputError("principal components need finite changes, as dates × tenors")
    if factors < 1 or not (variance_share is None or 0 < variance_share <= 1):
        raise InputError("keep at least one factor, or a share of variance above 0 and at most 1")
    if len(changes) <= changes.shape[1]:
        raise ShortHistoryError(f"{len(changes)} changes are too few to decompose {changes.shape[1]} tenors")
    volatility = changes.std(axis=0, ddof=1)
    volatility[volatility < STILL] = 0
    if not volatility.any():
        raise ShortHistoryError("the changes are the same on every date, so they have no principal components")
    standard = _standardise(changes, volatility)
    values, vectors = np.linalg.eigh(standard.T @ standard / (len(changes) - 1))
    values, vectors = values[::-1], vectors[:, ::-1]
    shares = values / np.count_nonzero(volatility)
    if variance_share is not None:
        factors = int((shares.cumsum() < variance_share - 1e-12).sum()) + 1
    kept = min(factors, int((shares > 1e-10).sum()))
    values, vectors = values[:kept], vectors[:, :kept] * _signs(vectors[volatility > 0, :kept])
    root = np.sqrt(values)
    return Components(volatility, values, shares[:kept], vectors * root, standard @ vectors / root)


def _standardise(changes: Floats, volatility: Floats) -> Floats:
    return np.divide(changes - changes.mean(axis=0), volatility, out=np.zeros(changes.shape), where=volatility > 0)


def _signs(vectors: Floats) -> Floats:
    signs = []
    for index, vector in enumerate(vectors.T):
        shapes = (vector.sum(), vector[-1] - vector[0], (vector[0] + vector[-1]) / 2 - vector.mean())
        shape = shapes[index] if index < len(shapes) else 0
        signs.append(np.sign(shape if abs(shape) > 1e-9 else vector[np.abs(vector).argmax()]))
    return np.array(signs)
