"""The sample of the two papers on capital: the bank-dates that job `backtest` scored."""

from typing import Any

import pandas as pd

from irrbb_jobs.jobs.backtest.tables import TERMS
from irrbb_jobs.papers.source import NotStored, Source

CELL = ["bank_id", "as_of", "rulebook"]
EXPOSED = 1e-12
"""A smaller risk indicator is rounding."""
_MOST_PRODUCTS, _MOST_DATES = 8, 19


def _full_cells(source: Source) -> pd.DataFrame:
    """Each rulebook's scored bank-dates that lack no method, so that the methods are compared on the same ones."""
    rows = source.rows("backtests", f"{', '.join(CELL)}, method", in_sample=True)
    rows = rows.merge(source.rows("backtest_scores", "DISTINCT as_of, rulebook, method"), how="inner")
    cells = rows.groupby(CELL, as_index=False).size()
    return cells.loc[cells["size"] == cells.groupby("rulebook")["size"].transform("max"), CELL]


def scored(source: Source, table: str, columns: str, **where: Any) -> pd.DataFrame:
    """A table's rows for the sample. A group is never counted beside its members."""
    cells = _full_cells(source)
    rows = source.rows(table, f"{', '.join(CELL)}, {columns}", **where).merge(cells, on=CELL, how="inner")
    if rows.empty:
        raise NotStored(f"table {table} has no rows for the banks and dates that job backtest scored")
    return rows


def with_average(by_date: pd.DataFrame) -> pd.DataFrame:
    """Dates are the columns. Only the latest are shown, but all enter the average."""
    return by_date.iloc[:, -_MOST_DATES:].rename(columns=str).assign(Average=by_date.mean(axis=1))


def composition(source: Source) -> pd.DataFrame:
    """Each item as a percentage of its side of a bank's book, averaged over the banks."""
    subject = source.subject("balance_sheets", "rulebook")
    rows = scored(source, "balance_sheets", "side, off_balance, product, term, amount", **subject)
    rows["share"] = 100 * rows["amount"] / rows.groupby([*CELL, "side"])["amount"].transform("sum")
    sizes = rows[~rows["off_balance"]].groupby(["side", "product"])["share"].sum()
    largest = sizes.sort_values(ascending=False, kind="stable").groupby("side").head(_MOST_PRODUCTS).index
    is_named = pd.MultiIndex.from_frame(rows[["side", "product"]]).isin(largest)
    has_term = ~rows["off_balance"] & ~rows["product"].str.startswith("nmd_")
    rows["item"] = rows["product"].where(is_named, "other").where(has_term, "non-maturity deposits")
    rows["item"] = rows["item"].mask(rows["off_balance"], "off balance sheet")
    rows["term"] = pd.Categorical(rows["term"].where(has_term, "all"), [*TERMS, "all"])
    sums = rows.pivot_table("share", ["side", "off_balance", "item", "term"], "as_of", "sum", 0, observed=True)
    return with_average(sums.droplevel("off_balance") / rows.groupby("as_of")["bank_id"].nunique()).round(2)
