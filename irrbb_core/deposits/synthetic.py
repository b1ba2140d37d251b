"""Synthetic deposit histories with known parameters, for the demo and the tests."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.deposits.rates import PARAMETERS


def synthetic_volumes(random: np.random.Generator, months: int, last: float, growth: float, sigma: float) -> Floats:
    """Volumes that end at `last`: a steady monthly log `growth`, with independent noise of deviation `sigma`."""
    logs = growth * np.arange(months) + random.normal(0, sigma, months)
    return last * np.exp(logs - logs[-1])


def synthetic_rates(random: np.random.Generator, market: Floats, noise: float, **parameters: float) -> Floats:
    """Customer rates that start in equilibrium and follow the error-correction model with the five `parameters`."""
    alpha, beta, theta, up, down = (parameters[name] for name in PARAMETERS)
    moves = np.diff(market)
    pushes = np.where(moves > 0, up, down) * moves + random.normal(0, noise, len(moves))
    rates = [alpha + beta * market[0]]
    for before, push in zip(market[:-1], pushes, strict=True):
        rates.append(rates[-1] + theta * (rates[-1] - alpha - beta * before) + push)
    return np.array(rates)
