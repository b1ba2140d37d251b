"""The paper's priors, and the posterior in coordinates that have no bounds."""

import math

import numpy as np
from scipy.special import expit, logit

from irrbb_core.arrays import Floats
from irrbb_core.equity.likelihood import Likelihood

_PRIOR_VARIANCE = 100.0
# γ² is Gamma(1/2, 1/π), so γ is half-normal, with the mean of 1 and variance of 0.57 that the paper states.
_SKEW_PRIOR_VARIANCE = math.pi / 2
# Further out a logistic rounds to 0 or 1. The posterior has no mass to speak of there.
_REACH = 30.0


class Posterior:
    """The log posterior density, up to a constant, of free coordinates laid out like `theta`.

    A variance is ω / (1 − β) plus α / (1 − β) times a moving average of squares with decay β. The data tell these three
    apart far better than ω, α and β, so the coordinates are the log of the first and the logits of the others; likewise
    for a and b. A skew or tail parameter becomes the log of its distance from its floor.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        k = likelihood.series
        self._news = np.r_[k : 2 * k, 3 * k]
        self._memory = np.r_[2 * k : 3 * k, 3 * k + 1]
        self._omega = slice(k)
        self._floor = np.zeros(likelihood.size)
        self._floor[-1] = likelihood.law.tail_floor
        self._precision = np.full(likelihood.size, 1 / _PRIOR_VARIANCE)
        self._precision[3 * k + 2 : 4 * k + 2] = 1 / _SKEW_PRIOR_VARIANCE

    def log_prior(self, theta: Floats) -> float:
        """Independent normals around zero; the likelihood cuts them to the model's domain."""
        return -0.5 * float(self._precision @ theta**2)

    def parameters(self, free: Floats) -> Floats:
        """`theta` from free coordinates, on the last axis."""
        theta = np.exp(free) + self._floor
        theta[..., self._memory] = expit(free[..., self._memory])
        rest = 1 - theta[..., self._memory]
        theta[..., self._news] = rest * expit(free[..., self._news])
        theta[..., self._omega] *= rest[..., :-1]
        return theta

    def free(self, theta: Floats) -> Floats:
        """The inverse of `parameters`, for one point."""
        free = np.log(theta - self._floor)
        rest = 1 - theta[self._memory]
        free[self._news], free[self._memory] = logit(theta[self._news] / rest), logit(1 - rest)
        free[self._omega] -= np.log(rest[:-1])
        return free

    def start(self, news: float, total: float) -> Floats:
        """Free coordinates of symmetric errors of variance 1, with the same α and α + β in every recursion."""
        theta = np.ones(self.likelihood.size)
        theta[self._omega], theta[self._news], theta[self._memory] = 1 - total, news, total - news
        if self.likelihood.law.tail_name:
            theta[-1] = self.likelihood.law.tail_start
        return self.free(theta)

    def __call__(self, free: Floats) -> tuple[float, Floats]:
        """The log density, Jacobian included, and its gradient; −∞ and zeros where it cannot be computed."""
        if not np.abs(free).max() < _REACH:
            return -math.inf, np.zeros_like(free)
        theta, d_theta = self.parameters(free), np.zeros_like(free)
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then rejected
            value = self.likelihood(theta, d_theta) + self.log_prior(theta)
            d_theta -= self._precision * theta
            room = theta - self._floor
            news, memory = theta[self._news], theta[self._memory]
            rest = 1 - memory
            value += np.log(room).sum() + np.log(rest - news).sum()
            gradient = d_theta * room + 1
            by_news = gradient[self._news]
            by_memory = gradient[self._memory] * rest - memory * (by_news + 1)
            by_memory[:-1] -= memory[:-1] * gradient[self._omega]
            gradient[self._news], gradient[self._memory] = by_news - (by_news + 1) * news / rest, by_memory
            if not math.isfinite(value + gradient.sum()):
                return -math.inf, np.zeros_like(free)
        return value, gradient
