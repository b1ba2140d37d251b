"""Turns quoted zero rates or par yields into a history of continuous zero rates."""

from typing import Literal

import numpy as np
import pandas as pd

from irrbb_core.curves.filling import Quotes
from irrbb_core.curves.history import CurveHistory
from irrbb_core.errors import InputError

_PERIODS_A_YEAR = {"annual": 1, "semiannual": 2}
_LONGEST_NEEDED = 30.0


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
        quoted = Quotes(tenors, rates, _PERIODS_A_YEAR[compounding or "semiannual"])
    elif compounding in _PERIODS_A_YEAR:
        quoted = Quotes(tenors, _PERIODS_A_YEAR[compounding] * np.log1p(rates / _PERIODS_A_YEAR[compounding]))
    else:
        quoted = Quotes(tenors, rates)
    tenors, rates = quoted.zero_rates()
    if (bad := ~np.isfinite(rates).all(axis=1)).any():
        raise InputError(f"the {currency} curve of {dates[bad][0]} implies a discount factor that is not positive")
    return CurveHistory(currency, dates, tenors, rates, quoted if np.isnan(quoted.rates).any() else None)


def lacks_an_end(quotes: pd.DataFrame) -> pd.Series:
    """The days of `quotes` that lack so much of the short or the long end that the rest cannot stand in for it."""
    tenors = quotes.notna() * quotes.columns.to_numpy(dtype=float)
    longest, shortest = tenors.max(axis=1), tenors.where(quotes.notna()).min(axis=1)
    # Tenors beyond the last bucket that are added later take nothing from the days before.
    full_length = np.maximum(longest.cummax(), min(longest.max(), _LONGEST_NEEDED))
    return (longest < full_length / 2) | (shortest > max(2 * shortest.min(), 1))
