"""The rate moves of each method of job `simulate`. Other jobs draw them again."""

import datetime as dt
from dataclasses import replace

import numpy as np

from irrbb_core.arrays import Floats, stream
from irrbb_core.books import GapBook
from irrbb_core.curves import annual_changes, years_after
from irrbb_core.errors import ShortHistoryError
from irrbb_core.market import Market
from irrbb_core.scenarios import SimulatedMoves, historical_moves, monte_carlo_moves
from irrbb_core.scenarios.filtered import filtered_changes
from irrbb_core.scenarios.past import all_annual_changes
from irrbb_jobs.jobs.simulate.settings import SimulateSettings

WINDOWED = ("historical", "monte_carlo")


def rolling_window(settings: SimulateSettings, as_of: dt.date) -> tuple[dt.date, dt.date]:
    return years_after(as_of, -settings.window_years), as_of


def window(settings: SimulateSettings, as_of: dt.date) -> tuple[dt.date, dt.date]:
    """The day before the first annual change, and the day of the last."""
    if not (stressed := settings.stressed_window):
        return rolling_window(settings, as_of)
    if stressed.end > as_of:
        raise ShortHistoryError(f"the stressed window ends on {stressed.end}, which was not yet known at this date")
    return stressed.start - dt.timedelta(days=1), stressed.end


def window_changes(settings: SimulateSettings, market: Market, book: GapBook) -> Floats:
    """The annual changes that the book's simulations rest on: dates × currencies × buckets."""
    start, end = window(settings, book.as_of)
    histories = [market.history(currency) for currency in book.currencies]
    return annual_changes(histories, start, end, book.rulebook.buckets.times)[1]


def simulated_moves(
    settings: SimulateSettings, seed: int, market: Market, book: GapBook, method: str
) -> SimulatedMoves:
    """The same moves for every bank with this date, rulebook and currencies. InputError says why there are none."""
    if method not in WINDOWED:
        return _from_all_history(settings, seed, market, book, method)
    changes, lowest = window_changes(settings, market, book), book.lowest_moves(market)
    if method == "historical":
        return historical_moves(changes, lowest)
    generator = stream(seed, method, book.as_of, book.rulebook.name, *book.currencies)
    return monte_carlo_moves(changes, lowest, settings.scenarios, generator)


def moves_of_some(
    settings: SimulateSettings, seed: int, market: Market, book: GapBook, method: str, currencies: tuple[str, ...]
) -> SimulatedMoves:
    """The moves of a book with only these of its currencies. The other curves stand still."""
    own = simulated_moves(settings, seed, market, replace(book, currencies=currencies), method)

    def padded(moves: Floats) -> Floats:
        whole = np.zeros((len(moves), len(book.currencies), moves.shape[2]))
        whole[:, [book.currencies.index(name) for name in currencies]] = moves
        return whole

    return replace(own, moves=padded(own.moves), shifts=None if own.shifts is None else padded(own.shifts))


def _from_all_history(
    settings: SimulateSettings, seed: int, market: Market, book: GapBook, method: str
) -> SimulatedMoves:
    """These need the curves of the rolling window, as `historical` does, and use whatever came before it too."""
    histories, times = [market.history(currency) for currency in book.currencies], book.rulebook.buckets.times
    rolling, _ = annual_changes(histories, *rolling_window(settings, book.as_of), times[:1])
    lowest = book.lowest_moves(market)
    if method == "filtered_historical":
        generator = stream(seed, method, book.as_of, *book.currencies)
        changes = filtered_changes(histories, book.as_of, times, settings.filtered_scenarios, generator)
        return historical_moves(changes, lowest)
    dates, changes = all_annual_changes(histories, book.as_of, times)
    length = len(rolling) if method == "stressed_historical" else None
    return replace(historical_moves(changes, lowest), window=length, dates=dates)
