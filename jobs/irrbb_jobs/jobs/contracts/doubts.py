"""Warnings about the inputs `contracts` and `options`."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.doubts import doubts_about_options, doubts_about_terms, needs_volatility
from irrbb_core.contracts.volatility import quoted_volatility
from irrbb_core.distinct import factorized, numbered_groups
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES

MARGINS_STAY = "contracts.margins is excluded, but given cash flows name no spread, so their interest counts in full"


def doubted_cells(model: Model, rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Rows of the table of warnings, about contracts that meet the rules."""
    columns = Columns(rows)
    about_options = doubts_about_options(model.contracts, model.nii.horizon_months, columns)
    return _cells(rows, doubts(rows) | about_options | _unquoted(model, rows, needs_volatility(columns)))


def doubted_options(model: Model, rows: pd.DataFrame) -> list[pd.DataFrame]:
    return _cells(rows, _unquoted(model, rows, np.full(len(rows), True)))


def _cells(rows: pd.DataFrame, doubted: dict[str, Bools]) -> list[pd.DataFrame]:
    cells = rows[["bank_id", "as_of"]]
    return [cells[own].drop_duplicates().assign(message=text) for text, own in doubted.items() if own.any()]


def _unquoted(model: Model, rows: pd.DataFrame, needs_quote: Bools) -> dict[str, Bools]:
    doubted: dict[str, Bools] = {}
    if model.volatilities is None:
        return doubted
    for currency, day in rows.loc[needs_quote, ["currency", "as_of"]].drop_duplicates().to_numpy():
        if quoted_volatility(model.volatilities, currency, day) is None:
            message = (
                f"inputs.volatilities has no {currency} quote in the 7 days up to {day:%Y-%m-%d}, so options take"
                f" contracts.volatility_bp, {1e4 * model.contracts.volatility(currency):g} bp"
            )
            doubted[message] = needs_quote & ((rows["currency"] == currency) & (rows["as_of"] == day)).to_numpy()
    return doubted


def doubts(rows: pd.DataFrame) -> dict[str, Bools]:
    """The rows to which each message applies, among contracts that meet the rules."""
    categories = factorized(rows["category"].to_numpy())[1]
    misspelt = [name for name in categories if name.startswith("nmd") and name not in DEPOSIT_CATEGORIES]
    cells = numbered_groups(rows, ["bank_id", "as_of"])
    highest = rows.groupby(cells)[["prepayment_rate", "redemption_rate"]].transform("max")
    return doubts_about_terms(rows) | {
        "prepayment or redemption rates never exceed 1%; like every rate they are in the input's rate_unit": np.asarray(
            ((highest > 0) & (highest <= 0.01)).any(axis=1)
        ),
        "a category starts with nmd but is none of the four deposit categories, so its contracts keep their dates": (
            np.asarray(rows["category"].isin(misspelt))
        ),
    }
