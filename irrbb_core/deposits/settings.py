"""The choices that the deposit models leave to the bank."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field, field_validator

from irrbb_core.deposits.volumes import MONTHLY_SMOOTHING
from irrbb_core.rulebooks import Settings

Acceptable = Literal[
    "level_break", "volume_backtest_failed", "no_cointegration", "beta_not_significant", "worse_than_no_change"
]


class ModelSettings(Settings):
    """How one segment is fitted, judged and backtested."""

    start: str | None = Field(default=None, pattern=r"^\d{4}-(0[1-9]|1[0-2])(-\d\d)?$")
    """First month to use, as YYYY-MM: the month of a break, a merger or a repricing campaign."""
    smoothing: float = Field(default=MONTHLY_SMOOTHING, gt=0)
    """λ of the Hodrick-Prescott filter."""
    confidence: float = Field(default=0.99, ge=0.5, lt=1)
    """Of the core and the minimum probable amount."""
    run_off_months: int = Field(default=120, ge=1, le=360)
    """The core is gone after this many months."""
    per_account: bool = False
    """Whether to model the volume per account in place of the total."""
    market_tenor_months: float = Field(default=1, gt=0, le=360)
    """Tenor of the zero rate whose monthly mean is the market rate."""
    stages: Literal[1, 2, "auto"] = "auto"
    """Which fit of the rate model is applied; `auto` takes two stages unless they are biased. Both are stored."""
    lag_months: int = Field(default=0, ge=0, le=12)
    """How many months later the customer rate answers the market rate; 1 is the paper's lagged model."""
    significance: float = Field(default=0.05, gt=0, lt=1)
    """Level of the tests on the parameters and of the long-run relation, and of the volume backtest's warning."""
    minimum_rate_pct: float = Field(default=0, ge=-10, le=100)
    """The lowest customer rate, which replaces an α that is not significant."""
    pass_through: Literal["path", "long_run", "none"] = "path"
    """How the rate model shortens the core: month by month, by β at once, or not at all."""
    prudent_pass_through: float | None = Field(default=None, ge=0, le=1)
    """Passed on at once where there is no usable rate model. By default it depends on the segment and its history."""
    core_multiplier: float = Field(default=1, ge=0, le=10)
    """Scales the core, up to the balance."""
    life_multiplier: float = Field(default=1, ge=0.01, le=3)
    """Scales the time until each part of the core leaves."""
    pass_through_shift: float = Field(default=0, ge=-1, le=1)
    """Added to the pass-through that is applied, at once and in the long run."""
    break_size: float = Field(default=0.15, gt=0)
    """Smallest one-month change in log volume that can count as a level break."""
    max_age_months: int = Field(default=3, ge=0)
    """How long before the reporting date the history may end."""
    accept: tuple[Acceptable, ...] = ()
    """Findings that the bank has reviewed, and that warn in place of failing the fit."""
    backtest_horizons: tuple[Annotated[int, Field(ge=1, le=120)], ...] = (1, 3, 6, 12)
    """Months ahead. An empty list turns the backtest off."""
    backtest_origins: int = Field(default=60, ge=1)
    """How many of the latest months serve as origins."""

    @property
    def horizon(self) -> int:
        """The month in which the last of the core leaves."""
        return max(round(self.run_off_months * self.life_multiplier), 1)

    @field_validator("start", mode="before")
    @classmethod
    def _month_of_a_date(cls, start: object) -> object:
        return f"{start:%Y-%m}" if isinstance(start, dt.date) else start
