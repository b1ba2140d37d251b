"""Fits a curve's factors at a date, and draws rate moves from them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator
from scipy.linalg import block_diag

from irrbb_core.arrays import Days, Floats
from irrbb_core.components.horizons import daily_changes
from irrbb_core.components.laws import FactorLaws, Law
from irrbb_core.components.pca import Components, principal_components
from irrbb_core.curves import CurveHistory, annual_changes, parse_tenor, years_after
from irrbb_core.curves.history import interpolation
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.rulebooks import Settings

Step = Literal["daily", "annual"]
_FEWEST_CHANGES = 30


@cache
def _years(tenors: tuple[str, ...]) -> tuple[float, ...]:
    return tuple(map(parse_tenor, tenors))


class Calibration(Settings):
    """How the factors are fitted."""

    tenors: tuple[str, ...] = Field(
        default=("3M", "6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "20Y", "25Y", "30Y"), min_length=1
    )
    """The points of the curve that are decomposed. Moves between them are interpolated."""
    years: int = Field(default=5, ge=1, le=50)
    """Years of changes to fit on. Annual changes need one more year of curves."""
    factors: int | None = Field(default=None, ge=1)
    """How many factors to keep; three unless `variance_share` is set."""
    variance_share: float | None = Field(default=None, gt=0, le=1)
    """Keep the fewest factors that explain this share of the variance."""

    @field_validator("tenors")
    @classmethod
    def _rise(cls, tenors: tuple[str, ...]) -> tuple[str, ...]:
        try:
            years = _years(tenors)
        except InputError as error:
            raise ValueError(str(error)) from None
        if any(a >= b for a, b in pairwise(years)):
            raise ValueError("tenors must rise")
        return tenors

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if self.factors and self.variance_share:
            raise ValueError("set `factors` or `variance_share`, not both")
        if self.factors and self.factors > len(self.tenors):
            raise ValueError(f"{len(self.tenors)} tenors cannot give {self.factors} factors")
        return self

    @property
    def times(self) -> Floats:
        return np.array(_years(self.tenors))


@dataclass(frozen=True)
class CurveModel:
    """One currency's factors at a date. `changes` is `dates` × the calibration's tenors."""

    history: CurveHistory
    as_of: dt.date
    step: Step
    calibration: Calibration
    dates: Days
    changes: Floats
    components: Components

    @cached_property
    def laws(self) -> list[FactorLaws]:
        return [FactorLaws(scores) for scores in self.components.scores.T]


def fit_curve(history: CurveHistory, as_of: dt.date, step: Step, calibration: Calibration) -> CurveModel:
    """Decomposes the daily or the overlapping annual changes up to `as_of`. Later curves play no part."""
    dates, changes = _changes([history], as_of, step, calibration)
    try:
        components = principal_components(changes[:, 0], calibration.factors or 3, calibration.variance_share)
    except ShortHistoryError as error:
        raise ShortHistoryError(f"{step} changes of {history.currency} up to {as_of}: {error}") from None
    return CurveModel(history, as_of, step, calibration, dates, changes[:, 0], components)


@dataclass(frozen=True)
class JointModel:
    """The curves of one or more currencies, fitted at one date with one step and calibration.

    A currency's factors are independent, as in the paper. Currencies are joined by a Gaussian copula with the
    correlations that their factors showed on common dates.
    """

    curves: tuple[CurveModel, ...]

    def __post_init__(self) -> None:
        if (
            len({(curve.as_of, curve.step, curve.calibration.tenors, curve.calibration.years) for curve in self.curves})
            != 1
        ):
            raise InputError("a joint model needs curves of one date, step, window and set of tenors")

    def moves(self, law: Law, times: ArrayLike, count: int, generator: np.random.Generator) -> Floats:
        """Rate moves (scenarios × currencies × times) with no drift and no floor."""
        normals = generator.standard_normal((sum(len(curve.laws) for curve in self.curves), count))
        draws = iter(self._copula_root @ normals if len(self.curves) > 1 else normals)
        weights = interpolation(self.curves[0].calibration.times, times)
        moves = np.empty((count, len(self.curves), weights.shape[1]))
        for index, curve in enumerate(self.curves):
            shocks = np.array([factor.shocks(law, next(draws)) for factor in curve.laws])
            moves[:, index] = shocks.T @ (curve.components.unit_moves @ weights)
        return moves

    @cached_property
    def _copula_root(self) -> Floats:
        first = self.curves[0]
        _, changes = _changes([curve.history for curve in self.curves], first.as_of, first.step, first.calibration)
        scores = [curve.components.project(changes[:, index]) for index, curve in enumerate(self.curves)]
        # On the common dates a currency's own factors are not quite uncorrelated. Whitening keeps each currency's
        # law the one it has alone.
        whitening = block_diag(*(_power(np.atleast_2d(np.cov(own.T)), -0.5) for own in scores))
        return _power(np.cov((np.hstack(scores) @ whitening).T), 0.5)


def _changes(
    histories: Sequence[CurveHistory], as_of: dt.date, step: Step, calibration: Calibration
) -> tuple[Days, Floats]:
    start = years_after(as_of, -calibration.years)
    dates, changes = (daily_changes if step == "daily" else annual_changes)(histories, start, as_of, calibration.times)
    if len(changes) < _FEWEST_CHANGES:
        raise ShortHistoryError(
            f"factors need {_FEWEST_CHANGES} {step} changes, but there are {len(changes)} from {start} to {as_of}"
        )
    return dates[-len(changes) :], changes


def _power(covariance: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    real = values > values[-1] * 1e-12
    return (vectors[:, real] * values[real] ** exponent) @ vectors[:, real].T
