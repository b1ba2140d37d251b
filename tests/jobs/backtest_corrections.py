"""The league of release 0.1.0: three methods fewer, misses judged over all exposures, dates drawn with replacement."""

from importlib import import_module
from unittest.mock import patch

import numpy as np

from irrbb_core.arrays import stream
from irrbb_core.backtests import league
from irrbb_jobs.jobs.backtest.ranking import rank_methods
from irrbb_jobs.jobs.backtest.settings import BacktestSettings

_ADDED = ("all_history", "stressed_historical", "filtered_historical")
_METHODS = ", ".join(name for name in BacktestSettings().methods if name not in _ADDED)
METHODS_AS_RELEASED = (f"backtest.methods=[{_METHODS}]", "backtest.capital_methods=null")


def rank_methods_as_released(*arguments):
    """It runs in a worker, so it brings its own patch."""
    with (
        patch("irrbb_jobs.jobs.backtest.ranking.league", _pooled_league),
        patch.object(import_module("irrbb_core.backtests.league"), "resampled_weights", _drawn_with_replacement),
    ):
        return rank_methods(*arguments)


def _pooled_league(backtests, *arguments, **options):
    return league(backtests.drop(columns="exposure_class"), *arguments, **options)


def _drawn_with_replacement(dates, seed):
    return stream(seed, "league").multinomial(len(dates), np.full(len(dates), 1 / len(dates)), 2000).astype(float)
