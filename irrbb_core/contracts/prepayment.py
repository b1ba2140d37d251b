"""Prepayment that responds to rates: a table of the annual rate against the borrower's incentive to refinance."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts.columns import Columns
from irrbb_core.curves import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Settings

NO_TABLE = -1


class PrepaymentTable(Settings):
    """Straight lines between the points, and flat beyond them."""

    incentive_bp: tuple[Annotated[float, Field(ge=-5000, le=5000)], ...] = Field(min_length=1, max_length=200)
    """The coupon less the market rate, which is the zero rate at `tenor` plus the contract's renewal spread."""
    rate_pct: tuple[Annotated[float, Field(ge=0, le=100)], ...]
    """The annual rate of prepayment at each incentive."""
    tenor: str = "10Y"

    @field_validator("tenor")
    @classmethod
    def _is_a_tenor(cls, tenor: str) -> str:
        try:
            years = parse_tenor(tenor)
        except InputError as error:
            raise ValueError(str(error)) from None
        if not 0 < years <= 50:
            raise ValueError("must be above zero and at most 50Y")
        return tenor

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.rate_pct) != len(self.incentive_bp):
            raise ValueError("give one rate_pct for each incentive_bp")
        if not all(low < high for low, high in pairwise(self.incentive_bp)):
            raise ValueError("incentive_bp must rise")
        if len(self.incentive_bp) > 1 and self.incentive_bp[-1] - self.incentive_bp[0] < 20:
            raise ValueError("incentive_bp is in basis points, and must span at least 20: one percentage point is 100")
        if 0 < max(self.rate_pct) < 1:
            raise ValueError("rate_pct is in percent, and never reaches 1: 8% a year is 8")
        return self

    @property
    def years(self) -> float:
        return parse_tenor(self.tenor)

    def times(self, factor: float) -> Self:
        return self.model_copy(update={"rate_pct": tuple(min(factor * rate, 100.0) for rate in self.rate_pct)})

    def annual_rate(self, coupon_less_spread: ArrayLike, zero_rate: ArrayLike) -> Floats:
        """All are fractions, and the two arguments broadcast. `zero_rate` is the scenario's, at `years`."""
        incentive = np.subtract(coupon_less_spread, zero_rate)
        return np.interp(incentive, np.divide(self.incentive_bp, 1e4), np.divide(self.rate_pct, 100))


def table_numbers(tables: Mapping[str, PrepaymentTable], columns: Columns) -> Ints:
    """The position among `tables` of the one that each contract follows, or NO_TABLE."""
    if not tables:
        return np.full(len(columns), NO_TABLE)
    return np.where(can_follow_a_table(columns), columns.position("product", list(tables)), NO_TABLE)


def can_follow_a_table(columns: Columns) -> Bools:
    """A coupon that follows the market gives no incentive, and a second way out would not add to the first.

    A floater whose rate is set for over a year yet is in a fixed period.
    """
    follows_market = columns.floating & ~(columns.reset > columns.as_of + 366)
    has_other_exit = (columns.number("redemption_rate") > 0) | columns.has_date("first_call_date")
    has_option = columns.floating & (columns.has("cap") | columns.has("floor"))
    return ~(columns.unscheduled | columns.open_ended | follows_market | has_other_exit | has_option)
