"""Backtests: scores and rankings of one-year measures, and coverage tests of one-day VaR."""

from irrbb_core.backtests.coverage import Coverage, christoffersen, coverage_tests, kupiec, traffic_light
from irrbb_core.backtests.league import League, SignTest, league, sign_test
from irrbb_core.backtests.scores import Loss, scores

__all__ = [
    "Coverage",
    "League",
    "Loss",
    "SignTest",
    "christoffersen",
    "coverage_tests",
    "kupiec",
    "league",
    "scores",
    "sign_test",
    "traffic_light",
]
