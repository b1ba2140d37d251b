"""The `contracts` section of the config."""

from typing import Annotated, Literal

from pydantic import Field

from irrbb_core.rulebooks import Settings
from irrbb_core.rulebooks.model import Currency

# The lower limit catches a volatility given in percent or as a fraction.
_Volatility = Annotated[float, Field(ge=5, le=5000)]


class ContractSettings(Settings):
    margins: Literal["included", "excluded"] = "included"
    """Whether each contract's spread counts in the cash flows for value. Income always includes it."""
    volatility_bp: _Volatility | dict[Currency, _Volatility] = 100.0
    """The annual normal volatility of rates, for caps and floors: one figure, or one for each currency."""

    def volatility(self, currency: str) -> float:
        return (self.volatility_bp[currency] if isinstance(self.volatility_bp, dict) else self.volatility_bp) / 1e4
