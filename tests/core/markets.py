"""Small synthetic curve histories."""

import datetime as dt

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory, zero_history
from irrbb_core.rulebooks import load_rulebook
from tests.shared_data import real_data

AS_OF = dt.date(2024, 12, 31)


def flat(rate, currency="EUR"):
    return CurveHistory(currency, np.array([AS_OF], dtype="datetime64[D]"), np.array([1.0]), np.array([[rate]]))


def wandering(seed, start="2018-01-01", currency="EUR"):
    days = pd.bdate_range(start, AS_OF)
    steps = np.random.default_rng(seed).normal(0, 3e-4, (len(days), 3)) @ np.triu(np.ones((3, 3))) / 2
    return zero_history(currency, pd.DataFrame(0.03 + steps.cumsum(axis=0), days, [0.25, 5.0, 30.0]))


def real_curve(name, currency, kind):
    quotes = pd.read_csv(real_data(name), index_col="date", parse_dates=True) / 100
    quotes.columns = [float(tenor[:-1]) / (12 if tenor.endswith("M") else 1) for tenor in quotes.columns]
    return zero_history(currency, quotes, kind), quotes


def changed(parent, **settings):
    return load_rulebook({"name": "changed", "extends": parent, **settings})
