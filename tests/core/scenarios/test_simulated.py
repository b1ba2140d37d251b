import datetime as dt

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

from irrbb_core.curves import annual_changes, years_after
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from irrbb_core.scenarios import historical_moves, lowest_moves, monte_carlo_moves
from tests.core.markets import real_curve


def test_historical_moves_are_floored():
    assert historical_moves(np.array([[[-0.02, 0.01]]]), np.array([[-0.005, 0]])).moves.tolist() == [[[-0.005, 0.01]]]


def test_draws_keep_the_mean_and_a_singular_covariance():
    generator = np.random.default_rng(1)
    changes = (0.002 + generator.normal(0, 0.01, (500, 2)) @ generator.normal(size=(2, 6))).reshape(500, 2, 3)
    drawn = monte_carlo_moves(changes, np.full((2, 3), -np.inf), 200_000, generator)
    assert drawn.acceptance == 1
    assert drawn.moves.mean(axis=0) == pytest.approx(changes.mean(axis=0), abs=2e-4)
    assert np.cov(drawn.moves.reshape(-1, 6).T) == pytest.approx(np.cov(changes.reshape(-1, 6).T), abs=6e-6)


def test_rejection_gives_scipys_truncated_normal():
    changes = np.array([-0.01, 0, 0.01]).reshape(3, 1, 1)
    drawn = monte_carlo_moves(changes, np.array([[-0.005]]), 100_000, np.random.default_rng(2))
    assert drawn.moves.min() >= -0.005
    assert drawn.acceptance == pytest.approx(norm.sf(-0.5), abs=0.005)
    assert drawn.moves.mean() == pytest.approx(truncnorm(-0.5, np.inf, scale=0.01).mean(), abs=1e-4)


def test_hopeless_rejection_ends():
    changes = np.array([-0.06, -0.05, -0.04]).reshape(3, 1, 1)
    with pytest.raises(InputError, match="of 200,000 Monte Carlo draws respect the floor"):
        monte_carlo_moves(changes, np.zeros((1, 1)), 10_000, np.random.default_rng(3))


def test_the_zero_floor_leaves_draws_at_every_ecb_year_end():
    """Rates were negative from 2014 to 2022; an independent calculation accepts 6% of draws in the worst year."""
    history, rulebook = real_curve("eur_ecb_aaa_spot_daily.csv", "EUR", "zero")[0], load_rulebook("italy_2013")
    rates = []
    for as_of in (dt.date(year, 12, 31) for year in range(2016, 2022)):
        _, changes = annual_changes([history], years_after(as_of, -5), as_of, rulebook.buckets.times)
        lowest = lowest_moves(rulebook, history.at(as_of))[None]
        rates.append(monte_carlo_moves(changes, lowest, 5000, np.random.default_rng(4)).acceptance)
    assert round(min(rates), 2) == 0.06
