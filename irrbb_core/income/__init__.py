"""The change in net interest income on a constant balance sheet."""

from irrbb_core.income.gap import gap_income_change, repricing_moves
from irrbb_core.income.horizon import Horizon, income_scenarios
from irrbb_core.income.standardised import Income, basis_changes, forward_rates, standardised_income

__all__ = [
    "Horizon",
    "Income",
    "basis_changes",
    "forward_rates",
    "gap_income_change",
    "income_scenarios",
    "repricing_moves",
    "standardised_income",
]
