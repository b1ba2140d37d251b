"""The `explain` section of the config."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from irrbb_core.rulebooks import Settings


class ExplainSettings(Settings):
    target: float | None = Field(None, ge=0.001, le=1)
    """The risk indicator above which a bank is hedged, as a fraction of capital; by default the threshold."""
    margin: float = Field(0.1, ge=0, le=0.9)
    """How far inside the target and the income threshold a hedge ends, as a share of each."""
    prefer: Literal["matching", "least_notional"] = "matching"
    """Swaps in the currencies and near the terms that lose, or those of least gross notional."""
    swap_years: tuple[Annotated[int, Field(ge=1, le=50)], ...] = Field((1, 2, 3, 5, 7, 10, 15, 20, 30), min_length=1)
    """The terms of the swaps that a hedge may use."""

    @field_validator("swap_years")
    @classmethod
    def _in_order(cls, years: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(years)))
