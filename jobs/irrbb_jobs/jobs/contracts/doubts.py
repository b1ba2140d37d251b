"""Warnings about the contracts input."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.contracts.doubts import doubts_about_terms
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES

MARGINS_STAY = "contracts.margins is excluded, but given cash flows name no spread, so their interest counts in full"


def doubted_cells(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """`doubts` as rows of the table of warnings."""
    cells = rows[["bank_id", "as_of"]]
    return [
        cells[doubted].drop_duplicates().assign(message=text) for text, doubted in doubts(rows).items() if doubted.any()
    ]


def doubts(rows: pd.DataFrame) -> dict[str, Bools]:
    """The rows to which each message applies, among contracts that meet the rules."""
    categories = rows["category"].dropna().unique()
    misspelt = [name for name in categories if name.startswith("nmd") and name not in DEPOSIT_CATEGORIES]
    highest = rows.groupby(["bank_id", "as_of"])[["prepayment_rate", "redemption_rate"]].transform("max")
    return doubts_about_terms(rows) | {
        "prepayment or redemption rates never exceed 1%; like every rate they are in the input's rate_unit": np.asarray(
            ((highest > 0) & (highest <= 0.01)).any(axis=1)
        ),
        "a category starts with nmd but is none of the four deposit categories, so its contracts keep their dates": (
            np.asarray(rows["category"].isin(misspelt))
        ),
    }
