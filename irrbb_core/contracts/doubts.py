"""What is legal in a frame of contracts, but may not be meant, or is read in a way that the user should know of."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.prepayment import can_follow_a_table
from irrbb_core.contracts.rules import FIRST_DATES, GRACE_DATES
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.contracts.terms import pack


def doubts_about_terms(contracts: pd.DataFrame) -> dict[str, Bools]:
    """The rows to which each message applies. The contracts must meet the rules, and have an `as_of`."""
    columns = Columns(contracts)
    scheduled, deposit = ~columns.unscheduled, columns.deposit
    return {
        "non-maturity deposits have an end date, which the deposit rule ignores": deposit & ~np.isnan(columns.end),
        "non-maturity deposits have a cap, prepayment or redemption rate, which the deposit rule ignores": (
            deposit & (columns.has("cap") | columns.has_behaviour)
        ),
        "non-maturity deposits have terms of repayment, which the deposit rule ignores": (
            deposit & _has_repayment_terms(columns)
        ),
        "fixed-rate liabilities that amortise, start later or can be repaid early have a floor, which job nii does not"
        " apply to the rate at which they are renewed": (
            columns.is_floored_fixed_liability & ~columns.is_floored_term_deposit
        ),
        "floaters with a cap or floor have no spread, so it was implied from their rate and the curve": (
            scheduled & columns.lacks_spread
        ),
        "contracts with a fixed rate or a repayment type have no end date, so they count as repayable on demand": (
            scheduled & columns.open_ended & (~columns.floating | columns.repays("bullet"))
        ),
        "set instalments are below the interest, so those balances grow; an instalment is in the unit of the balance": (
            scheduled & _instalment_is_below_interest(columns)
        ),
        "a first period that is still running is over three times as long as the others, and all its interest counts"
        " as unpaid; first_payment_date is a contract's first payment, not its next": (
            scheduled & _first_period_is_very_long(columns)
        ),
        "end dates just after a regular date count as moved to a business day, so those contracts' dates are counted"
        " from start_date; first_payment_date settles it": _end_was_moved(contracts, columns),
    }


def doubts_about_options(settings: ContractSettings, horizon_months: int, columns: Columns) -> dict[str, Bools]:
    """As `doubts_about_terms`, for what the valuation of calls and the prepayment tables leave out."""
    doubted = {}
    if (is_callable := columns.has_date("first_call_date") & ~columns.unscheduled).any():
        first_call = columns.days("first_call_date")
        is_soon = (first_call < columns.as_of + 365.25 * horizon_months / 12) & (first_call < columns.end)
        doubted["contracts can be called within the income horizon, but income takes none of them to be called"] = (
            is_callable & is_soon & (~columns.floating | (first_call < columns.reset))
        )
        doubted["callable floaters have a cap or floor, which is valued as if they were never called"] = (
            is_callable & _has_cap_or_floor(columns)
        )
    if settings.prepayment_tables:
        message = (
            "contracts of a product with a prepayment table do not follow it, since they float, can be called or"
            " redeemed early, or have no end date; they keep their own prepayment_rate"
        )
        has_table = columns.position("product", list(settings.prepayment_tables)) >= 0
        doubted[message] = has_table & ~columns.non_performing & ~can_follow_a_table(columns)
    return doubted


def needs_volatility(columns: Columns) -> Bools:
    return ~columns.unscheduled & (_has_cap_or_floor(columns) | columns.has_date("first_call_date"))


def _has_cap_or_floor(columns: Columns) -> Bools:
    return columns.floating & (columns.has("cap") | columns.has("floor"))


def _has_repayment_terms(columns: Columns) -> Bools:
    has_dates = np.any([columns.has_date(name) for name in (*FIRST_DATES, *GRACE_DATES, "first_call_date")], axis=0)
    return np.asarray(has_dates | (columns.number("balloon") > 0) | (columns.number("instalment") > 0))


def _instalment_is_below_interest(columns: Columns) -> Bools:
    years = columns.interest_frequency.mean_days / 365.25
    interest = columns.number("balance") * columns.number("rate") * years
    return columns.repays("annuity") & (columns.number("instalment") < 0.99 * interest)


def _first_period_is_very_long(columns: Columns) -> Bools:
    running = (columns.start < columns.as_of) & (columns.first_interest > columns.as_of)
    return running & (columns.first_interest - columns.start > 3 * np.maximum(columns.interest_frequency.mean_days, 31))


def _end_was_moved(contracts: pd.DataFrame, columns: Columns) -> Bools:
    rows = ~columns.unscheduled & (columns.start < columns.end) & ~columns.has_date("first_payment_date")
    if rows.any():
        rows[rows] = pack(columns if rows.all() else Columns(contracts[rows]))["end_was_moved"]
    return rows
