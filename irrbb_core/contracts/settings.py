"""The `contracts` section of the config."""

from typing import Annotated, Literal

from pydantic import Field

from irrbb_core.contracts.prepayment import PrepaymentTable
from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.model import Currency

LOWEST_BP, HIGHEST_BP = 5, 5000  # the lower limit catches a volatility given in percent or as a fraction
_Volatility = Annotated[float, Field(ge=LOWEST_BP, le=HIGHEST_BP)]


class ContractSettings(Settings):
    margins: Literal["included", "excluded"] = "included"
    """Whether each contract's spread counts in the cash flows for value. Income always includes it."""
    volatility_bp: _Volatility | dict[Currency, _Volatility] = 100.0
    """The annual normal volatility of rates where input `volatilities` gives none: one figure, or one a currency."""
    mean_reversion: float = Field(0.03, ge=0, le=1)
    """Of the short rate, a year, in the Hull-White model that values calls."""
    prepayment_tables: dict[str, PrepaymentTable] = Field(default_factory=dict, max_length=200)
    """By product, in place of its contracts' prepayment_rate and the scenarios' multipliers."""

    def volatility(self, currency: str) -> float:
        return (self.volatility_bp[currency] if isinstance(self.volatility_bp, dict) else self.volatility_bp) / 1e4
