"""The `pc_var` section of the config."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from irrbb_core.components import TABLE_12, Calibration, Stress
from irrbb_core.components.laws import LAWS, Law
from irrbb_core.ranks import rank
from irrbb_core.rulebooks.model import Name

Level = Annotated[float, Field(gt=0.5, lt=1)]
BASEL_VALUATIONS = {"basel": "duration", "adjusted_basel": "market_duration"}
OUTLIER_TEST = "outlier_test"


class PcVarSettings(Calibration):
    methods: tuple[Law, ...] = Field(default=LAWS, min_length=1)
    """The laws of the factors."""
    horizons: tuple[Literal["1D", "1Y_sqrt", "1Y"], ...] = Field(default=("1D", "1Y_sqrt", "1Y"), min_length=1)
    """One day; one year by the square root of time; one year by refitting on annual changes."""
    scenarios: int = Field(default=30_000, ge=100, le=1_000_000)
    """Draws for each method and horizon."""
    confidence: Level = 0.99
    """Of the VaR and of the stress curves."""
    interval: Level = 0.98
    """The probability that var_low and var_high enclose the true quantile."""
    historical_days: tuple[Annotated[int, Field(ge=20, le=10_000)], ...] = (250, 500)
    """Windows of the one-day historical VaR."""
    days_a_year: int = Field(default=240, ge=200, le=366)
    """Working days, for the square root of time."""
    stresses: dict[Name, Stress] = Field(default_factory=TABLE_12.copy, max_length=100)
    """By name, in place of A to H; each may set `volatility`, `first` and `second`."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if rank(self.confidence, self.scenarios) >= self.scenarios:
            raise ValueError(f"{self.scenarios} scenarios leave no loss beyond the {self.confidence:.2%} VaR")
        if taken := set(self.stresses) & {*BASEL_VALUATIONS, OUTLIER_TEST}:
            raise ValueError(f"stresses: {min(taken)} is a reserved name")
        for name in ("methods", "horizons", "historical_days"):
            if len(set(getattr(self, name))) < len(getattr(self, name)):
                raise ValueError(f"{name}: each may be named once")
        return self

    @property
    def daily_methods(self) -> list[str]:
        return [*self.methods, *(f"historical_{days}" for days in self.historical_days)]
