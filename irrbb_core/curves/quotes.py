"""Turns quoted zero rates or par yields into a history of continuous zero rates."""

from typing import Literal

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.curves.history import CurveHistory, interpolation
from irrbb_core.errors import InputError

_PERIODS_A_YEAR = {"annual": 1, "semiannual": 2}


def zero_history(
    currency: str,
    quotes: pd.DataFrame,
    kind: Literal["zero", "par"] = "zero",
    compounding: Literal["continuous", "annual", "semiannual"] | None = None,
) -> CurveHistory:
    """`quotes` has a row a date and a column a tenor in years, in fractions; NaN marks a tenor not quoted that day.

    Zero rates are continuous and par yields half-yearly, unless `compounding` says otherwise.
    """
    quotes = quotes.dropna(how="all").sort_index().sort_index(axis=1)
    if quotes.empty:
        raise InputError(f"the {currency} curve has no rates")
    dates = pd.DatetimeIndex(quotes.index).to_numpy().astype("datetime64[D]")
    tenors = quotes.columns.to_numpy(dtype=float)
    rates = quotes.to_numpy(dtype=float)
    if kind == "par":
        if compounding == "continuous":
            raise InputError(f"the {currency} curve: par yields compound `annual` or `semiannual`")
        tenors, rates = _bootstrap(tenors, _fill(tenors, rates), _PERIODS_A_YEAR[compounding or "semiannual"])
    else:
        if compounding in _PERIODS_A_YEAR:
            rates = _PERIODS_A_YEAR[compounding] * np.log1p(rates / _PERIODS_A_YEAR[compounding])
        rates = _fill(tenors, rates)
    if (bad := ~np.isfinite(rates).all(axis=1)).any():
        raise InputError(f"the {currency} curve of {dates[bad][0]} implies a discount factor that is not positive")
    return CurveHistory(currency, dates, tenors, rates)


def _fill(tenors: Floats, rates: Floats) -> Floats:
    """Interpolates each day over the tenors quoted that day; days that lack the same tenors are done together."""
    filled = rates.copy()
    patterns, pattern_of = np.unique(np.isfinite(rates), axis=0, return_inverse=True)
    for index, quoted in enumerate(patterns):
        if not quoted.all():
            rows = pattern_of.ravel() == index
            filled[rows] = rates[rows][:, quoted] @ interpolation(tenors[quoted], tenors)
    return filled


def _bootstrap(tenors: Floats, par: Floats, periods: int) -> tuple[Floats, Floats]:
    """Zero rates on every coupon date, from par yields that are linear between the quoted tenors."""
    coupon_dates = np.arange(1, int(np.ceil(tenors[-1] * periods - 1e-9)) + 1) / periods
    # Before the first coupon date an instrument pays once, at simple interest.
    short = (tenors > 0) & (tenors < coupon_dates[0] - 1e-9)
    discounts = list((1 / (1 + par[:, short] * tenors[short])).T)
    annuity = np.zeros(len(par))
    for coupon in (par @ interpolation(tenors, coupon_dates)).T / periods:
        discounts.append((1 - coupon * annuity) / (1 + coupon))
        annuity += discounts[-1]
    times = np.concatenate([tenors[short], coupon_dates])
    with np.errstate(invalid="ignore", divide="ignore"):
        return times, -np.log(np.column_stack(discounts)) / times
