"""Steps in a price that nothing else shares, such as a split that the file was not adjusted for."""

import datetime as dt

import numpy as np
import pandas as pd

from irrbb_core.equity.returns import log_prices

# Every market beta in the paper's table 7 is under 2.
_MARKET_BETA = 2.0
# Shares that all lose much more than a quarter in a day, while the index stands, were restated rather than sold.
# It lies so far below a halving that a 2:1 split of them all is flagged.
_MOST_SHARED_BY_BANKS = 0.3


def unshared_jumps(prices: pd.DataFrame, name: str, market: str, size: float) -> pd.DataFrame:
    """The log returns of series `name` that exceed by `size` what the other series did over the same days.

    `prices` is dates × the banks and the index `market`. A bank's move is shared up to the larger of twice the index's
    and the other banks' median; the index's up to the banks' median. Columns `date, log_return`.
    """
    own = log_prices(prices[name])[prices[market].notna()].dropna().sort_index()
    moves = own.diff().to_numpy()
    large = np.flatnonzero(np.abs(moves) > size)
    ends, starts = own.index[large], own.index[large - 1]
    # Signed so that a move the same way is positive.
    others = np.log(prices.loc[ends] / prices.loc[starts].to_numpy()).mul(np.sign(moves[large]), axis=0)
    banks = others.drop(columns=list({name, market})).dropna(how="all").median(axis=1).reindex(ends)
    shared = banks.astype(float).fillna(0).clip(0, _MOST_SHARED_BY_BANKS)
    if name != market:
        shared = np.maximum(shared, _MARKET_BETA * others[market])
    jumps = pd.DataFrame({"date": ends, "log_return": moves[large]})
    return jumps[np.abs(moves[large]) - shared.to_numpy() > size]


def adjust_for_split(prices: pd.Series, date: dt.date, ratio: float) -> pd.Series:
    """`ratio` new shares for each old one, first priced on `date`."""
    return prices.where(prices.index >= pd.Timestamp(date), prices / ratio)
