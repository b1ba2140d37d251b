"""The labels of positions: their columns, their defaults and their limit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Ints
from irrbb_core.errors import InputError
from irrbb_core.positions.labels import ACCOUNTING, LABELS, MOST_LABELS, NO_PRODUCT
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.readers import Field
from irrbb_jobs.jobs.context import CELL, CELLS, Context
from irrbb_jobs.tables.sql import literal

LABEL_FIELDS = (
    Field("product", "text", required=False),
    Field("sector", "text", required=False),
    Field("accounting", "choice", required=False, choices=ACCOUNTING, default=ACCOUNTING[0]),
)
_CELL_KEYS = ["bank_id", "as_of", "rulebook", "currency", "side", *LABELS]
_TOTAL_KEYS = ["bank_id", "rulebook", "currency", "scenario"]


def with_products(ctx: Context, name: str, rows: Rows) -> Rows:
    """Gives every row of the input `name` a product, and holds its labels to the limit."""
    unlabelled = by_category = rows.assign(product=f"coalesce(product, {literal(NO_PRODUCT)})")
    if "category" in rows.columns:
        by_category = rows.assign(product=f"coalesce(product, category, {literal(NO_PRODUCT)})")
    if rows.are_known_to_be_at_most(MOST_LABELS) or not (crowded := _crowded(by_category)):
        return by_category
    for bank, as_of, count in _crowded(unlabelled):
        raise InputError(
            f"{name}: {bank} has {count:,} combinations of product, sector and accounting at {as_of}, and the limit is"
            f" {MOST_LABELS:,}; a label names a kind of business, not a contract"
        )
    # Categories had no limit before they stood in for products, so they must not stop a run.
    message = f"over {MOST_LABELS:,} categories are too many to stand in for products, so those rows are {NO_PRODUCT}"
    for bank, as_of, _ in crowded:
        ctx.warn(f"{name}: {message}", bank, as_of)
    cells = ctx.create(CELLS, pd.DataFrame(crowded, columns=[*CELL, "labels"]))
    return by_category.join(cells, CELL, how="anti").union(unlabelled.join(cells, CELL, how="semi"))


def _crowded(rows: Rows) -> list[tuple]:
    """The banks and dates that are above the limit, each with its count."""
    counts = rows.select(*CELL, *LABELS).distinct().aggregate(CELL, labels="count(*)")
    return sorted(counts.where(f"labels > {MOST_LABELS}").to_pandas().itertuples(index=False, name=None))


def number_cells(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's cell, and each cell's keys: a bank, currency and side, and the three labels."""
    cell = rows.groupby(_CELL_KEYS, dropna=False).ngroup().to_numpy()
    return cell, rows[_CELL_KEYS].iloc[np.unique(cell, return_index=True)[1]].reset_index(drop=True)


def split_results(
    measure: str, rows: pd.DataFrame, totals: pd.DataFrame, amounts: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of a table by product, and those of RESULTS_BY_LABEL.

    `rows` have the `amounts` by cell and scenario, in the cells' order. `totals` are by currency: they say which
    scenarios a bank has, and how much of each change counts.
    """
    delta, weighted = f"delta_{measure}", f"delta_{measure}_weighted"
    weights = totals[_TOTAL_KEYS].assign(weight=(totals[weighted] / totals[delta]).where(totals[delta] != 0, 1.0))
    rows = rows.merge(weights, on=_TOTAL_KEYS, how="inner")
    rows[weighted] = rows[delta] * rows["weight"]
    is_labelled = rows["sector"].notna() | (rows["accounting"] != ACCOUNTING[0])
    if not is_labelled.any():
        return rows, rows.iloc[:0]
    labelled = rows[rows["bank_id"].isin(rows.loc[is_labelled, "bank_id"].unique())]

    # Not a pandas sum, which would take an unknown base income for zero.
    product = rows.groupby([*_TOTAL_KEYS, "side", "product"]).ngroup().to_numpy()
    sums = {name: np.bincount(product, rows[name]) for name in (*amounts, weighted)}
    by_product = rows.iloc[np.unique(product, return_index=True)[1]].assign(**sums)
    return by_product, labelled.assign(measure=measure, delta=labelled[delta])
