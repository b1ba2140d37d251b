"""Contracts to repricing cash flows, with prepayment, early redemption, caps and floors."""

from irrbb_core.contracts.given import slot_cash_flows
from irrbb_core.contracts.options import option_payouts, option_values
from irrbb_core.contracts.projection import Calendar, Projection, project
from irrbb_core.contracts.rates import scenario_rates
from irrbb_core.contracts.terms import Book

__all__ = [
    "Book",
    "Calendar",
    "Projection",
    "option_payouts",
    "option_values",
    "project",
    "scenario_rates",
    "slot_cash_flows",
]
