"""From prices and the curve to the five series of the model, and the checks that decide whether they are fit for it."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Days, Floats
from irrbb_core.errors import InputError

FACTORS = ("market", "level", "slope", "curvature")
SERIES = ("bank", *FACTORS)

_LEAST_DAYS_A_YEAR = 200
_MOST_ZERO_SHARE = 1 / 3
_LEAST_REVERSAL = 0.75
_LONGEST_BREAK = 10


@dataclass(frozen=True)
class Returns:
    """`values` is (days, SERIES): two log returns, then three factor changes in percentage points.

    Row t is the change from the common trading day before `dates[t]`.
    """

    dates: Days
    values: Floats


def aligned_returns(
    prices: pd.Series, market: pd.Series, factors: pd.DataFrame, dropped: Collection[dt.date] = ()
) -> Returns:
    """Difference prices, the index and the three factors' levels, each indexed by date, on the days that have them all.

    Aligning first makes each row cover the same span in every series, whatever their holidays. A row is left out if
    it holds the move into one of the `dropped` days.
    """
    if not all(series.index.is_unique for series in (prices, market, factors)):
        raise InputError("A date appears twice in the prices, the market index or the curve.")
    levels = pd.concat([log_prices(prices), log_prices(market), factors], axis=1, join="inner").dropna().sort_index()
    days = levels.index.to_numpy("datetime64[D]")
    kept = ~np.isin(np.arange(1, len(days)), np.searchsorted(days, np.array(list(dropped), "datetime64[D]")))
    return Returns(days[1:][kept], np.diff(levels.to_numpy(float), axis=0)[kept])


def reason_to_leave_out(returns: Returns, min_years: float = 3, max_zero_run: int = 10) -> str | None:
    """Why a bank cannot be fitted, such as a short history or a share that is hardly traded; None if it can."""
    days = len(returns.dates)
    span = int((returns.dates[-1] - returns.dates[0]).astype(int)) if days else 0
    # Ten days of grace let whole calendar years count as such, though they open and close on holidays.
    if span + 10 < 365.25 * min_years:
        return f"{span / 365.25:.2f} years of prices on days shared with the index and the curve; {min_years:g} needed"
    if days < _LEAST_DAYS_A_YEAR * max(min_years, span / 365.25 / 2):
        return f"only {days} daily returns in {span / 365.25:.1f} years; the model needs daily prices"
    zero = returns.values[:, 0] == 0
    starts, ends = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    if len(starts) and (longest := (ends - starts).max()) > max_zero_run:
        start = returns.dates[starts[np.argmax(ends - starts)]]
        return f"{longest} zero returns in a row from {start}; at most {max_zero_run} allowed"
    if zero.mean() > _MOST_ZERO_SHARE:
        return f"{zero.mean():.0%} of returns are zero; at most a third allowed"
    if not returns.values.std(axis=0).all() or np.linalg.eigvalsh(np.corrcoef(returns.values.T))[0] < 1e-6:
        return "its returns, the index's and the factors are not five distinct series: one is constant or a copy"
    return None


def reversed_spikes(prices: pd.Series, size: float = 0.1) -> pd.DataFrame:
    """Days whose log return exceeds `size` either way and is undone, to within a quarter, by the next.

    Columns `date, log_return, next_log_return`. Most are bad quotes, but a crash has true ones.
    """
    moves = log_prices(prices).dropna().sort_index().diff()
    both = pd.DataFrame({"log_return": moves, "next_log_return": moves.shift(-1)})
    undone = (moves + both["next_log_return"]).abs() <= (1 - _LEAST_REVERSAL) * moves.abs()
    return both[(moves.abs() > size) & undone].rename_axis("date").reset_index()


def long_breaks(returns: Returns) -> pd.DataFrame:
    """Returns that span over ten calendar days, yet count as one day. Columns `date, days`."""
    days = np.diff(returns.dates).astype(int)
    return pd.DataFrame({"date": returns.dates[1:], "days": days})[days > _LONGEST_BREAK]


def log_prices(prices: pd.Series) -> pd.Series:
    bad = prices[(prices <= 0) | np.isinf(prices)]
    if len(bad):
        raise InputError(
            f"The price of {prices.name} on {bad.index[0]:%Y-%m-%d} is {bad.iloc[0]}; it must be positive."
        )
    return np.log(prices)
