"""The ladder input, and its slotting bank by bank."""

from collections.abc import Mapping, Set

import pandas as pd

from irrbb_core.positions import parse_band, slot_ladder
from irrbb_core.positions.labels import LABELS, NO_PRODUCT
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Wide
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.labels import LABEL_FIELDS, with_products
from irrbb_jobs.tables.common import CONTRACT_ITEMS, LADDER_FLOWS, LADDER_PARTS, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

_KEYS = ["bank_id", "as_of", "currency", "counterparty_id", "side", "off_balance", "from_contracts"]


LADDER = Input(
    InputSpec(
        "ladder",
        (
            Field("bank_id", "text"),
            Field("as_of", "date"),
            Field("currency", "currency"),
            Field("side", "choice", choices=("asset", "liability")),
            Field("band", "band"),
            Field("amount", "number", signed=True),
            Field("category", "label", required=False, choices=DEPOSIT_CATEGORIES),
            Field("off_balance", "flag", required=False, default=False),
            Field("rate", "rate", required=False),
            Field("floor", "rate", required=False),
            Field("counterparty_id", "text", required=False),
            *LABEL_FIELDS,
        ),
        # Rows may share a band, as two products do. Only one that repeats another in every column is a duplicate.
        keys=(
            "bank_id",
            "as_of",
            "currency",
            "side",
            "band",
            "category",
            "off_balance",
            "rate",
            "floor",
            "counterparty_id",
            *LABELS,
            "amount",
        ),
        wide=Wide("band", "amount"),
    ),
    Setup.position_rules,
)


def ladder_items(ctx: Context, by_product: bool = True, contracts: Table = CONTRACT_ITEMS) -> Rows:
    """Ladder rows and the contracts that are slotted like them. The job must declare LADDER and `contracts`."""
    items = ctx.only(ctx.table(contracts), ctx.entities).assign(from_contracts="true")
    if "floor" not in items.columns:
        items = items.assign(floor="CAST(NULL AS DOUBLE)")
    if (ladder := ctx.input(LADDER)) is not None:
        ladder = with_products(ctx, LADDER.name, ladder) if by_product else ladder.assign(product=literal(NO_PRODUCT))
        items = items.union(ladder.assign(from_contracts="false").select(*items.columns))
    return items


def slot(rulebooks: Mapping[str, Rulebook], banks: Set[str], items: pd.DataFrame, shares: pd.DataFrame) -> Frames:
    """LADDER_FLOWS and LADDER_PARTS from `ladder_items` and DEPOSIT_SHARES."""
    if items.empty:
        return {}
    return {
        LADDER_FLOWS: slot_items(rulebooks, banks, items, shares, by_label=False),
        LADDER_PARTS: slot_items(rulebooks, banks, items, shares, by_label=True),
        WARNINGS: _doubts(items),
    }


def look_over(items: pd.DataFrame) -> Frames:
    """The warnings of `slot`."""
    return {WARNINGS: _doubts(items)}


def slot_items(
    rulebooks: Mapping[str, Rulebook], banks: Set[str], items: pd.DataFrame, shares: pd.DataFrame, by_label: bool
) -> list[pd.DataFrame]:
    """A frame of flows for each rulebook. `banks` are all the ids of the banks input."""
    keys = [*_KEYS, *LABELS] if by_label else _KEYS
    # An outside counterparty plays no part, and would only keep rows from being added up.
    items = items.assign(counterparty_id=items["counterparty_id"].where(items["counterparty_id"].isin(banks), None))
    return [
        slot_ladder(items, rulebook, keys, shares[shares["rulebook"] == name]).assign(rulebook=name)
        for name, rulebook in rulebooks.items()
        if len(items)
    ]


def _doubts(items: pd.DataFrame) -> list[pd.DataFrame]:
    is_deposit, is_liability = items["category"].isin(DEPOSIT_CATEGORIES), items["side"] == "liability"
    misspelt = [name for name in items["category"].dropna().unique() if name.startswith("nmd")]
    dated = [band for band in items["band"].unique() if parse_band(band).end > 0]
    owed = items["amount"].where(is_liability).groupby(items["bank_id"]).transform("sum")
    doubts = {
        "some ladder rows differ only in amount and were added up; give them different categories if that is meant": (
            items.drop(columns="amount").duplicated() & ~items["from_contracts"]
        ),
        "a category starts with nmd but is none of the four deposit categories, so its rows stay in their band": (
            items["category"].isin(misspelt) & ~is_deposit
        ),
        "non-maturity deposits have a band other than sight; the deposit rule spreads them whatever their band": (
            is_deposit & is_liability & items["band"].isin(dated)
        ),
        "an asset has a deposit category; the fixed deposit rules leave it in its band": is_deposit & ~is_liability,
        "the ladder's liabilities add up to less than zero; `side` gives the sign, so they count as assets": owed < 0,
    }
    return [
        items.loc[rows, ["bank_id", "as_of"]].drop_duplicates().assign(message=text)
        for text, rows in doubts.items()
        if rows.any()
    ]
