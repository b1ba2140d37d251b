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


def read_market(config: Config, spark: "SparkSession | None", dates: list[dt.date]) -> tuple[Market, list[str]]:
    """The market, and a warning for each of `dates` on which a curve has lost most of its tenors."""
    curves, doubts = {}, []
    for currency, source in config.inputs.curves.items():
        quotes = read_curve(source, spark)
        history = curves[currency] = zero_history(currency, quotes, source.kind, source.compounding)
        quoted = quotes.notna().sum(axis=1).reindex(history.dates).to_numpy()
        for date, row in zip(dates, history.rows(np.array(dates)), strict=True):
            if row >= 0 and (2 * quoted[row] <= quoted.max() or quoted[row] == 1):
                doubts.append(
                    f"the {currency} curve for {date} quotes only {quoted[row]} of {quotes.shape[1]} tenors;"
                    " it is linear between them and flat beyond them"
                )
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
    return Market(home, curves, rates), doubts
