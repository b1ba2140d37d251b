"""The `simulate` section of the config."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from irrbb_core.ranks import rank
from irrbb_core.rulebooks import Settings

Confidence = Annotated[float, Field(ge=0.5, lt=1)]
Method = Literal["historical", "monte_carlo", "all_history", "stressed_historical", "filtered_historical"]


class Window(Settings):
    start: dt.date = Field(alias="from")
    end: dt.date = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start >= self.end:
            raise ValueError("`from` must be before `to`")
        return self


class SimulateSettings(Settings):
    methods: tuple[Method, ...] = Field(("historical", "monte_carlo"), min_length=1)
    scenarios: int = Field(10_000, ge=100, le=1_000_000)
    """Monte Carlo scenarios that respect the floor."""
    filtered_scenarios: int = Field(10_000, ge=100, le=1_000_000)
    """Paths of filtered_historical."""
    confidence: tuple[Confidence, ...] = Field((0.99,), min_length=1, max_length=20)
    """One level or a list, as fractions."""
    interval: Confidence = 0.98
    """The probability that var_low and var_high enclose the true quantile."""
    window_years: int = Field(5, ge=1, le=50)
    """The rolling window of annual changes."""
    stressed_window: Window | None = None
    """{from, to}: the annual changes that end on these dates and between them replace the rolling window.

    It applies to historical and monte_carlo; stressed_historical finds its own.
    """

    @field_validator("confidence", "methods", mode="before")
    @classmethod
    def _as_distinct_list(cls, given: Any) -> Any:
        listed = list(given) if isinstance(given, list | tuple) else [given]
        return [value for at, value in enumerate(listed) if value not in listed[:at]]

    @model_validator(mode="after")
    def _leaves_a_tail(self) -> Self:
        for method, count in (("monte_carlo", self.scenarios), ("filtered_historical", self.filtered_scenarios)):
            if method in self.methods and rank(max(self.confidence), count) >= count:
                raise ValueError(f"{count} scenarios leave no loss beyond the {max(self.confidence):.2%} VaR")
        return self

    @property
    def common_method(self) -> Method:
        """The first method whose scenarios are the same for every bank."""
        return next((method for method in self.methods if method != "stressed_historical"), "historical")
