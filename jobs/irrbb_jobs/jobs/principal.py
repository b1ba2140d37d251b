"""Stands in for slotted flows in the rehearsals of `irrbb check`, which need only who owes whom how much."""

from collections.abc import Set

import numpy as np
import pandas as pd

from irrbb_core.positions.labels import ACCOUNTING, NO_PRODUCT
from irrbb_core.rulebooks import BASE

HOLDER = ["bank_id", "as_of", "currency", "counterparty_id", "side", "off_balance"]


def principal_alone(rulebook: str, banks: Set[str], rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of a table of flows, with each holder's `amount` in a single bucket. `banks` are those of the register."""
    inside = rows["counterparty_id"].where(rows["counterparty_id"].isin(banks), None)
    sums = rows.assign(counterparty_id=inside).groupby(HOLDER, dropna=False, as_index=False)["amount"].sum()
    principal = sums["amount"].to_numpy(dtype=float)[:, None]
    labels = {"product": NO_PRODUCT, "sector": None, "accounting": ACCOUNTING[0]}
    flows = {"principal": list(principal), "interest": list(np.zeros_like(principal))}
    return sums.assign(rulebook=rulebook, scenario=BASE, **labels, **flows)
