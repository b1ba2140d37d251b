"""Sample one bank's posterior under one error law, and judge the sample."""

from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.equity.convergence import effective_size, r_hat
from irrbb_core.equity.likelihood import Likelihood
from irrbb_core.equity.posterior import Posterior
from irrbb_core.equity.samplers import Hamiltonian, RandomWalk
from irrbb_core.errors import InputError

MOST_R_HAT = 1.01
LEAST_EFFECTIVE_SIZE = 400
_KEPT_DRAWS = 600
# With each sampler, how many of its moves make one draw. Neighbouring points of a random walk are nearly the same.
_SAMPLERS = {"hamiltonian": (Hamiltonian, 1), "random_walk": (RandomWalk, 20)}


@dataclass(frozen=True)
class Sampling:
    """Draws per chain: `warmup` are thrown away, then `draws` grow by a third at a time, up to `max_draws`, until
    the chains have converged."""

    sampler: str = "hamiltonian"
    chains: int = 4
    warmup: int = 150
    draws: int = 400
    max_draws: int = 4000

    def __post_init__(self) -> None:
        if self.sampler not in _SAMPLERS:
            raise InputError(f"There is no sampler {self.sampler!r}. Choose from {', '.join(_SAMPLERS)}.")
        if self.chains < 2 or self.warmup < 50 or not 20 <= self.draws <= self.max_draws:
            raise InputError("Sampling needs at least 2 chains, a warmup of 50, and 20 <= draws <= max_draws.")


@dataclass(frozen=True)
class Fit:
    """A posterior sample for returns scaled by `standardise`.

    `draws` is (chains, draws, parameters); `r_hat` and `effective_size` have one entry a parameter.
    """

    law: str
    draws: Floats
    r_hat: Floats
    effective_size: Floats
    acceptance: float
    dic: float
    effective_parameters: float

    @property
    def converged(self) -> bool:
        return _converged(self.r_hat, self.effective_size)

    @property
    def thinned(self) -> Floats:
        """At most 600 evenly spaced draws, (draws, parameters): those behind the DIC and the betas."""
        return _thin(self.draws)


def standardise(returns: Floats) -> tuple[Floats, Floats]:
    """Returns (days, series) at mean 0 and variance 1, and the deviations divided out, so units do not matter."""
    if not np.isfinite(returns).all() or not (np.ptp(returns, axis=0) > 0).all():
        raise InputError("Every series of returns must be finite and must vary.")
    deviations = returns.std(axis=0)
    scaled = (returns - returns.mean(axis=0)) / deviations
    if np.linalg.eigvalsh(scaled.T @ scaled / len(scaled))[0] < 1e-6:
        raise InputError("One series of returns is a combination of the others.")
    return scaled, deviations


def fit(returns: Floats, law: str, random: np.random.Generator, sampling: Sampling | None = None) -> Fit:
    """Fit `returns` (days, series), in any units. A sample that never converges is returned, and says so."""
    sampling = sampling or Sampling()
    likelihood = Likelihood(standardise(returns)[0], law)
    kind, moves = _SAMPLERS[sampling.sampler]
    sampler = kind(Posterior(likelihood), sampling.chains, random)
    sampler.warm_up(sampling.warmup * moves)

    draws, accepted, more = np.empty((sampling.chains, 0, likelihood.size)), 0.0, sampling.draws
    while more:
        new, acceptance = sampler.sample(more * moves)
        draws = np.concatenate([draws, new[:, ::moves]], axis=1)
        accepted += acceptance * more
        ratios, sizes, length = r_hat(draws), effective_size(draws), draws.shape[1]
        more = 0 if _converged(ratios, sizes) else min(length // 3, sampling.max_draws - length)

    mean_deviance = -2 * float(np.mean([likelihood(theta) for theta in _thin(draws)]))
    penalty = mean_deviance + 2 * likelihood(draws.mean(axis=(0, 1)))
    return Fit(law, draws, ratios, sizes, accepted / length, mean_deviance + penalty, penalty)


def _converged(ratios: Floats, sizes: Floats) -> bool:
    return bool(ratios.max() < MOST_R_HAT and sizes.min() >= LEAST_EFFECTIVE_SIZE)


def _thin(draws: Floats) -> Floats:
    pooled = draws.reshape(-1, draws.shape[2])
    return pooled[np.linspace(0, len(pooled) - 1, min(len(pooled), _KEPT_DRAWS)).astype(int)]
