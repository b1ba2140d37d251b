"""Reads the curves and the exchange rates."""

import numpy as np
import pandas as pd

from irrbb_core.curves import zero_history
from irrbb_core.market import Market
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule, Wide, read_curve, read_frame
from irrbb_jobs.logs.progress import log

FX = InputSpec(
    "fx",
    (Field("date", "date"), Field("currency", "currency"), Field("rate", "number")),
    keys=("date", "currency"),
    wide=Wide("currency", "rate"),
)


def read_market(config: Config, engine: Engine | None) -> Market:
    curves = {}
    for currency, source in config.inputs.curves.items():
        quotes = _whole_days(currency, read_curve(source, engine))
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
        rows = read_frame(config.inputs.fx, FX, rules, engine)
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
