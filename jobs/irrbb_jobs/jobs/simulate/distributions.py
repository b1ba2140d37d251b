"""Histograms of the simulated losses, for the few banks that a report shows."""

from collections.abc import Set

import numpy as np
import pandas as pd

from irrbb_core.books import GapBook
from irrbb_core.market import Market
from irrbb_core.scenarios import SimulatedMoves
from irrbb_jobs.inputs.register import CHARTED_A_DATE
from irrbb_jobs.tables.common import MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.scope import Cell

BINS = 40
LOSS_DISTRIBUTIONS = Table(
    "loss_distributions",
    f"Loss histograms for groups and banks without a parent: at each date the {CHARTED_A_DATE} largest by Tier 1.",
    (*RESULT_KEYS, Column("method", "string", "As in table risk"), Column("bin", "int", f"From 1 to {BINS}")),
    (
        Column("loss_from", "double", "The bin's lower edge; a loss is positive", MONEY),
        Column("loss_to", "double", "Its upper edge", MONEY),
        Column("share", "double", "The share of scenarios in the bin", "fraction"),
    ),
)


def histogram_rows(book: GapBook, market: Market, simulated: SimulatedMoves, charted: Set[Cell]) -> pd.DataFrame:
    """LOSS_DISTRIBUTIONS without `method`."""
    chosen = [at for at, bank in enumerate(book.bank_ids) if (bank, book.as_of) in charted]
    if not chosen:
        return pd.DataFrame()
    revaluation, holdings = book.revaluation(market, simulated.moves, simulated.shifts), book.holdings()
    histograms = [np.histogram(revaluation.losses(holdings, bank), BINS) for bank in chosen]
    counts, edges = (np.array(part) for part in zip(*histograms, strict=True))
    axes = {"bank_id": book.bank_ids[chosen], "bin": range(1, BINS + 1)}
    return book.rows(axes, loss_from=edges[:, :-1], loss_to=edges[:, 1:], share=counts / len(simulated.moves))
