"""Synthetic deposit histories with known parameters, for the demo and the tests."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.deposits.rates import PARAMETERS

# Figure 17, whose middle rows are mislabelled: α, β, θ, γ⁺ and γ⁻, then the core's share.
_FIGURE_17 = {
    ("asset", "retail"): (0.06675, 0.782, -0.468126, 0.704, 0.704, 0.96448),
    ("asset", "wholesale"): (0.04066, 0.883, -0.387386, 1.0, 0.958, 0.9707),
    ("liability", "retail"): (0.00129, 0.553, -0.232517, 0.0, 0.371, 0.94272),
    ("liability", "wholesale"): (0.00141, 0.967, -0.393967, 0.0, 0.841, 0.91841),
}
PAPER_PARAMETERS = {series: dict(zip(PARAMETERS, row[:-1], strict=True)) for series, row in _FIGURE_17.items()}
PAPER_CORE_SHARES = {series: row[-1] for series, row in _FIGURE_17.items()}


def synthetic_volumes(
    random: np.random.Generator, months: int, last: float, growth: float, sigma: float, persistence: float = 0.0
) -> Floats:
    """Volumes that end at `last`: a steady monthly log `growth`, with noise of deviation `sigma`.

    `persistence` is the noise's correlation from one month to the next.
    """
    noise = random.normal(0, sigma, months)
    for month in range(1, months):
        noise[month] = persistence * noise[month - 1] + np.sqrt(1 - persistence**2) * noise[month]
    logs = growth * np.arange(months) + noise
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
