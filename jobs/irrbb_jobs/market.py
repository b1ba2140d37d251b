"""Curves and exchange rates. They are small, so every task gets a copy."""

import datetime as dt
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory, zero_history
from irrbb_core.curves.history import MAX_AGE
from irrbb_core.errors import InputError
from irrbb_jobs.config import Config
from irrbb_jobs.console import log
from irrbb_jobs.readers import Field, InputSpec, Rule, Wide, read_curve, read_frame

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

FX = InputSpec(
    "fx",
    (Field("date", "date"), Field("currency", "currency"), Field("rate", "number")),
    keys=("date", "currency"),
    wide=Wide("currency", "rate"),
)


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


def read_market(config: Config, spark: "SparkSession | None") -> Market:
    curves = {}
    for currency, source in config.inputs.curves.items():
        quotes = _whole_days(currency, read_curve(source, spark))
        curves[currency] = zero_history(currency, quotes, source.kind, source.compounding)
    rates, home = {}, config.reporting_currency
    if config.inputs.fx:
        rules = [
            Rule("rate", lambda rows: rows["rate"] <= 0, "an exchange rate must be positive"),
            Rule(
                "rate",
                lambda rows: (rows["currency"] == home) & (rows["rate"] != 1),
                f"rates are units of a currency for one {home}, so that of {home} must be 1",
            ),
        ]
        rows = read_frame(config.inputs.fx, FX, rules, spark)
        rates = {name: part.set_index("date")["rate"].sort_index() for name, part in rows.groupby("currency")}
    return Market(home, curves, rates)


def _whole_days(currency: str, quotes: pd.DataFrame) -> pd.DataFrame:
    """Leaves out days that have lost an end of the curve, since extending the rest flat would look like a shock."""
    tenors = quotes.notna() * quotes.columns.to_numpy(dtype=float)
    longest, shortest = tenors.max(axis=1), tenors.where(quotes.notna()).min(axis=1)
    thin = (longest < longest.cummax() / 2) | (shortest > np.maximum(2 * shortest.cummin(), 1))
    if thin.any():
        days = quotes.index[thin].date
        log.warning(
            "the %s curve lacks its short or long end on %s days from %s to %s, which are left out",
            *(currency, len(days), days[0], days[-1]),
        )
    if quotes.shape[1] == 1:
        log.warning("the %s curve has one tenor, so it is flat", currency)
    return quotes[~thin]
