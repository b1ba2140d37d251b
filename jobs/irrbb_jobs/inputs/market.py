"""Reads the curves and the exchange rates."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby

import pandas as pd

from irrbb_core.curves import zero_history
from irrbb_core.curves.quotes import lacks_an_end
from irrbb_core.curves.tenors import tenor_name
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule, Wide, read_frame
from irrbb_jobs.inputs.readers.curves import read_quotes
from irrbb_jobs.logs.progress import log

FX = InputSpec(
    "fx",
    (Field("date", "date", observed=True), Field("currency", "currency"), Field("rate", "number")),
    keys=("date", "currency"),
    wide=Wide("currency", "rate"),
)
_GAPS_SHOWN = 12


def read_market(config: Config, engine: Engine | None) -> Market:
    curves = {}
    for currency, given in config.inputs.curves.items():
        quotes, source = read_quotes(given, engine)
        curves[currency] = zero_history(currency, _usable_days(currency, quotes), source.kind, source.compounding)
    rates, home = {}, config.reporting_currency
    if fx := config.inputs.fx:
        base = fx.base_currency or home
        rules = [
            Rule("rate", lambda rows: rows["rate"] <= 0, "an exchange rate must be positive"),
            Rule(
                "rate",
                lambda rows: (rows["currency"] == base) & (rows["rate"] != 1),
                f"rates are units of a currency for one {base}, so that of {base} must be 1; "
                "if they are for one unit of another currency, set base_currency",
            ),
        ]
        rows = read_frame(fx, FX, rules, engine)
        rates = {name: part.set_index("date")["rate"].sort_index() for name, part in rows.groupby("currency")}
        rates = rates if base == home else _crossed(rates, base, home)
    return Market(home, curves, rates)


def _crossed(rates: dict[str, pd.Series], base: str, home: str) -> dict[str, pd.Series]:
    """Rates for one `base` to rates for one `home`, each from two quotes of the same day."""
    if home not in rates:
        raise InputError(f"inputs.fx has base_currency: {base}, so it needs rates of the reporting currency, {home}")
    table = pd.DataFrame(rates).assign(**{base: 1.0})
    if len(days := table.index[table[home].isna()].date):
        log.warning("fx has no %s rate on %s, so no rate of those days is used", home, _some_days(days))
    return {name: (table[name] / table[home]).dropna() for name in table}


def _usable_days(currency: str, quotes: pd.DataFrame) -> pd.DataFrame:
    """Leaves out the days that lack an end of the curve, and says what else is missing."""
    thin = lacks_an_end(quotes)
    remedy = "To keep those days, leave out the tenors that they lack, with columns or where"
    if thin.all():
        raise InputError(f"the {currency} curve has its short and its long end on no one day. {remedy}")
    if thin.any():
        days = _some_days(quotes.index[thin].date)
        log.warning("the %s curve lacks its short or long end on %s, which are left out. %s", currency, days, remedy)
    quotes = quotes[~thin].dropna(axis=1, how="all")
    if gaps := _gaps(quotes):
        more = f"; and {len(gaps) - _GAPS_SHOWN} more gaps" if len(gaps) > _GAPS_SHOWN else ""
        log.warning(
            "the %s curve lacks %s%s. A change to or from such a day leaves those tenors out, and follows the tenors "
            "that both days quote",
            *(currency, "; ".join(gaps[:_GAPS_SHOWN]), more),
        )
    if quotes.shape[1] == 1:
        log.warning("the %s curve has one tenor, so it is flat", currency)
    if len(ahead := quotes.index[quotes.index.date > dt.date.today() + dt.timedelta(days=1)].date):
        log.warning("the %s curve has %s that lie in the future", currency, _some_days(ahead))
    return quotes


def _gaps(quotes: pd.DataFrame) -> list[str]:
    """Each run of neighbouring tenors that are missing on the same days, in words."""
    gaps = []
    for lacking, run in groupby(quotes.columns, key=lambda tenor: quotes[tenor].isna().to_numpy().tobytes()):
        if any(lacking):
            tenors = list(run)
            names = " to ".join(dict.fromkeys(map(tenor_name, (tenors[0], tenors[-1]))))
            gaps.append(f"{names} on {_some_days(quotes.index[quotes[tenors[0]].isna()].date)}")
    return gaps


def _some_days(days: Sequence[dt.date]) -> str:
    return f"{len(days):,} days from {days[0]} to {days[-1]}" if len(days) > 1 else f"1 day ({days[0]})"
