"""The normal volatility of rates, by an option's expiry and the tenor of its rate."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.curves.history import MAX_AGE
from irrbb_core.errors import InputError

_ByExpiry = tuple[Floats, Floats]
"""Rising expiries in years, and the volatility at each."""


@dataclass(frozen=True)
class Volatility:
    """Annual, as fractions: linear between the quotes and flat beyond them.

    Caps and floors take `any_tenor`, and swaptions and calls `by_tenor`. Where one is empty, the other serves both.
    """

    any_tenor: _ByExpiry | None
    by_tenor: dict[float, _ByExpiry]

    @classmethod
    def flat(cls, level: "float | Volatility") -> "Volatility":
        if isinstance(level, Volatility):
            return level
        if not 0 <= level <= 1:
            raise InputError(f"a normal volatility is a fraction from 0 to 1, such as 0.01 for 100 bp, not {level}")
        return cls((np.zeros(1), np.array([float(level)])), {})

    def times(self, factor: float) -> "Volatility":
        general = None if self.any_tenor is None else (self.any_tenor[0], factor * self.any_tenor[1])
        return Volatility(general, {tenor: (own[0], factor * own[1]) for tenor, own in self.by_tenor.items()})

    def of_caplets(self, expiries: ArrayLike, tenor: float) -> Floats:
        return self._at_tenor(expiries, tenor) if self.any_tenor is None else _along(self.any_tenor, expiries)

    def of_swaption(self, expiry: float, tenor: float) -> float:
        return float(self._at_tenor(expiry, tenor) if self.by_tenor else self.of_caplets(expiry, tenor))

    def _at_tenor(self, expiries: ArrayLike, tenor: float) -> Floats:
        tenors = sorted(self.by_tenor)
        weights = [np.interp(tenor, tenors, unit) for unit in np.eye(len(tenors))]
        parts = [weight * _along(self.by_tenor[own], expiries) for own, weight in zip(tenors, weights, strict=True)]
        return np.sum(parts, axis=0)


def _along(quotes: _ByExpiry, expiries: ArrayLike) -> Floats:
    return np.interp(np.asarray(expiries, dtype=float), *quotes)


def quoted_volatility(quotes: pd.DataFrame, currency: str, as_of: dt.date) -> Volatility | None:
    """From the currency's last date in the seven days up to `as_of`, or None. Caplets and swaptions each have one.

    `quotes` has `date, currency, expiry, tenor, volatility_bp`, with the two terms in years.
    """
    day = pd.Timestamp(as_of)
    recent = quotes[(quotes["currency"] == currency) & quotes["date"].between(day - MAX_AGE, day)]
    if recent.empty:
        return None
    last_dates = recent.groupby(recent["tenor"].isna())["date"].transform("max")
    rows = recent[recent["date"] == last_dates].sort_values("expiry")

    def term_structure(own: pd.DataFrame) -> _ByExpiry:
        return own["expiry"].to_numpy(dtype=float), own["volatility_bp"].to_numpy(dtype=float) / 1e4

    general = rows[rows["tenor"].isna()]
    by_tenor = {float(tenor): term_structure(own) for tenor, own in rows.groupby("tenor")}
    return Volatility(term_structure(general) if len(general) else None, by_tenor)
