"""The rows of job `simulate`, from a book."""

import datetime as dt
from collections.abc import Set

from irrbb_core.arrays import Floats, stream
from irrbb_core.books import GapBook, risk_rows
from irrbb_core.curves import annual_changes, years_after
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.market import Market
from irrbb_core.scenarios import SimulatedMoves, historical_moves, monte_carlo_moves
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS, histogram_rows
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import RISK, WARNINGS
from irrbb_jobs.tables.scope import Cell


def window(settings: SimulateSettings, as_of: dt.date) -> tuple[dt.date, dt.date]:
    """The day before the first annual change, and the day of the last."""
    if not (stressed := settings.stressed_window):
        return years_after(as_of, -settings.window_years), as_of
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
    changes, lowest = window_changes(settings, market, book), book.lowest_moves(market)
    if method == "historical":
        return historical_moves(changes, lowest)
    generator = stream(seed, method, book.as_of, book.rulebook.name, *book.currencies)
    return monte_carlo_moves(changes, lowest, settings.scenarios, generator)


def measure_risk(settings: SimulateSettings, seed: int, market: Market, charted: Set[Cell], book: GapBook) -> Frames:
    rows, histograms, skipped = [], [], {}
    for method in settings.methods:
        try:
            simulated = simulated_moves(settings, seed, market, book, method)
            made = risk_rows(book, market, simulated.moves, settings.confidence, settings.interval)
            rows.append(made.assign(method=method, horizon="1Y", acceptance_rate=simulated.acceptance))
            histograms.append(histogram_rows(book, market, simulated.moves, charted).assign(method=method))
        except InputError as error:
            skipped[method] = str(error)
    messages = [
        f"{book.rulebook.name}: no {' or '.join(name for name in skipped if skipped[name] == reason)} VaR: {reason}"
        for reason in set(skipped.values())
    ]
    return {RISK: rows, LOSS_DISTRIBUTIONS: histograms, WARNINGS: [book.rows(message=message) for message in messages]}
