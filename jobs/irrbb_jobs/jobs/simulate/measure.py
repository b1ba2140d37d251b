"""The rows of job `simulate`, from a book."""

import datetime as dt
from collections.abc import Sequence, Set

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, stream
from irrbb_core.curves import annual_changes, years_after
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.measures import tail_measures
from irrbb_core.scenarios import SimulatedMoves, historical_moves, monte_carlo_moves
from irrbb_jobs.books import Book
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS, histogram_rows
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.market import Market
from irrbb_jobs.scope import Cell
from irrbb_jobs.shards import Frames
from irrbb_jobs.tables import RISK, WARNINGS


def window_changes(settings: SimulateSettings, market: Market, book: Book) -> Floats:
    """The annual changes that the book's simulations rest on: dates × currencies × buckets."""
    start, end = years_after(book.as_of, -settings.window_years), book.as_of
    if stressed := settings.stressed_window:
        if stressed.end > book.as_of:
            raise ShortHistoryError(f"the stressed window ends on {stressed.end}, which was not yet known at this date")
        start, end = stressed.start - dt.timedelta(days=1), stressed.end
    histories = [market.history(currency) for currency in book.currencies]
    return annual_changes(histories, start, end, book.rulebook.buckets.times)[1]


def simulated_moves(settings: SimulateSettings, seed: int, market: Market, book: Book, method: str) -> SimulatedMoves:
    """The same moves for every bank with this date, rulebook and currencies. InputError says why there are none."""
    changes, lowest = window_changes(settings, market, book), book.lowest_moves(market)
    if method == "historical":
        return historical_moves(changes, lowest)
    generator = stream(seed, method, book.as_of, book.rulebook.name, *book.currencies)
    return monte_carlo_moves(changes, lowest, settings.scenarios, generator)


def measure_risk(settings: SimulateSettings, seed: int, market: Market, charted: Set[Cell], book: Book) -> Frames:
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


def risk_rows(book: Book, market: Market, moves: Floats, confidence: Sequence[float], interval: float) -> pd.DataFrame:
    """RISK without `method` and `horizon`, from `moves` of scenarios × currencies × buckets."""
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
