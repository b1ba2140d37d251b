"""Synthetic daily curves and exchange rates that pass through published year-end levels."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from irrbb_core.arrays import Floats, stream

TENORS = {"3M": 0.25, "6M": 0.5, **{f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30)}}
DAYS = pd.bdate_range("1999-12-31", "2025-12-31", name="date")
_ANCHOR_TENORS = (0.25, 1, 2, 5, 10, 30)
# Percent. From 2004: ECB statistics, AAA zero rates. The ECB's series starts then, so earlier levels are invented.
EUR = {
    1999: (3.3, 3.8, 4.2, 4.9, 5.5, 6.0),
    2000: (4.7, 4.6, 4.5, 4.6, 5.0, 5.6),
    2001: (3.2, 3.3, 3.7, 4.4, 5.1, 5.5),
    2002: (2.8, 2.6, 2.7, 3.4, 4.3, 5.0),
    2003: (2.0, 2.2, 2.6, 3.6, 4.4, 5.1),
    2004: (2.06, 2.24, 2.47, 3.06, 3.71, 4.51),
    2005: (2.35, 2.65, 2.81, 2.93, 3.21, 3.73),
    2006: (3.44, 3.76, 3.82, 3.83, 3.91, 4.08),
    2007: (3.85, 4.0, 4.01, 4.11, 4.38, 4.69),
    2008: (1.75, 1.85, 2.14, 2.95, 3.69, 3.67),
    2009: (0.38, 0.81, 1.38, 2.64, 3.76, 4.37),
    2010: (0.49, 0.6, 0.93, 2.15, 3.36, 3.66),
    2011: (0.0, 0.09, 0.41, 1.56, 2.65, 3.07),
    2012: (0.06, -0.04, -0.01, 0.58, 1.72, 2.38),
    2013: (0.08, 0.09, 0.25, 1.07, 2.24, 2.9),
    2014: (-0.02, -0.09, -0.12, 0.07, 0.65, 1.48),
    2015: (-0.45, -0.4, -0.35, 0.02, 0.77, 1.72),
    2016: (-0.93, -0.82, -0.8, -0.47, 0.26, 1.06),
    2017: (-0.78, -0.74, -0.64, -0.17, 0.52, 1.34),
    2018: (-0.8, -0.75, -0.66, -0.26, 0.32, 0.97),
    2019: (-0.68, -0.66, -0.62, -0.45, -0.14, 0.37),
    2020: (-0.75, -0.76, -0.77, -0.72, -0.57, -0.13),
    2021: (-0.73, -0.72, -0.68, -0.48, -0.19, 0.14),
    2022: (1.71, 2.46, 2.57, 2.45, 2.56, 2.42),
    2023: (3.78, 3.05, 2.44, 1.88, 2.08, 2.35),
    2024: (2.58, 2.18, 2.01, 2.13, 2.45, 2.51),
    2025: (1.98, 2.02, 2.11, 2.44, 2.95, 3.48),
}
# Percent. US Treasury par yields, with the 20-year yield as the long end; 2025 is that of July.
USD = {
    1999: (5.33, 5.98, 6.24, 6.36, 6.45, 6.83),
    2000: (5.89, 5.32, 5.11, 4.99, 5.12, 5.59),
    2001: (1.74, 2.17, 3.07, 4.38, 5.07, 5.74),
    2002: (1.22, 1.32, 1.61, 2.78, 3.83, 4.83),
    2003: (0.95, 1.26, 1.84, 3.25, 4.27, 5.1),
    2004: (2.22, 2.75, 3.08, 3.63, 4.24, 4.85),
    2005: (4.08, 4.38, 4.41, 4.35, 4.39, 4.61),
    2006: (5.02, 5.0, 4.82, 4.7, 4.71, 4.91),
    2007: (3.36, 3.34, 3.05, 3.45, 4.04, 4.5),
    2008: (0.11, 0.37, 0.76, 1.55, 2.25, 3.05),
    2009: (0.06, 0.47, 1.14, 2.69, 3.85, 4.58),
    2010: (0.12, 0.29, 0.61, 2.01, 3.3, 4.13),
    2011: (0.02, 0.12, 0.25, 0.83, 1.89, 2.57),
    2012: (0.05, 0.16, 0.25, 0.72, 1.78, 2.54),
    2013: (0.07, 0.13, 0.38, 1.75, 3.04, 3.72),
    2014: (0.04, 0.25, 0.67, 1.65, 2.17, 2.47),
    2015: (0.16, 0.65, 1.06, 1.76, 2.27, 2.67),
    2016: (0.51, 0.85, 1.2, 1.93, 2.45, 2.79),
    2017: (1.39, 1.76, 1.89, 2.2, 2.4, 2.58),
    2018: (2.45, 2.63, 2.48, 2.51, 2.69, 2.87),
    2019: (1.55, 1.59, 1.58, 1.69, 1.92, 2.25),
    2020: (0.09, 0.1, 0.13, 0.36, 0.93, 1.45),
    2021: (0.06, 0.39, 0.73, 1.26, 1.52, 1.94),
    2022: (4.42, 4.73, 4.41, 3.99, 3.88, 4.14),
    2023: (5.4, 4.79, 4.23, 3.84, 3.88, 4.2),
    2024: (4.37, 4.16, 4.25, 4.38, 4.58, 4.86),
    2025: (4.41, 4.09, 3.9, 3.99, 4.43, 4.96),
}


def synthetic_curve(currency: str, seed: int = 1) -> pd.DataFrame:
    """Percent, a row a business day and a column a tenor."""
    anchors, times = {"EUR": EUR, "USD": USD}[currency], np.array(list(TENORS.values()))
    levels = PchipInterpolator(np.log(_ANCHOR_TENORS), list(anchors.values()), axis=1)(np.log(times))
    generator, decay = stream(seed, "curve", currency), np.exp(-times / 3)
    shapes = np.array([0.034 * (1 - 0.7 * decay), 0.016 * decay, 0.035 * times / 3 * decay, 0.012 * times / 30])
    # Slowly changing volatility and fat tails, as real curves have.
    volatility = np.exp(0.35 * np.sin(np.arange(len(DAYS)) / 130) + 0.2 * np.sin(np.arange(len(DAYS)) / 37))
    steps = volatility[:, None] * generator.standard_t(6, (len(DAYS), len(shapes))) * np.sqrt(2 / 3) @ shapes
    steps += generator.normal(0, 0.001, steps.shape)
    return pd.DataFrame(_through(levels, steps), DAYS, list(TENORS)).round(4)


def synthetic_dollar_rate(seed: int = 1) -> pd.DataFrame:
    """Dollars for one euro, wandering around 1.2."""
    generator = stream(seed, "fx")
    levels = np.log(1.2) + generator.normal(0, 0.07, (len(EUR), 1))
    rates = np.exp(_through(levels, generator.normal(0, 0.005, (len(DAYS), 1))))[:, 0]
    return pd.DataFrame({"date": DAYS, "currency": "USD", "rate": rates.round(4)})


def _through(levels: Floats, steps: Floats) -> Floats:
    """A random walk of `steps`, bent so that it meets `levels` on each year's last business day."""
    walk, days = steps.cumsum(axis=0), np.arange(len(DAYS))
    ends = pd.Series(days).groupby(DAYS.year).max().to_numpy()
    return walk + np.column_stack([np.interp(days, ends, miss) for miss in (levels - walk[ends]).T])
