"""The rows of job `simulate`, from a book."""

from collections.abc import Set

from irrbb_core.books import GapBook, risk_rows
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.simulate.distributions import LOSS_DISTRIBUTIONS, histogram_rows
from irrbb_jobs.jobs.simulate.history import lost_history, sparse_history
from irrbb_jobs.jobs.simulate.moves import WINDOWED, simulated_moves
from irrbb_jobs.jobs.simulate.samples import samples
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import RISK, WARNINGS
from irrbb_jobs.tables.scope import Cell


def measure_risk(settings: SimulateSettings, seed: int, market: Market, charted: Set[Cell], book: GapBook) -> Frames:
    rows, histograms, skipped = [], [], {}
    for method in settings.methods:
        try:
            simulated = simulated_moves(settings, seed, market, book, method)
            for sample in samples(market, book, simulated, settings.confidence):
                own = sample.simulated
                made = risk_rows(sample.book, market, own.moves, sample.confidence, settings.interval, own.shifts)
                rows.append(
                    made.assign(method=method, horizon="1Y", acceptance_rate=simulated.acceptance, **sample.columns)
                )
                if sample.confidence[0] == settings.confidence[0]:
                    histograms.append(histogram_rows(sample.book, market, own, charted).assign(method=method))
        except InputError as error:
            skipped[method] = str(error)
    messages = [
        f"{book.rulebook.name}: no {' or '.join(name for name in skipped if skipped[name] == reason)} VaR: {reason}"
        for reason in set(skipped.values())
    ]
    if of_all_history := [name for name in settings.methods if name not in (*WINDOWED, *skipped)]:
        for doubt in filter(None, (lost_history(market, book), sparse_history(market, book, settings.window_years))):
            messages.append(f"{book.rulebook.name}: the {' and '.join(of_all_history)} VaR may be too low: {doubt}")
    return {RISK: rows, LOSS_DISTRIBUTIONS: histograms, WARNINGS: [book.rows(message=message) for message in messages]}
