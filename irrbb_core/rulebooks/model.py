"""The settings that make up a rulebook."""

import datetime as dt
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, StringConstraints, field_validator, model_validator

from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.rulebooks.buckets import Buckets, Settings

Shock = Literal["parallel_up", "parallel_down", "steepener", "flattener", "short_up", "short_down"]
Percentile = Literal["percentile_up", "percentile_down"]
DepositCategory = Literal["nmd_retail_transactional", "nmd_retail_other", "nmd_wholesale", "nmd_financial"]
Currency = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.+-]{0,63}$")]

SIX: tuple[str, ...] = get_args(Shock)
PERCENTILES: tuple[str, ...] = get_args(Percentile)
SHORT_RATES_RISE = ("parallel_up", "flattener", "short_up")
DEPOSIT_CATEGORIES: tuple[str, ...] = get_args(DepositCategory)
BASE = "base"
SHOCKED_VOLATILITY = 1.25  # Regulation 2024/857, article 13; BCBS 368, paragraph 130


class ShockSizes(Settings):
    """Basis points."""

    parallel: float = Field(ge=5, le=5000)
    short: float = Field(ge=5, le=5000)
    long: float = Field(ge=5, le=5000)

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        return dict(zip(cls.model_fields, value, strict=True)) if isinstance(value, list | tuple) else value


class Floor(Settings):
    """The lowest shocked rate at t years is min(0, start_bp + rise_bp × t)."""

    start_bp: float = Field(le=0)
    rise_bp: float = Field(ge=0)


class Aggregation(Settings):
    """How far a gain in one currency offsets losses in others."""

    gain_weight: float = Field(ge=0, le=1)
    erm2_currencies: tuple[Currency, ...] = ()
    erm2_gain_weight: float = Field(0.8, ge=0, le=1)
    erm2_euro_gains: bool = True
    """Whether a euro gain set against an ERM II loss also gets the higher weight."""
    erm2_limits_all_gains: bool = False
    """Whether the limit on recognised gains also covers currencies outside the euro and ERM II."""


class DepositRule(Settings):
    """Percent of each category's balance in each band; a category left out stays at sight."""

    bands: tuple[str, ...]
    base: dict[DepositCategory, tuple[float, ...]]
    up: dict[DepositCategory, tuple[float, ...]] = Field(default_factory=dict)
    down: dict[DepositCategory, tuple[float, ...]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        for case in (self.base, self.up, self.down):
            for category, shares in case.items():
                if len(shares) != len(self.bands) or min(shares) < 0 or abs(sum(shares) - 100) > 1e-6:
                    raise ValueError(f"{category} needs one percentage a band, adding up to 100")
        return self


class DepositCap(Settings):
    core_share: float = Field(ge=0, le=1)
    average_years: float = Field(ge=0)
    average_of: Literal["core", "balance"] = "core"
    """Whose mean repricing date `average_years` limits: the core's, or that of core and non-core together."""


class UserScenario(Settings):
    """A shift of the user's own, in every currency: one figure, or figures by tenor joined by straight lines."""

    shift_bp: float | dict[str, float]
    behaviour: Shock | None = None
    """The supervisory scenario whose deposit, prepayment and redemption multipliers apply."""
    volatility_multiplier: float = Field(1, ge=0, le=10)
    """Of the options' volatility; the supervisory scenarios have 1.25."""
    in_outlier_test: bool = False

    @field_validator("shift_bp")
    @classmethod
    def _has_tenors(cls, shift: float | dict[str, float]) -> float | dict[str, float]:
        if isinstance(shift, dict):
            try:
                tenors = {parse_tenor(tenor) for tenor in shift}
            except InputError as error:
                raise ValueError(str(error)) from None
            if not tenors or len(tenors) < len(shift):
                raise ValueError("give at least one tenor, and each tenor once")
        return shift


class Rulebook(Settings):
    """Everything that a supervisor lays down. Make one with `load_rulebook`."""

    name: Name
    in_force_from: dt.date
    sources: tuple[str, ...]
    unconfirmed: tuple[str, ...] = ()
    buckets: Buckets
    valuation: Literal["duration", "present_value", "delta_gamma", "market_duration"]
    duration_source: Literal["weights", "durations"] = "weights"
    scenarios: tuple[Shock | Percentile, ...] = Field(min_length=1)
    user_scenarios: dict[Name, UserScenario] = Field(default_factory=dict, max_length=200)
    shock_sizes: dict[Currency, ShockSizes]
    parallel_bp: float | None = Field(None, ge=5, le=5000)
    """One parallel size for all currencies, in place of those in `shock_sizes`."""
    decay_years: float = Field(4, gt=0)
    percentile: float = Field(0.99, gt=0.5, lt=1)
    percentile_years: int = Field(5, ge=1, le=50)
    floor: Floor | None
    floor_tenor: Literal["midpoint", "upper_bound"] = "midpoint"
    aggregation: Aggregation
    capital: Literal["tier1", "own_funds", "total_assets"]
    threshold: float = Field(gt=0, le=1)
    nii_threshold: float | None = Field(None, gt=0, le=1)
    deposits: Literal["fixed", "modelled"] = "fixed"
    deposit_rule: DepositRule
    deposit_scenarios: bool = False
    """Whether the core of deposits shrinks when short rates rise and grows when they fall."""
    deposit_multipliers: tuple[float, float] = (0.8, 1.2)
    """What then multiplies a modelled core, on a rise and on a fall (Regulation (EU) 2024/857, article 8)."""
    deposit_caps: dict[DepositCategory, DepositCap]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if taken := set(self.user_scenarios) & {*SIX, *PERCENTILES, BASE}:
            raise ValueError(f"user_scenarios: {min(taken)} is a reserved name")
        if len(set(self.scenarios)) < len(self.scenarios):
            raise ValueError("scenarios: each may be named once")
        return self

    @property
    def scenario_names(self) -> tuple[str, ...]:
        return (*self.scenarios, *self.user_scenarios)

    @property
    def tested_scenarios(self) -> tuple[str, ...]:
        """Those that count in the outlier test."""
        return (*self.scenarios, *(name for name, own in self.user_scenarios.items() if own.in_outlier_test))

    @property
    def counts_interest(self) -> bool:
        """A duration already assumes a coupon, so only present values take interest as a cash flow."""
        return self.valuation == "present_value"

    def behaviour(self, scenario: str) -> str:
        """Which cash flows a scenario values: those of one of the six shocks, or the base ones."""
        if scenario in self.user_scenarios:
            return self.user_scenarios[scenario].behaviour or BASE
        return scenario if scenario in SIX else BASE

    def volatility_multiplier(self, scenario: str) -> float:
        own = self.user_scenarios.get(scenario)
        return SHOCKED_VOLATILITY if own is None else own.volatility_multiplier

    def sizes(self, currency: str) -> ShockSizes:
        if currency not in self.shock_sizes:
            raise InputError(
                f"rulebook {self.name} has no shock sizes for {currency}. Give them in basis points in the config:\n"
                f"  rulebooks:\n    - name: my_{self.name}\n      extends: {self.name}\n"
                f"      shock_sizes: {{{currency}: {{parallel: 200, short: 300, long: 150}}}}"
            )
        return self.shock_sizes[currency]
