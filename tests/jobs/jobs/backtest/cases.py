"""Books and markets for the tests of pc_var and backtest, made without Spark."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_core.books import GapBook
from irrbb_core.curves import CurveHistory
from irrbb_core.market import Market
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.jobs.backtest.measure import Backtests
from irrbb_jobs.jobs.catalogue import make_config

AS_OF = dt.date(2018, 12, 31)
DAILY_VOLATILITY = 4e-4
UNFLOORED = load_rulebook({"name": "unfloored", "extends": "italy_2013", "floor": "none"})
# Italy's bucket of 4 to 5 years, whose published weight is 7.71% for 200 bp.
BUCKET, DURATION = 8, 7.71 / 2
NO_GROUPS = pd.DataFrame(columns=["bank_id", "as_of", "parent_id"])


def random_walk(currency="EUR", seed=1, start="2010-01-01", end="2020-12-31", level=0.05):
    """Normal daily steps of three factors, with the same volatility at every tenor."""
    days, tenors = pd.bdate_range(start, end).to_numpy().astype("datetime64[D]"), np.array([0.25, 1, 2, 4, 5, 10, 30])
    x = np.linspace(-1, 1, len(tenors))
    shapes = np.array([np.ones_like(x), 0.4 * x, 0.2 * (x**2 - 0.5)])
    steps = np.random.default_rng(seed).standard_normal((len(days), 3)) @ (shapes / np.linalg.norm(shapes, axis=0))
    return CurveHistory(currency, days, tenors, level + DAILY_VOLATILITY * steps.cumsum(axis=0))


def market_of(*histories):
    return Market("EUR", {history.currency: history for history in histories}, {})


def book_of(gaps, rulebook=UNFLOORED, as_of=AS_OF, currencies=("EUR",)):
    """`gaps` is banks × currencies × (on, off) × buckets; every bank has a capital of 100."""
    ids = np.array([f"B{number}" for number in range(len(gaps))], dtype=object)
    changes = np.zeros((*gaps.shape[:3], 6, gaps.shape[3]))
    options = np.zeros((*gaps.shape[:3], len(rulebook.scenario_names)))
    return GapBook(as_of, rulebook, currencies, ids, np.full(len(gaps), 100.0), gaps, changes, options)


def simple_book(rulebook=UNFLOORED, as_of=AS_OF):
    """In one bucket: B0 lends 100, B1 owes 100, and B2 lends 100 but has sold 150 off the balance sheet."""
    gaps = np.zeros((3, 1, 2, len(rulebook.buckets)))
    gaps[:, 0, :, BUCKET] = [[100, 0], [-100, 0], [100, -150]]
    return book_of(gaps, rulebook, as_of)


def random_book(banks, rulebook=UNFLOORED, as_of=AS_OF, currencies=("EUR",)):
    gaps = np.random.default_rng(2).normal(0, 50, (banks, len(currencies), 2, len(rulebook.buckets)))
    gaps[::2, :, 1] = 0
    return book_of(gaps, rulebook, as_of, currencies)


def config_of(**sections):
    few = {"pc_var": {"scenarios": 2000}, "simulate": {"scenarios": 1000, "filtered_scenarios": 500}}
    return make_config({"inputs": {}, **few, **sections}, Path())


def backtests_of(market, **sections):
    return Backtests.from_config(config_of(**sections), market, NO_GROUPS)


def stored(made, table):
    """One table of a job function's result, through the checks that its declaration makes."""
    frames = made.get(table)
    frames = [] if frames is None else [frames] if isinstance(frames, pd.DataFrame) else frames
    rows = table.to_arrow(pd.concat(frames) if frames else None).to_pandas()
    assert not rows.duplicated(table.key_names).any()
    return rows.sort_values(table.key_names, ignore_index=True)
