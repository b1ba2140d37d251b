"""A small synthetic group whose results can be worked out by hand.

TOP owns MID and USA; MID owns O'Brien. O'Brien borrows from TOP and from MID. SOLO stands alone.
"""

import datetime as dt

import pandas as pd

from irrbb_jobs.demo.market import synthetic_curve
from tests.jobs.harness import write_case

EARLY, LATE = dt.date(2023, 12, 31), dt.date(2024, 12, 31)
LEAF = "O'Brien"
DOLLARS_A_EURO = 1.25
_BANKS = [("TOP", None, 200), ("MID", "TOP", 90), (LEAF, "MID", 40), ("USA", "TOP", 30), ("SOLO", None, 50)]
_LADDER = [
    ("TOP", "EUR", "asset", "2.5Y", 50, "funding", False, LEAF),
    ("MID", "EUR", "asset", "3.5Y", 30, "funding", False, LEAF),
    (LEAF, "EUR", "liability", "2.5Y", 50, "funding", False, "TOP"),
    (LEAF, "EUR", "liability", "3.5Y", 30, "funding", False, "MID"),
    (LEAF, "EUR", "asset", "4.5Y", 300, "loans", False, "a customer"),
    (LEAF, "EUR", "liability", "8.5Y", 20, "swaps", True, None),
    ("USA", "USD", "liability", "4.5Y", 125, "bonds", False, None),
    ("SOLO", "EUR", "asset", "1Y-10Y", 200, "loans", False, None),
    ("SOLO", "EUR", "liability", "sight", 180, "nmd_retail_transactional", False, None),
]


def group_inputs():
    def on_both_dates(rows, columns):
        return pd.concat(
            [pd.DataFrame(rows, columns=columns).assign(as_of=date) for date in (EARLY, LATE)], ignore_index=True
        )

    banks = on_both_dates(_BANKS, ["bank_id", "parent_id", "tier1"])
    ladder = ["bank_id", "currency", "side", "band", "amount", "category", "off_balance", "counterparty_id"]
    # Six years of history reach back from the late date only.
    curves = {
        name: synthetic_curve(name).loc["2018-12":"2024-12", ["3M", "2Y", "10Y"]].reset_index()
        for name in ("EUR", "USD")
    }
    return {
        "banks": banks.assign(own_funds=1.2 * banks["tier1"], total_assets=10 * banks["tier1"]),
        "ladder": on_both_dates(_LADDER, ladder),
        "fx": pd.DataFrame({"date": [EARLY, LATE], "currency": "USD", "rate": DOLLARS_A_EURO}),
        "curves": curves,
    }


def write_group(folder, config=None, **changes):
    return write_case(folder, config, **(group_inputs() | changes))
