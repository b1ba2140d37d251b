"""What each series of changes looks like (Fiori and Iannotti, tables 1, 2 and 5)."""

import warnings

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from irrbb_core.arrays import Days, Floats
from irrbb_core.components.pca import STILL
from irrbb_core.errors import InputError
from irrbb_core.ranks import rank


def diagnose(series: Floats) -> pd.DataFrame:
    """A row for each column of `series` (dates × series). A figure that a series cannot give is NaN.

    Kurtosis is 3 for a normal law. The tests are Dickey-Fuller with a constant, Engle's ARCH test with one lag, and
    Shapiro-Wilk. The volatility of rises, or falls, is their root mean square.
    """
    if len(series) < 5 or not np.isfinite(series).all():
        raise InputError("diagnostics need at least five finite observations")
    centred = series - series.mean(axis=0)
    spread = np.sqrt((centred**2).mean(axis=0))
    moving = spread >= STILL
    standard = centred / np.where(moving, spread, np.nan)
    squares = standard**2
    arch = (len(series) - 1) * _correlation(squares[1:], squares[:-1]) ** 2
    root, root_p = unit_root(series)
    normality = np.array(
        [_shapiro_wilk(column) if moves else (np.nan, np.nan) for column, moves in zip(standard.T, moving, strict=True)]
    )
    return pd.DataFrame(
        {
            "observations": len(series),
            "mean": series.mean(axis=0),
            "volatility": series.std(axis=0, ddof=1),
            "minimum": series.min(axis=0),
            "maximum": series.max(axis=0),
            "skewness": (squares * standard).mean(axis=0),
            "kurtosis": (squares**2).mean(axis=0),
            "rise_volatility": _root_mean_square(series, series > STILL),
            "fall_volatility": _root_mean_square(series, series < -STILL),
            "dickey_fuller": root,
            "dickey_fuller_p": root_p,
            "arch_lm": arch,
            "arch_lm_p": chdtrc(1, arch),
            "shapiro_wilk": normality[:, 0],
            "shapiro_wilk_p": normality[:, 1],
        }
    )


def extremes(series: Floats) -> tuple[Floats, Floats]:
    """Each column's 1st and 99th percentile: the same order statistic from either end."""
    order, ordered = rank(0.99, len(series)), np.sort(series, axis=0)
    return ordered[-order], ordered[order - 1]


def by_month(dates: Days, times: Floats, rates: Floats, changes: Floats) -> pd.DataFrame:
    """A row for each calendar month and time: the mean of `rates`, and the volatilities of `changes` as in `diagnose`.

    Both are rising `dates` × `times`.
    """
    months, starts, days = np.unique(dates.astype("datetime64[M]"), return_index=True, return_counts=True)

    def mean(values: Floats, counts: np.ndarray) -> Floats:
        return np.add.reduceat(values, starts) / np.where(counts > 0, counts, np.nan)

    def root_mean_square(chosen: np.ndarray) -> Floats:
        return np.sqrt(mean(changes**2 * chosen, np.add.reduceat(chosen.astype(int), starts))).ravel()

    centred = changes - np.repeat(mean(changes, days[:, None]), days, axis=0)
    return pd.DataFrame(
        {
            "month": np.repeat(months.astype("datetime64[D]"), len(times)).astype(object),
            "tenor": np.tile(times, len(months)),
            "days": np.repeat(days, len(times)),
            "rate": mean(rates, days[:, None]).ravel(),
            "volatility": np.sqrt(mean(centred**2, days[:, None] - 1)).ravel(),
            "rise_volatility": root_mean_square(changes > STILL),
            "fall_volatility": root_mean_square(changes < -STILL),
        }
    )


def unit_root(series: Floats) -> tuple[Floats, Floats]:
    """The Dickey-Fuller statistic of each column and MacKinnon's p-value; a small one rejects a unit root."""
    # statsmodels.tsa.stattools would take longer to import than all these regressions take to run.
    from statsmodels.tsa.adfvalues import mackinnonp

    correlation = _correlation(np.diff(series, axis=0), series[:-1])
    statistic = correlation * np.sqrt((len(series) - 3) / np.maximum(1 - correlation**2, 1e-16))
    return statistic, np.array([np.nan if np.isnan(value) else mackinnonp(value) for value in statistic])


def _shapiro_wilk(values: Floats) -> tuple[float, float]:
    from scipy.stats import shapiro

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")
        statistic, p_value = shapiro(values)
    return statistic, p_value if len(values) <= 5000 else np.nan  # Royston's approximation ends there


def _correlation(left: Floats, right: Floats) -> Floats:
    spreads = left.std(axis=0), right.std(axis=0)
    scale = np.where(np.minimum(*spreads) >= STILL, spreads[0] * spreads[1], np.nan)
    return ((left - left.mean(axis=0)) * (right - right.mean(axis=0))).mean(axis=0) / scale


def _root_mean_square(series: Floats, chosen: np.ndarray) -> Floats:
    counts = chosen.sum(axis=0)
    return np.sqrt((series**2 * chosen).sum(axis=0) / np.where(counts > 0, counts, np.nan))
