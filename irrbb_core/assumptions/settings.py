"""The `assumptions` section of the config, and the changes that it makes up."""

import datetime as dt
from dataclasses import dataclass

from pydantic import Field

from irrbb_core.rulebooks import Settings

CORE, LIFE, PASS_THROUGH = SLOTTING = ("deposit_core", "deposit_life", "deposit_pass_through")
FLOOR, PREPAYMENT, VOLATILITY = "deposit_floor", "prepayment", "volatility"
_SCALED = {CORE: "Core of deposits", LIFE: "Life of deposits", PREPAYMENT: "Prepayment", VOLATILITY: "Volatility"}


@dataclass(frozen=True)
class Change:
    """One assumption, moved `down` or `up` by `size`."""

    assumption: str
    direction: str
    size: float

    @property
    def shift(self) -> float:
        return self.size if self.direction == "up" else -self.size

    def multiplier(self, assumption: str) -> float:
        """What scales that assumption: 1 unless it is the one that is moved."""
        return 1 + self.shift if assumption == self.assumption else 1.0

    @property
    def words(self) -> str:
        if self.assumption == FLOOR:
            return f"Deposit floors +{1e4 * self.size:g} bp" if self.direction == "up" else "No deposit floors"
        if self.assumption == PASS_THROUGH:
            return f"Pass-through {100 * self.shift:+g} points"
        return f"{_SCALED[self.assumption]} {100 * self.shift:+g}%"


class AssumptionSettings(Settings):
    core_change: float = Field(0.2, gt=0, le=1)
    """By what share of itself the core of deposits is moved, each way."""
    life_change: float = Field(0.25, gt=0, le=0.9)
    """The same for the time over which the core runs off."""
    pass_through_change: float = Field(0.1, gt=0, le=1)
    """What is added to the pass-through, and taken from it."""
    floor_change_bp: float = Field(50, ge=0, le=1000)
    """How far deposit floors are raised. The other way, they are removed."""
    prepayment_change: float = Field(0.5, gt=0, le=1)
    """By what share of itself every prepayment rate and table is moved, each way."""
    volatility_change: float = Field(0.25, gt=0, le=0.9)
    """The same for every volatility."""
    most_contracts: int = Field(50_000, ge=0)
    """Prepayment or volatility is not moved for a bank where that takes more contracts than this at one date."""
    all_limits: bool = False
    """Whether own limits on earnings, market value and VaR are tested too. Their jobs then run for each change."""
    first_date: dt.date = Field(dt.date.min, alias="from")
    """Earlier reporting dates are left out."""

    def changes(self, *assumptions: str) -> list[Change]:
        """Of the named assumptions, or of all."""
        sizes = {
            CORE: self.core_change,
            LIFE: self.life_change,
            PASS_THROUGH: self.pass_through_change,
            FLOOR: self.floor_change_bp / 1e4,
            PREPAYMENT: self.prepayment_change,
            VOLATILITY: self.volatility_change,
        }
        return [Change(name, way, sizes[name]) for name in assumptions or sizes for way in ("down", "up")]
