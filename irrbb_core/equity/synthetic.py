"""Synthetic returns from the model itself, for the demo and for checking that a fit gives back its parameters."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.equity.laws import law_named


def skewed_errors(law: str, gamma: Floats, tail: float, days: int, random: np.random.Generator) -> Floats:
    """Errors (days, series) with mean 0 and variance 1."""
    symmetric = law_named(law)
    size = np.abs(symmetric.draw((len(gamma), days), tail, random)).T
    mean, scale = symmetric.skewing(gamma, tail)
    right = random.random(size.shape) < gamma**2 / (1 + gamma**2)
    return (np.where(right, size * gamma, -size / gamma) - mean) / scale


def simulate(theta: Floats, law: str, target: Floats, days: int, random: np.random.Generator) -> Floats:
    """Returns (days, series) at parameters laid out as for `Likelihood`, whose correlation reverts to `target`."""
    k = len(target)
    omega, alpha, beta = theta[: 3 * k].reshape(3, k)
    a, b = theta[3 * k : 3 * k + 2]
    variance, q, returns = omega / (1 - alpha - beta), target, np.empty((days, k))
    for day, error in enumerate(skewed_errors(law, theta[3 * k + 2 : 4 * k + 2], theta[-1], days, random)):
        u = np.linalg.cholesky(q) @ error / np.sqrt(np.diag(q))
        returns[day] = np.sqrt(variance) * u
        variance = omega + alpha * returns[day] ** 2 + beta * variance
        q = (1 - a - b) * target + a * np.outer(u, u) + b * q
    return returns
