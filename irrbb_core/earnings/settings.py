"""The `earnings` section of the config."""

import datetime as dt
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.model import DepositCategory, Name

BalanceSheet = Literal["constant", "run_off", "plan"]
CONSTANT, RUN_OFF, PLAN = BALANCE_SHEETS = get_args(BalanceSheet)
MOST_MONTHS = 60
_Treatment = Literal["overnight", "ignored"]


class DepositBetas(Settings):
    """The bank's own view of a category of deposits."""

    beta_up: float = Field(ge=0, le=2)
    """The share of a rise in the one-month rate that reaches the customer."""
    beta_down: float = Field(ge=0, le=2)
    """The same for a fall."""
    lag_months: int = Field(0, ge=0, le=MOST_MONTHS)
    run_off_months: int | None = Field(None, ge=1, le=360)
    """An equal part leaves at each of so many month ends. By default the rulebook's deposit rule gives the run-off."""


class Replay(Settings):
    """A period whose moves of the curve are made again, from the reporting date on."""

    start: dt.date = Field(alias="from")
    end: dt.date = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start >= self.end:
            raise ValueError("`from` must be before `to`")
        return self


class FundingGap(Settings):
    """On each balance sheet, a gap that opens is lent or borrowed `overnight`, or is `ignored`."""

    constant: _Treatment = "overnight"
    run_off: _Treatment = "ignored"
    plan: _Treatment = "overnight"

    @model_validator(mode="before")
    @classmethod
    def _one_for_all(cls, given: Any) -> Any:
        return dict.fromkeys(BALANCE_SHEETS, given) if isinstance(given, str) else given


class EarningsSettings(Settings):
    months: int = Field(36, ge=1, le=MOST_MONTHS)
    balance_sheets: tuple[BalanceSheet, ...] = Field(("constant", "run_off"), min_length=1)
    """Input `plan` adds `plan` by itself."""
    base_curve: Literal["held", "forward"] = "held"
    ramp_months: tuple[Annotated[int, Field(ge=1, le=MOST_MONTHS)], ...] = Field((), max_length=5)
    """Each scenario is also run as a ramp over each of these numbers of months."""
    replays: dict[Name, Replay] = Field(default_factory=dict, max_length=20)
    """Further scenarios by name, each {from, to}."""
    deposits: dict[DepositCategory, DepositBetas] = Field(default_factory=dict)
    """For the categories that have no usable fit."""
    funding_gap: FundingGap = FundingGap()
    """One treatment, or one for each balance sheet."""
    first_date: dt.date | None = Field(None, alias="from")
    """Earlier reporting dates get no earnings."""

    @field_validator("balance_sheets", "ramp_months", mode="before")
    @classmethod
    def _as_distinct_list(cls, given: Any) -> Any:
        listed = list(given) if isinstance(given, list | tuple) else [given]
        return [value for at, value in enumerate(listed) if value not in listed[:at]]
