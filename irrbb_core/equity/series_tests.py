"""The paper's three tests of stationarity and three of normality (section 2.2)."""

import warnings

import numpy as np
import pandas as pd
from scipy.stats import jarque_bera
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import adfuller, kpss

from irrbb_core.arrays import Floats
from irrbb_core.components import diagnose


def stationarity_and_normality(values: Floats) -> pd.DataFrame:
    """Columns `test, null_hypothesis, statistic, p_value` for one series that varies.

    The stationarity tests have a constant and Schwert's 4 (n / 100)^¼ lags. Two p-values come from tables and stop at
    their ends: KPSS at 0.01 and 0.1, Kolmogorov-Smirnov (Lilliefors) at 0.001. Shapiro-Wilk's is NaN past 5,000 days.
    """
    lags = int(4 * (len(values) / 100) ** 0.25)
    shapiro_wilk = diagnose(values[:, None])[["shapiro_wilk", "shapiro_wilk_p"]].iloc[0]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The test statistic is outside of the range")
        warnings.filterwarnings("ignore", category=FutureWarning)  # statsmodels 0.15 announces named results
        rows = [
            ("augmented_dickey_fuller", "unit_root", *adfuller(values, lags, autolag=None)[:2]),
            ("phillips_perron", "unit_root", *phillips_perron(values, lags)),
            ("kpss", "stationary", *kpss(values, nlags=lags)[:2]),
            ("kolmogorov_smirnov", "normal", *lilliefors(values)),
            ("shapiro_wilk", "normal", *shapiro_wilk),
            ("jarque_bera", "normal", *jarque_bera(values)),
        ]
    return pd.DataFrame(rows, columns=["test", "null_hypothesis", "statistic", "p_value"])


def phillips_perron(values: Floats, lags: int) -> tuple[float, float]:
    """The Z-tau statistic with a Newey-West variance, and its p-value. statsmodels has no such test."""
    before, change = values[:-1] - values[:-1].mean(), np.diff(values)
    slope, days = before @ change / (before @ before), len(change)
    residuals = change - change.mean() - slope * before
    covariances = np.array([residuals[lag:] @ residuals[: days - lag] for lag in range(lags + 1)]) / days
    long_run = 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]
    ratio = slope * np.sqrt(before @ before * (days - 2) / (residuals @ residuals))
    correction = (long_run - covariances[0]) * days / (2 * np.sqrt(long_run * (before @ before)))
    statistic = float(np.sqrt(covariances[0] / long_run) * ratio - correction)
    return statistic, float(mackinnonp(statistic))
