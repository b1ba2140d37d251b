"""The `contracts` section of the config."""

import datetime as dt
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from irrbb_core.contracts.prepayment import PrepaymentTable
from irrbb_core.contracts.volatility import Volatility, quoted_volatility
from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.model import Currency

LOWEST_BP, HIGHEST_BP = 5, 5000  # the lower limit catches a volatility given in percent or as a fraction
_Volatility = Annotated[float, Field(ge=LOWEST_BP, le=HIGHEST_BP)]


class ContractSettings(Settings):
    margins: Literal["included", "excluded"] = "included"
    """Whether each contract's spread counts in the cash flows for value. Income always includes it."""
    volatility_bp: _Volatility | dict[Currency, _Volatility] = 100.0
    """The annual normal volatility of rates where input `volatilities` gives none: one figure, or one a currency."""
    mean_reversion: float = Field(default=0.03, ge=0, le=1)
    """Of the short rate, a year, in the Hull-White model that values calls."""
    prepayment_tables: dict[str, PrepaymentTable] = Field(default_factory=dict, max_length=200)
    """By product, in place of its contracts' prepayment_rate and the scenarios' multipliers."""
    prepayment_multiplier: float = Field(default=1, ge=0, le=100)
    """Scales every prepayment rate and table, up to 100% a year, to show what the assumption is worth."""
    volatility_multiplier: float = Field(default=1, ge=0.01, le=10)
    """Scales every volatility, quoted ones too."""

    @property
    def tables(self) -> dict[str, PrepaymentTable]:
        """`prepayment_tables` after the multiplier."""
        return {name: table.times(self.prepayment_multiplier) for name, table in self.prepayment_tables.items()}

    def with_scaled_prepayment(self, contracts: pd.DataFrame) -> pd.DataFrame:
        if self.prepayment_multiplier == 1 or "prepayment_rate" not in contracts:
            return contracts
        return contracts.assign(prepayment_rate=(contracts["prepayment_rate"] * self.prepayment_multiplier).clip(0, 1))

    def surface(self, quotes: pd.DataFrame | None, currency: str, as_of: dt.date) -> Volatility:
        """That of input `volatilities` where it has one, or else `volatility_bp`; after the multiplier."""
        quoted = None if quotes is None else quoted_volatility(quotes, currency, as_of)
        return (quoted or Volatility.flat(self.volatility(currency))).times(self.volatility_multiplier)

    def volatility(self, currency: str) -> float:
        return (self.volatility_bp[currency] if isinstance(self.volatility_bp, dict) else self.volatility_bp) / 1e4
