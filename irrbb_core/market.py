"""Curves and exchange rates. They are small, so every task gets a copy."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory
from irrbb_core.curves.history import MAX_AGE
from irrbb_core.errors import InputError


@dataclass(frozen=True)
class Market:
    reporting_currency: str
    curves: dict[str, CurveHistory]
    exchange_rates: dict[str, pd.Series]

    def history(self, currency: str) -> CurveHistory:
        if currency not in self.curves:
            raise InputError(f"there is no curve for {currency}; add one under inputs.curves.{currency}")
        return self.curves[currency]

    def fx(self, currency: str, as_of: dt.date) -> float:
        """Units of `currency` for one of the reporting currency: the last rate in the seven days up to `as_of`."""
        if currency == self.reporting_currency:
            return 1.0
        day = pd.Timestamp(as_of)
        recent = self.exchange_rates[currency].loc[day - MAX_AGE : day] if currency in self.exchange_rates else []
        if not len(recent):
            raise InputError(f"inputs.fx has no {currency} rate in the 7 days up to {as_of}")
        return float(np.asarray(recent)[-1])
