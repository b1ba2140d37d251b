"""Level, slope and curvature: principal components of the covariance of daily curve changes (section 2.1.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.equity.returns import FACTORS
from irrbb_core.errors import InputError, ShortHistoryError

_LEAST_CURVES = 100


@dataclass(frozen=True)
class CurveFactors:
    """`loadings` (tenors, 3) are unit eigenvectors, signed so that level is up, slope steepens and curvature lifts the
    ends. `levels` (dates, 3) is each day's curve on them, in percentage points: its differences are the factors."""

    tenors: Floats
    loadings: Floats
    explained_share: Floats
    levels: pd.DataFrame

    def scores(self, moves: Floats) -> Floats:
        """Rate moves (scenarios, tenors), as fractions, in percentage points of each factor."""
        return 100 * moves @ self.loadings

    def spanned_share(self, moves: Floats) -> Floats:
        """The part of each move's sum of squares that the three factors reproduce; 1 for no move at all."""
        total = (moves**2).sum(axis=1)
        return np.divide(((moves @ self.loadings) ** 2).sum(axis=1), total, out=np.ones_like(total), where=total > 0)


def curve_factors(history: CurveHistory, tenors: Floats, start: np.datetime64, end: np.datetime64) -> CurveFactors:
    """The factors of the curves dated from `start` to `end`, at rising `tenors` in years."""
    rows = np.flatnonzero((history.dates >= start) & (history.dates <= end))
    if len(rows) < _LEAST_CURVES:
        raise ShortHistoryError(
            f"curve factors need {_LEAST_CURVES} {history.currency} curves from {start} to {end}; there are {len(rows)}"
        )
    rates = 100 * history.linked_rates(tenors, rows)
    variances, vectors = np.linalg.eigh(np.cov(np.diff(rates, axis=0).T))
    if len(tenors) < 3 or variances[-3] <= 1e-10 * max(variances[-1], 1e-6):
        raise InputError(
            f"the {history.currency} curve moves in fewer than three independent ways from {start} to {end}, so it has "
            "no level, slope and curvature"
        )
    level, slope, curvature = vectors.T[:-4:-1]
    shapes = np.array([level.sum(), slope[-1] - slope[0], (curvature[0] + curvature[-1]) / 2 - curvature.mean()])
    loadings = np.column_stack([level, slope, curvature]) * np.where(shapes < 0, -1, 1)
    levels = pd.DataFrame(rates @ loadings, pd.DatetimeIndex(history.dates[rows]).as_unit("ns"), list(FACTORS[1:]))
    return CurveFactors(tenors, loadings, variances[:-4:-1] / variances.sum(), levels)
