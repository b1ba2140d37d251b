"""The single days of the daily backtest. A bank has a thousand rows a date, so they are stored only on request."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from irrbb_core.arrays import Days, Floats
from irrbb_core.books import GapBook
from irrbb_jobs.tables.common import MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table

DAILY_LOSSES = Table(
    "daily_losses",
    "Each test day's loss beside the VaR that it met, for the banks in backtest.daily.keep_days.",
    (*RESULT_KEYS, Column("method", "string", "The measure that is tested"), Column("date", "date", "The test day")),
    (
        Column("loss", "double", "Of the reporting date's positions on that day; a gain is negative", MONEY),
        Column("var", "double", "The one-day VaR known the day before", MONEY),
    ),
)


def day_rows(
    book: GapBook, wanted: bool | Collection[str], days: Days, losses: Floats, var: Mapping[str, Floats]
) -> list[pd.DataFrame]:
    """`losses` and each method's `var` are banks × days."""
    kept = np.array([wanted if isinstance(wanted, bool) else bank in wanted for bank in book.bank_ids])
    if not kept.any():
        return []
    own, dates = book.select(kept), {"date": days.tolist()}
    return [own.rows(dates, method=method, loss=losses[kept], var=limits[kept]) for method, limits in var.items()]
