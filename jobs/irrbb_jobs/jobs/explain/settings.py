"""The `explain` section of the config."""

from typing import Annotated

from pydantic import Field, field_validator

from irrbb_core.rulebooks import Settings


class ExplainSettings(Settings):
    target: float | None = Field(None, ge=0.001, le=1)
    """The risk indicator that a hedge must reach, as a fraction of capital. By default each rulebook's threshold."""
    swap_years: tuple[Annotated[int, Field(ge=1, le=50)], ...] = Field((1, 2, 3, 5, 7, 10, 15, 20, 30), min_length=1)
    """The terms of the swaps that a hedge may use."""

    @field_validator("swap_years")
    @classmethod
    def _in_order(cls, years: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(years)))
