"""The `backtest` section of the config."""

import datetime as dt
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from irrbb_core.backtests import Loss
from irrbb_core.rulebooks import Settings
from irrbb_jobs.jobs.pc_var.settings import Level
from irrbb_jobs.jobs.simulate.settings import Method as Simulation
from irrbb_jobs.jobs.simulate.settings import Window

Method = Literal[
    "parallel",
    "percentile",
    "short",
    "rotation",
    "worst_of_four",
    "worst_of_six",
    "historical",
    "historical_es",
    "monte_carlo",
    "monte_carlo_es",
    "monte_carlo_low",
    "monte_carlo_high",
    "pc_normal",
    "pc_logit",
    "pc_kernel",
    "pc_normal_sqrt",
    "pc_logit_sqrt",
    "pc_kernel_sqrt",
    "all_history",
    "stressed_historical",
    "filtered_historical",
]


class DailySettings(Settings):
    days: int = Field(default=250, ge=20, le=10_000)
    """The test covers this many days of the curve, up to the reporting date."""
    refit_days: int | None = Field(default=None, ge=1)
    """Calibrate again after this many days; by default only once, on the eve of the test."""
    years: int | None = Field(default=None, ge=1, le=50)
    """Years of changes in a calibration; by default those of pc_var."""
    dates: Window | None = None
    """{from, to}: test only the reporting dates in this range."""
    keep_days: bool | tuple[str, ...] = False
    """Store each day's loss and VaR in `daily_losses`: true for all banks, or a list of bank ids."""


class BacktestSettings(Settings):
    methods: tuple[Method, ...] = get_args(Method)
    """Those of the annual backtest; an empty list turns it off. Their settings are in simulate and pc_var."""
    capital_methods: tuple[Simulation, ...] | None = ("stressed_historical", "filtered_historical")
    """Their VaRs and the worst supervisory loss set the advised capital. null, or no `methods`, turns it off."""
    confidence: Level = 0.99
    """Of every VaR that is tested, annual or daily."""
    losses: tuple[Loss, ...] = Field(
        default=(Loss(alpha=1, beta=1), Loss(alpha=2, beta=1), Loss(alpha=2, beta=0.5)), min_length=1, max_length=10
    )
    """Each {alpha, beta} gets its own scores and league."""
    max_miss_share: float = Field(default=0.05, ge=0, le=1)
    """No method is advised that underestimates a larger share of the bank-dates in any exposure class."""
    significance: float = Field(default=0.05, gt=0, lt=0.5)
    """The p-value up to which the league calls a method beaten."""
    groups: Literal["members", "top"] = "members"
    """Who stands for a group in the scores: its banks without subsidiaries, or the top parent alone."""
    dates: Window | None = None
    """{from, to}: score and rank only the reporting dates in this range."""
    daily: DailySettings | None = DailySettings()
    """The daily backtest of pc_var's one-day methods; null turns it off."""

    @model_validator(mode="after")
    def _has_no_repeats(self) -> Self:
        if len(set(self.methods)) < len(self.methods) or len(set(self.losses)) < len(self.losses):
            raise ValueError("each method and each loss may be named once")
        return self


def within(window: Window | None, day: dt.date) -> bool:
    return window is None or window.start <= day <= window.end
