"""Whether the customer rate has a long-run relation with the market rate."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from irrbb_core.arrays import Floats, stream

_DRAWS = 1999
_TINY = 1e-300


@dataclass(frozen=True)
class CorrectionTest:
    """The t statistic of θ in the one-stage fit. There is a relation where it is below `critical_value`."""

    statistic: float
    critical_value: float
    p_value: float


# A rate that is tied to the market's by formula leaves no residual to test.
INDEXED = CorrectionTest(math.nan, math.nan, 0.0)


def error_correction_test(rates: Floats, market: Floats, significance: float = 0.05) -> CorrectionTest:
    """Sets the statistic against those of customer rates that wander freely beside these very market rates.

    Two kinds of such rates are simulated, and the stricter decides: one with normal steps, and one with the fit's own
    residuals under random signs, since a real rate moves far more in some months than in others. A response to each
    month's move cancels out of the statistic. The draws are the same at every call.
    """
    basis = _other_regressors(market)
    (statistic,), residuals = _theta_statistics(np.diff(rates)[None], basis)
    steps = _normal_steps(len(basis))
    simulated = np.array([_theta_statistics(each, basis)[0] for each in (steps, np.sign(steps) * residuals)])
    p_value = (1 + (simulated <= statistic).sum(axis=1).max()) / (1 + _DRAWS)
    rank = max(math.ceil(significance * (1 + _DRAWS) - 1e-9) - 2, 0)
    return CorrectionTest(float(statistic), float(np.sort(simulated)[:, rank].min()), float(p_value))


@lru_cache(maxsize=2)
def _normal_steps(months: int) -> Floats:
    return stream(0, "error correction").standard_normal((_DRAWS, months))


def _other_regressors(market: Floats) -> Floats:
    """An orthonormal basis (months × regressors) of all that the one-stage fit has but last month's customer rate."""
    from scipy.linalg import orth

    moves = np.diff(market)
    return orth(np.column_stack([np.ones_like(moves), market[:-1], np.maximum(moves, 0), np.minimum(moves, 0)]), 1e-10)


def _theta_statistics(changes: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """For each row of monthly changes, the t statistic of the lagged level; and the first row's residuals."""
    levels = np.cumsum(changes, axis=1) - changes
    level_loads, change_loads = levels @ basis, changes @ basis
    # Sums of products of what the other regressors leave unexplained (Frisch and Waugh).
    level_squares = np.maximum(np.vecdot(levels, levels) - np.vecdot(level_loads, level_loads), _TINY)
    change_squares = np.vecdot(changes, changes) - np.vecdot(change_loads, change_loads)
    products = np.vecdot(levels, changes) - np.vecdot(level_loads, change_loads)
    theta = products / level_squares
    variance = np.maximum(change_squares - theta * products, _TINY) / (len(basis) - basis.shape[1] - 1)
    residuals = changes[0] - basis @ change_loads[0] - theta[0] * (levels[0] - basis @ level_loads[0])
    return theta * np.sqrt(level_squares) / np.sqrt(variance), residuals


def cointegration_p_value(rates: Floats, market: Floats) -> float:
    """Engle and Granger's test, with a constant and lags chosen by AIC. It is reported, and decides nothing.

    It has almost no power where the customer rate lags a market rate that moves in long runs.
    """
    from statsmodels.tsa.stattools import coint

    # The test has no residual to work on where one rate is tied to the other by formula.
    if np.corrcoef(rates, market)[0, 1] ** 2 > 1 - 1e-5:
        return 0.0
    return float(coint(rates, market)[1])
