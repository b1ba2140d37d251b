"""The laws of one factor: normal, kernel density, and the logistic law fitted to that density."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError, IrrbbError

Law = Literal["pc_normal", "pc_logit", "pc_kernel"]
LAWS: tuple[Law, ...] = get_args(Law)

_STEPS = 32  # grid points in one bandwidth
_REACH = 7  # bandwidths, beyond which a kernel has 1e-12 of its mass


@dataclass(frozen=True)
class KernelLaw:
    """A distribution function, tabulated on a rising grid."""

    grid: Floats
    probabilities: Floats

    def cdf(self, values: Floats) -> Floats:
        return np.interp(values, self.grid, self.probabilities)

    def quantile(self, probabilities: Floats) -> Floats:
        return np.interp(probabilities, self.probabilities, self.grid)


def _bandwidth(sample: Floats) -> float:
    return float(sample.std(ddof=1) * len(sample) ** -0.2)


def kernel_law(sample: Floats) -> KernelLaw:
    """The Gaussian kernel estimate with the paper's bandwidth σ N^−0.2; probabilities are right to 0.0001."""
    step = _bandwidth(sample) / _STEPS
    # Sharing each point between two grid nodes turns N² kernel evaluations into one short convolution.
    node, beyond = np.divmod((sample - sample.min()) / step, 1)
    nodes = np.concatenate([node, node + 1]).astype(np.int64)
    weights = np.bincount(nodes, np.concatenate([1 - beyond, beyond])) / len(sample)
    half = _REACH * _STEPS
    masses = np.diff(ndtr(np.arange(-half, half + 1) / _STEPS), prepend=0)
    probabilities = np.minimum(np.convolve(weights, masses).cumsum(), 1)
    return KernelLaw(sample.min() + step * (np.arange(len(probabilities)) - half), probabilities)


def fractional_logit(values: Floats, probabilities: Floats) -> tuple[float, float]:
    """(a, b) of ln(P / (1 − P)) = a + b x, by Bernoulli quasi-likelihood (Papke and Wooldridge, 1996)."""
    design = np.column_stack([np.ones_like(values), values])
    coefficients = np.zeros(2)
    for _ in range(100):
        fitted = expit(design @ coefficients)
        step = np.linalg.solve((design.T * (fitted * (1 - fitted))) @ design, design.T @ (probabilities - fitted))
        coefficients += step
        if np.abs(step).max() < 1e-10:
            return float(coefficients[0]), float(coefficients[1])
    raise IrrbbError("the fractional logit did not converge")


@dataclass(frozen=True)
class FactorLaws:
    """The laws of one factor's `scores`, each fitted when it is first needed."""

    scores: Floats

    @cached_property
    def kernel(self) -> KernelLaw:
        return kernel_law(self.scores)

    @cached_property
    def logit(self) -> tuple[float, float]:
        return fractional_logit(self.scores, self.kernel.cdf(self.scores))

    def tabulated(self, points: int = 121) -> pd.DataFrame:
        """The density and the distribution function of the kernel and logit laws, over the range of the scores."""
        width = _bandwidth(self.scores)
        grid = np.linspace(self.scores.min() - 3 * width, self.scores.max() + 3 * width, points)
        kernels = np.exp(-0.5 * ((grid[:, None] - self.scores) / width) ** 2) / (width * np.sqrt(2 * np.pi))
        intercept, slope = self.logit
        logit = expit(intercept + slope * grid)
        return pd.DataFrame(
            {
                "score": grid,
                "kernel_density": kernels.mean(axis=1),
                "kernel_probability": self.kernel.cdf(grid),
                "logit_density": slope * logit * (1 - logit),
                "logit_probability": logit,
            }
        )

    def shocks(self, law: Law, normals: Floats) -> Floats:
        """Carries standard normal draws to the same quantiles of `law`."""
        if law == "pc_normal":
            return normals
        if law == "pc_kernel":
            return self.kernel.quantile(ndtr(normals))
        if law == "pc_logit":
            (intercept, slope), tail = self.logit, ndtr(-np.abs(normals))
            return (np.sign(normals) * np.log(1 / tail - 1) - intercept) / slope
        raise InputError(f"unknown method {law!r}; choose from {', '.join(LAWS)}")
