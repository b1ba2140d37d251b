"""A book's value at risk and expected shortfall under simulated moves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books.gap_book import GapBook
from irrbb_core.market import Market
from irrbb_core.measures.revaluation import Revaluation


def risk_rows(
    book: GapBook,
    market: Market,
    moves: Floats,
    confidence: Sequence[float],
    interval: float,
    shifts: Floats | None = None,
    stretch: float = 1.0,
) -> pd.DataFrame:
    """A row for each bank and confidence, from `moves` of scenarios × currencies × buckets.

    `shifts` are the same moves before the floor, if it has cut any: behaviour follows those. `stretch` multiplies the
    base flows' changes, and the moves that options and behaviour see: an option's loss does not grow in proportion.
    """
    revaluation, holdings = book.revaluation(market, moves, shifts), book.holdings()
    if stretch != 1:
        longer = {name: stretch * getattr(revaluation, name) for name in ("moves", "shifts", "units")}
        revaluation = replace(revaluation, **longer)
    base = revaluation.base_tail(holdings, confidence, interval)
    tail = base if holdings.is_linear else revaluation.tail(holdings, confidence, interval)
    by_level = [_typical_losses(book, revaluation, near) for near in tail.around]
    on_balance, off_balance, rises_less_falls = np.stack(by_level, axis=2)
    # The scenarios' mean loss is not quite the VaR. The difference is shared by size, so an empty side gets none.
    size = np.abs(on_balance) + np.abs(off_balance)
    off_balance += (tail.var - on_balance - off_balance) * np.abs(off_balance) / np.where(size > 0, size, 1)
    indicator = tail.var / book.capital[:, None]
    return book.rows(
        {"confidence": confidence},
        var=tail.var,
        es=tail.es,
        var_low=tail.var_low,
        var_high=tail.var_high,
        var_base_flows=base.var,
        risk_indicator=indicator,
        scenarios=len(moves),
        capital=book.capital[:, None],
        var_on_balance=tail.var - off_balance,
        var_off_balance=off_balance,
        direction=np.where(indicator <= 1e-12, "risk_neutral", np.where(rises_less_falls >= 0, "up", "down")),
    )


def _typical_losses(book: GapBook, revaluation: Revaluation, near: Ints) -> Floats:
    """(On balance, off balance, from rises less from falls) × banks: means over each bank's scenarios `near` its VaR.

    The one scenario at the VaR would give another answer with every seed.
    """

    def typical(by_scenario: Floats) -> Floats:
        return sum(by_scenario[column] for column in near.T) / near.shape[1]

    unit_losses = typical(-revaluation.units)
    signed_losses = typical(-revaluation.units * np.sign(revaluation.moves))
    losses = np.zeros((3, len(near)))
    for side in range(2):
        holdings = book.holdings(off_balance=bool(side))
        losses[side] = (holdings.gaps * unit_losses).sum(axis=(1, 2))
        losses[2] += (holdings.gaps * signed_losses).sum(axis=(1, 2))
        if not holdings.is_linear:
            further = -revaluation.beyond_base(holdings, near).sum(axis=3)
            losses[side] += further.sum(axis=2).mean(axis=1)
            # These belong to no one bucket, so a currency's mean move gives their direction.
            losses[2] += (further * np.sign(revaluation.moves.mean(axis=2))[near]).sum(axis=2).mean(axis=1)
    return losses
