"""The `equity` section of the config."""

import datetime as dt
from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from irrbb_core.arrays import Floats
from irrbb_core.curves import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.model import Currency

Law = Literal["skew_normal", "skew_t", "skew_ged"]
Regressors = Annotated[tuple[str, ...], Field(min_length=1)]


class Jump(Settings):
    """What to do about one day's move of a share or of the index."""

    bank_id: str = Field(coerce_numbers_to_str=True)
    """The bank, or the index's name."""
    date: dt.date
    """The first day at the new price."""
    action: Literal["split", "drop", "keep"]
    """Divide the earlier prices by `ratio`; leave that day's return out; or take the move as true."""
    ratio: float | None = Field(None, ge=1e-9, le=1e9)
    """New shares for each old one: 10 for a 10:1 split, 0.1 for a reverse split."""

    @model_validator(mode="after")
    def _has_its_ratio(self) -> Self:
        if (self.action == "split") != (self.ratio is not None):
            raise ValueError("action split needs a `ratio`, and the other actions take none")
        return self


class EquitySettings(Settings):
    market: str = "market"
    """The name of the market index in `prices`."""
    currency: Currency | None = None
    """The curve to use; by default that of the reporting currency."""
    start: dt.date = Field(dt.date.min, alias="from")
    """The first day of prices to use."""
    end: dt.date = Field(dt.date.max, alias="to")
    """The last day of prices to use."""
    tenors: tuple[str, ...] = Field(("3M", "6M", "1Y", "2Y", "3Y", "4Y", "5Y", "10Y", "15Y"), min_length=3)
    """The points of the curve that are decomposed."""
    laws: tuple[Law, ...] = Field(get_args(Law), min_length=1)
    """The error laws to fit; the one with the lowest DIC gives the betas."""
    sampler: Literal["hamiltonian", "random_walk"] = "hamiltonian"
    chains: int = Field(4, ge=2, le=64)
    warmup: int = Field(150, ge=50, le=100_000)
    """Draws a chain that tune the sampler and are thrown away."""
    draws: int = Field(400, ge=20, le=100_000)
    """Draws a chain before convergence is first tested."""
    max_draws: int = Field(4000, ge=20, le=100_000)
    """Draws a chain after which a fit is flagged as not converged."""
    credibility: float = Field(0.95, ge=0.5, le=0.99)
    """The probability of the credible intervals."""
    min_years: float = Field(3, ge=1, le=50)
    """A bank with fewer years of prices is left out."""
    max_zero_run: int = Field(10, ge=1)
    """A bank with more zero returns in a row is left out."""
    spike_size: float = Field(0.1, gt=0)
    """A larger log return that the next day undoes is reported."""
    jump_size: float = Field(0.15, gt=0)
    """A log return that exceeds by this much what the market and the other banks did is flagged."""
    jumps: tuple[Jump, ...] = ()
    """The flagged moves that you have looked into, each with its action."""
    regressors: Regressors | dict[str, Regressors] | None = None
    """Columns of `bank_characteristics`, or several named lists of them; by default all its numeric columns."""
    periods: tuple[tuple[int, int], ...] = ()
    """[first year, last year] of each sub-period to regress on, besides the whole sample."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        try:
            times = self.times
        except InputError as error:
            raise ValueError(str(error)) from None
        faults = {
            "tenors must rise": any(a >= b for a, b in pairwise(times)),
            "`from` must be before `to`": self.start >= self.end,
            "draws cannot exceed max_draws": self.draws > self.max_draws,
            "a period is [first year, last year]": any(first > last for first, last in self.periods),
            "a law or a period is listed twice": any(len(set(each)) < len(each) for each in (self.laws, self.periods)),
            "jumps lists a bank's date twice": len({(j.bank_id, j.date) for j in self.jumps}) < len(self.jumps),
        }
        for message, found in faults.items():
            if found:
                raise ValueError(message)
        return self

    def jump_dates(self, names: Collection[str], *actions: str) -> list[dt.date]:
        return [jump.date for jump in self.jumps if jump.bank_id in names and jump.action in actions]

    @property
    def times(self) -> Floats:
        return np.array([parse_tenor(tenor) for tenor in self.tenors])
