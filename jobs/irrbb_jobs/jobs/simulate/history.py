"""What the methods that use all history lose to a currency that starts late, or to years with few curves."""

import datetime as dt

import numpy as np

from irrbb_core.books import GapBook
from irrbb_core.curves import years_after
from irrbb_core.curves.history import common_dates
from irrbb_core.market import Market

# A window of as many curves as the rolling one is sparse if it lasts this many times as long.
_SPARSE = 1.5


def longer_histories(market: Market, book: GapBook) -> list[tuple[str, ...]]:
    """Ever fewer of the book's currencies. Each set has over a year more of common history than the one before."""
    starts = {currency: _start(market, currency) for currency in book.currencies}
    sets, start = [], max(starts.values())
    while earlier := tuple(name for name in book.currencies if starts[name] < years_after(start, -1)):
        sets.append(earlier)
        start = max(starts[name] for name in earlier)
    return sets


def lost_history(market: Market, book: GapBook) -> str | None:
    if not (longer := longer_histories(market, book)):
        return None
    latest = max(book.currencies, key=lambda currency: _start(market, currency))
    others = ", ".join(longer[0])
    return f"the {latest} curves start on {_start(market, latest)}, so earlier moves of {others} are left out"


def sparse_history(market: Market, book: GapBook, window_years: int) -> str | None:
    days = common_dates([market.history(currency) for currency in book.currencies])
    days = days[days <= np.datetime64(book.as_of)]
    count = int((days > np.datetime64(years_after(book.as_of, -window_years))).sum())
    if not 0 < count < len(days):
        return None
    years = (days[count:] - days[:-count]).astype(int) / 365
    first = years.argmax()
    if years[first] <= _SPARSE * window_years:
        return None
    return (
        f"from {days[first]} to {days[first + count]} there are only as many curves as in the last {window_years}"
        " years, so the moves of that time count for too little"
    )


def _start(market: Market, currency: str) -> dt.date:
    return market.history(currency).dates[0].item()
