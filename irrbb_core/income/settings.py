"""The `nii` section of the config."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from irrbb_core.arrays import Floats
from irrbb_core.contracts.columns import BENCHMARKS
from irrbb_core.income import Horizon, income_scenarios
from irrbb_core.rulebooks import Rulebook, Settings
from irrbb_core.rulebooks.model import Currency, DepositCategory

TESTED_MONTHS = 12
_Benchmark = Literal["1M", "3M", "6M", "12M", "policy", "other"]
_FloorPercent = Annotated[float, Field(ge=-10, le=20)]


class BasisShock(Settings):
    """Moves of a benchmark against the overnight rate, in basis points and with their signs."""

    tightening: float = Field(ge=-2000, le=2000)
    widening: float = Field(ge=-2000, le=2000)


class NiiSettings(Settings):
    horizon_months: int = Field(TESTED_MONTHS, ge=1, le=360)
    """It must end where a bucket ends. The outlier test needs 12."""
    basis_shocks_bp: dict[Currency, dict[_Benchmark, BasisShock]] = Field(default_factory=dict)
    """By currency and benchmark. Without them there is no basis add-on."""
    deposit_floors_pct: dict[DepositCategory, _FloorPercent] = Field(default_factory=dict)
    """The lowest rate that each category of deposits is paid, in percent. A row's own `floor` comes first."""

    def floors_of(self, rows: pd.DataFrame) -> Floats:
        """The floor of each row of `side, category, floor`, as a fraction; NaN where there is none."""
        own = rows["floor"].to_numpy(dtype=float, na_value=np.nan)
        by_category = rows["category"].map(self.deposit_floors_pct).to_numpy(dtype=float, na_value=np.nan) / 100
        return np.where(np.isnan(own) & (rows["side"] == "liability"), by_category, own)

    def horizons(self, rulebooks: Mapping[str, Rulebook]) -> dict[str, Horizon]:
        """For each rulebook that has an income scenario and a bucket that ends at the horizon."""
        return {
            name: Horizon.of(rulebook.buckets, self.horizon_months)
            for name, rulebook in rulebooks.items()
            if income_scenarios(rulebook) and self.horizon_months in rulebook.buckets.upper_months
        }

    def basis_shocks(self, currency: str) -> Floats:
        """(tightening, widening) × benchmark, as fractions."""
        shocks = np.zeros((2, len(BENCHMARKS)))
        for benchmark, shock in self.basis_shocks_bp.get(currency, {}).items():
            shocks[:, BENCHMARKS.index(benchmark)] = shock.tightening, shock.widening
        return shocks / 1e4
