"""Two samplers of one posterior: Hamiltonian Monte Carlo, and the paper's block random walk as its baseline."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import minimize

from irrbb_core.arrays import Floats
from irrbb_core.equity.posterior import Posterior
from irrbb_core.errors import InputError

# (α, α + β) of each search for the mode: GARCH likelihoods often have a second peak with a short memory.
_STARTS = ((0.05, 0.98), (0.15, 0.9), (0.02, 0.995))


def normal_approximation(posterior: Posterior) -> tuple[Floats, Floats]:
    """The highest mode found, in free coordinates, and the covariance that its curvature implies."""

    def loss(free: Floats) -> tuple[float, Floats]:
        value, gradient = posterior(free)
        return min(-value, 1e12), -gradient

    options = {"maxfun": 400, "maxcor": 30, "ftol": 1e-8}
    searches = [minimize(loss, posterior.start(*at), jac=True, method="L-BFGS-B", options=options) for at in _STARTS]
    mode = min(searches, key=lambda search: search.fun).x
    if posterior(mode)[0] == -math.inf:
        raise InputError("The likelihood cannot be computed for these returns.")
    # A wide step, because the GED's density has a kink at each observation.
    step = 0.02
    curvature = np.array([posterior(mode - move)[1] - posterior(mode + move)[1] for move in step * np.eye(len(mode))])
    values, vectors = np.linalg.eigh((curvature + curvature.T) / (4 * step))
    return mode, (vectors / np.maximum(values, 0.5)) @ vectors.T


class Sampler(ABC):
    """Chains that start apart, share a proposal tuned during warm-up, and are independent once it is fixed."""

    target_acceptance: float
    step: float
    points: Floats  # (chains, parameters), in the sampler's own coordinates
    covariance: Floats

    def __init__(self, posterior: Posterior, chains: int, random: np.random.Generator) -> None:
        self.posterior, self.random = posterior, random
        mode, self.covariance = normal_approximation(posterior)
        # Wider than the posterior, or R-hat would have no disagreement to detect.
        self.points = mode + 1.5 * random.standard_normal((chains, len(mode))) @ np.linalg.cholesky(self.covariance).T

    @abstractmethod
    def _move(self, chain: int, root: Floats) -> float:
        """Advance a chain by one draw, with `root` the Cholesky factor of the covariance; the chance of acceptance."""

    @abstractmethod
    def _parameters(self, points: Floats) -> Floats:
        """`theta` at points in the sampler's coordinates."""

    def warm_up(self, draws: int) -> None:
        """Tune the step throughout, and the covariance after the second and third of four windows."""
        for window, share in enumerate((0.1, 0.25, 0.45, 0.2)):
            visited, _ = self._advance(max(2, round(share * draws)), tune=True)
            if window in (1, 2):
                pooled = visited.reshape(-1, visited.shape[2])
                # A covariance of few draws is noisy, so the last one keeps some weight.
                self.covariance = 0.3 * self.covariance + 0.7 * np.cov(pooled.T)

    def sample(self, draws: int) -> tuple[Floats, float]:
        """The next draws of `theta`, (chains, draws, parameters), and their mean chance of acceptance."""
        visited, acceptance = self._advance(draws, tune=False)
        return self._parameters(visited), acceptance

    def _advance(self, draws: int, tune: bool) -> tuple[Floats, float]:
        chains, size = self.points.shape
        root = np.linalg.cholesky(self.covariance).astype(float)
        visited, total = np.empty((chains, draws, size)), 0.0
        for draw in range(draws):
            acceptance = sum(self._move(chain, root) for chain in range(chains)) / chains
            visited[:, draw] = self.points
            total += acceptance
            if tune:
                self.step *= math.exp((acceptance - self.target_acceptance) / (draw + 3) ** 0.7)
        return visited, total / draws


class Hamiltonian(Sampler):
    """Leapfrog paths in free coordinates, with the posterior's covariance as the metric."""

    target_acceptance, step = 0.8, 0.3
    _MOST_LEAPS = 40

    def __init__(self, posterior: Posterior, chains: int, random: np.random.Generator) -> None:
        super().__init__(posterior, chains, random)
        self._states = [posterior(point) for point in self.points]

    def _parameters(self, points: Floats) -> Floats:
        return self.posterior.parameters(points)

    def _move(self, chain: int, root: Floats) -> float:
        # A quarter turn, π/2, makes normal draws independent. Random lengths avoid cycles, and the odd short step
        # gets a chain through places more curved than the mode.
        step = self.step * self.random.uniform(0.5, 1.3)
        leaps = min(math.ceil(self.random.uniform(1.0, 2.2) / self.step), self._MOST_LEAPS)
        point, (value, gradient) = self.points[chain], self._states[chain]
        momentum = self.random.standard_normal(len(point))
        before = value - 0.5 * momentum @ momentum
        for leap in range(leaps):
            momentum += (step if leap else step / 2) * (gradient @ root)
            point = point + step * (root @ momentum)
            value, gradient = self.posterior(point)
            if value == -math.inf:
                return 0.0
        momentum += step / 2 * (gradient @ root)
        with np.errstate(over="ignore"):
            chance = math.exp(min(0.0, float(value - 0.5 * momentum @ momentum - before)))
        if self.random.random() < chance:
            self.points[chain], self._states[chain] = point, (value, gradient)
        return chance


class RandomWalk(Sampler):
    """Metropolis steps in `theta` itself, all parameters as one block (appendix A.2.3)."""

    target_acceptance, step = 0.234, 0.4

    def __init__(self, posterior: Posterior, chains: int, random: np.random.Generator) -> None:
        super().__init__(posterior, chains, random)
        cloud = random.multivariate_normal(self.points.mean(axis=0), self.covariance, 2000, method="cholesky")
        self.covariance = np.cov(posterior.parameters(cloud).T)
        self.points = posterior.parameters(self.points)
        self._values = [self._log_density(point) for point in self.points]

    def _parameters(self, points: Floats) -> Floats:
        return points

    def _log_density(self, theta: Floats) -> float:
        with np.errstate(all="ignore"):
            return self.posterior.likelihood(theta) + self.posterior.log_prior(theta)

    def _move(self, chain: int, root: Floats) -> float:
        point = self.points[chain] + self.step * (root @ self.random.standard_normal(len(root)))
        value = self._log_density(point)
        chance = 0.0 if value == -math.inf else math.exp(min(0.0, value - self._values[chain]))
        if self.random.random() < chance:
            self.points[chain], self._values[chain] = point, value
        return chance
