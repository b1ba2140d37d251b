"""Ordinary least squares, solved directly because a backtest repeats it at every origin."""

import math
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError


@dataclass(frozen=True)
class Estimate:
    """The error and the two-sided p-value are NaN for a value that was imposed."""

    value: float
    standard_error: float = math.nan
    p_value: float = math.nan

    def is_positive(self, significance: float) -> bool:
        return self.value > 0 and self.p_value < significance


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    covariance: Floats
    residuals: Floats

    @classmethod
    def of(cls, values: Floats, regressors: Floats) -> "Regression":
        """Ordinary least squares on regressors × months."""
        left, singular, right = np.linalg.svd(regressors, full_matrices=False)
        if singular[-1] < 1e-12 * singular[0]:
            raise InputError("the rates move too little, or too evenly, to tell the model's parameters apart")
        root = left / singular
        coefficients = root @ (right @ values)
        residuals = values - coefficients @ regressors
        variance = residuals @ residuals / (len(values) - len(regressors))
        return cls(coefficients, variance * root @ root.T, residuals)

    def estimate(self, weights: Floats) -> Estimate:
        """A weighted sum of the coefficients."""
        return self._tested(float(weights @ self.coefficients), weights) if weights.any() else Estimate(0.0)

    def ratio(self, above: int, below: int) -> Estimate:
        """One coefficient over another, with its error by the delta method."""
        value = float(self.coefficients[above] / self.coefficients[below])
        gradient = np.zeros_like(self.coefficients)
        gradient[[above, below]] = np.array([1, -value]) / self.coefficients[below]
        return self._tested(value, gradient)

    def _tested(self, value: float, gradient: Floats) -> Estimate:
        from scipy.special import stdtr

        error = math.sqrt(max(float(gradient @ self.covariance @ gradient), 1e-300))
        return Estimate(value, error, float(2 * stdtr(len(self.residuals) - len(gradient), -abs(value) / error)))
