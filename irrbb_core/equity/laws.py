"""Three symmetric laws, and the skewing of Fernández and Steel that keeps mean 0 and variance 1."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import digamma

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError


class Law(ABC):
    """A symmetric law. Points `x` are (series, days); `tail` is ν or δ, and the normal law ignores it."""

    name: str
    tail_name: str | None = None
    tail_floor = 0.0
    tail_start = math.nan

    @abstractmethod
    def mean_absolute(self, tail: float) -> tuple[float, float]:
        """The mean absolute value of one coordinate, and its derivative in `tail`."""

    @abstractmethod
    def log_density(self, x: Floats, tail: float, d_x: Floats | None = None) -> tuple[float, float]:
        """The log density summed over days. Given `d_x`, fills it with the gradient and adds the one in `tail`."""

    @abstractmethod
    def draw(self, shape: tuple[int, int], tail: float, random: np.random.Generator) -> Floats:
        """Random points, (series, days)."""

    def skewing(self, gamma: Floats, tail: float) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each coordinate once its two sides are stretched by γ and 1/γ."""
        mean = self.mean_absolute(tail)[0] * (gamma - 1 / gamma)
        return mean, np.sqrt(gamma**2 + gamma**-2 - 1 - mean**2)


class _Normal(Law):
    name = "skew_normal"

    def mean_absolute(self, tail: float) -> tuple[float, float]:
        return math.sqrt(2 / math.pi), 0.0

    def log_density(self, x: Floats, tail: float, d_x: Floats | None = None) -> tuple[float, float]:
        if d_x is not None:
            np.negative(x, out=d_x)
        return -0.5 * (x.size * math.log(2 * math.pi) + np.einsum("it,it->", x, x)), 0.0

    def draw(self, shape: tuple[int, int], tail: float, random: np.random.Generator) -> Floats:
        return random.standard_normal(shape)


class _Student(Law):
    """One chi-square variable scales all coordinates of a day (equation 13)."""

    name, tail_name, tail_floor, tail_start = "skew_t", "nu", 2.0, 8.0

    def mean_absolute(self, tail: float) -> tuple[float, float]:
        value = math.exp(math.lgamma((tail - 1) / 2) - math.lgamma(tail / 2)) * math.sqrt((tail - 2) / math.pi)
        return value, value * 0.5 * (digamma((tail - 1) / 2) - digamma(tail / 2) + 1 / (tail - 2))

    def log_density(self, x: Floats, tail: float, d_x: Floats | None = None) -> tuple[float, float]:
        series, days = x.shape
        power, spread = (tail + series) / 2, tail - 2
        base = 1 + np.einsum("it,it->t", x, x) / spread
        logs = np.log(base).sum()
        constant = math.lgamma(power) - math.lgamma(tail / 2) - series / 2 * math.log(math.pi * spread)
        d_tail = 0.0
        if d_x is not None:
            weight = 1 / base
            np.multiply(x, weight * (-2 * power / spread), out=d_x)
            d_constant = 0.5 * (digamma(power) - digamma(tail / 2) - series / spread)
            d_tail = days * d_constant - 0.5 * logs + power / spread * (days - weight.sum())
        return days * constant - power * logs, d_tail

    def draw(self, shape: tuple[int, int], tail: float, random: np.random.Generator) -> Floats:
        return random.standard_normal(shape) * np.sqrt((tail - 2) / random.chisquare(tail, shape[1]))


class _GeneralisedError(Law):
    """Independent coordinates, each with a density proportional to exp(−|x / width|^δ) (equation 17)."""

    name, tail_name, tail_floor, tail_start = "skew_ged", "delta", 0.0, 1.5

    @staticmethod
    def _log_width(tail: float) -> tuple[float, float]:
        value = 0.5 * (math.lgamma(1 / tail) - math.lgamma(3 / tail))
        return value, 0.5 * (3 * digamma(3 / tail) - digamma(1 / tail)) / tail**2

    def mean_absolute(self, tail: float) -> tuple[float, float]:
        log_width, d_log_width = self._log_width(tail)
        value = math.exp(log_width + math.lgamma(2 / tail) - math.lgamma(1 / tail))
        return value, value * (d_log_width + (digamma(1 / tail) - 2 * digamma(2 / tail)) / tail**2)

    def log_density(self, x: Floats, tail: float, d_x: Floats | None = None) -> tuple[float, float]:
        log_width, d_log_width = self._log_width(tail)
        x = x + 1e-300  # moves an exact zero, whose logarithm is infinite, and nothing else
        logs = np.log(np.abs(x)) - log_width
        powers = np.exp(tail * logs)
        total = powers.sum()
        d_tail = 0.0
        if d_x is not None:
            np.multiply(powers / x, -tail, out=d_x)
            d_constant = digamma(1 + 1 / tail) / tail**2 - d_log_width
            d_tail = x.size * d_constant - np.einsum("it,it->", powers, logs) + tail * d_log_width * total
        return -x.size * (math.log(2) + log_width + math.lgamma(1 + 1 / tail)) - total, d_tail

    def draw(self, shape: tuple[int, int], tail: float, random: np.random.Generator) -> Floats:
        size = random.gamma(1 / tail, size=shape) ** (1 / tail) * math.exp(self._log_width(tail)[0])
        return size * random.choice([-1.0, 1.0], shape)


LAWS = {law.name: law for law in (_Normal(), _Student(), _GeneralisedError())}


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise InputError(f"There is no error law {name!r}. Choose from {', '.join(LAWS)}.")
    return LAWS[name]
