"""A rulebook's time buckets."""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, model_validator

from irrbb_core.arrays import Floats, Ints

_ONE_DAY_IN_MONTHS = 12 / 360


class Settings(BaseModel):
    """Base of all settings: frozen, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Buckets(Settings):
    """Upper bounds are in months and inclusive; a first bound of 0 is the sight or overnight bucket."""

    model_config = ConfigDict(allow_inf_nan=True, ser_json_inf_nan="strings")

    upper_months: tuple[float, ...]
    midpoints: tuple[float, ...]
    durations: tuple[float, ...] | None = None
    weights_pct: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _is_a_grid(self) -> Self:
        bounds = self.upper_months
        if not bounds or bounds[0] < 0 or bounds[-1] != math.inf or not all(a < b for a, b in pairwise(bounds)):
            raise ValueError("upper_months must rise from 0 or more and end with .inf")
        for name in ("midpoints", "durations", "weights_pct"):
            values = getattr(self, name)
            if values is not None and (len(values) != len(bounds) or not np.isfinite(values).all()):
                raise ValueError(f"{name} needs one finite value for each of the {len(bounds)} buckets")
        months = 12 * self.times
        if ((months < self.lower) | (months > self.upper + 2 * _ONE_DAY_IN_MONTHS)).any():
            raise ValueError("each midpoint, in years, must lie inside its bucket")
        return self

    def __len__(self) -> int:
        return len(self.midpoints)

    @property
    def times(self) -> Floats:
        """Midpoints in years."""
        return np.array(self.midpoints)

    @property
    def upper(self) -> Floats:
        """Upper bounds in months."""
        return np.array(self.upper_months)

    @property
    def lower(self) -> Floats:
        """Lower bounds in months."""
        return np.array((0.0, *self.upper_months[:-1]))

    @property
    def labels(self) -> list[str]:
        def tenor(months: float) -> str:
            return f"{months / 12:g}Y" if months and months % 12 == 0 else f"{months:g}M"

        return [
            "sight" if high == 0 else f">{tenor(low)}" if high == math.inf else f"{tenor(low)}-{tenor(high)}"
            for low, high in zip(self.lower, self.upper, strict=True)
        ]

    def locate(self, months: ArrayLike) -> Ints:
        """Zero-based index of the bucket that holds each term. An overnight bucket holds one day; a sight one none."""
        upper = self.upper
        if upper[0] == 0 and self.midpoints[0] > 0:
            upper[0] = _ONE_DAY_IN_MONTHS
        return np.asarray(np.searchsorted(upper + 1e-9, months))

    def split(self, start: float, end: float) -> Floats:
        """Share of the band from `start` to `end` months in each bucket, in proportion to months."""
        if start == end:
            return np.eye(len(self))[self.locate(end)]
        return np.maximum(np.minimum(self.upper, end) - np.maximum(self.lower, start), 0) / (end - start)


def monthly_buckets() -> Buckets:
    """Overnight, each month to 30 years, each year to 50, and the rest at 55."""
    bounds = (0, *range(1, 361), *range(372, 601, 12))
    midpoints = (1 / 365, *((low + high) / 24 for low, high in pairwise(bounds)), 55)
    return Buckets(upper_months=(*bounds, math.inf), midpoints=midpoints)
