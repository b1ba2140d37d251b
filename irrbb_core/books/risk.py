"""A book's value at risk and expected shortfall under simulated moves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books.gap_book import GapBook
from irrbb_core.market import Market
from irrbb_core.measures import tail_measures


def risk_rows(
    book: GapBook, market: Market, moves: Floats, confidence: Sequence[float], interval: float
) -> pd.DataFrame:
    """A row for each bank and confidence, from `moves` of scenarios × currencies × buckets."""
    positions, changes = book.positions, book.unit_changes(market, moves)
    tail = tail_measures(positions, changes, confidence, interval)

    def typical(by_scenario: Floats) -> Floats:
        """Banks × levels × buckets. The one scenario at the VaR would give another answer with every seed."""
        return np.stack([sum(by_scenario[column] for column in near.T) / near.shape[1] for near in tail.around], axis=1)

    unit_losses = typical(-changes)
    off_balance = ((positions - book.on_balance)[:, None] * unit_losses).sum(axis=2)
    rises_less_falls = (positions[:, None] * typical(-changes * np.sign(moves.reshape(changes.shape)))).sum(axis=2)
    # The scenarios' mean loss is not quite the VaR. The difference is shared by size, so an empty side gets none.
    on_balance = (book.on_balance[:, None] * unit_losses).sum(axis=2)
    size = np.abs(on_balance) + np.abs(off_balance)
    off_balance += (tail.var - on_balance - off_balance) * np.abs(off_balance) / np.where(size > 0, size, 1)
    indicator = tail.var / book.capital[:, None]
    return book.rows(
        {"confidence": confidence},
        var=tail.var,
        es=tail.es,
        var_low=tail.var_low,
        var_high=tail.var_high,
        risk_indicator=indicator,
        scenarios=len(moves),
        capital=book.capital[:, None],
        var_on_balance=tail.var - off_balance,
        var_off_balance=off_balance,
        direction=np.where(indicator <= 1e-12, "risk_neutral", np.where(rises_less_falls >= 0, "up", "down")),
    )
