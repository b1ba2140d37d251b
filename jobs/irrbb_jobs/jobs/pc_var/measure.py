"""The banks' rows of job `pc_var`, from a book."""

from dataclasses import replace

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import GapBook, risk_rows, value_book
from irrbb_core.components import implied_horizon, stress_curve
from irrbb_core.curves.history import interpolation
from irrbb_core.market import Market
from irrbb_core.measures import weigh_currencies
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios
from irrbb_jobs.jobs.pc_var.settings import BASEL_VALUATIONS, OUTLIER_TEST
from irrbb_jobs.jobs.pc_var.tables import STRESS_LOSSES
from irrbb_jobs.tables.common import RISK, WARNINGS

_BASEL_SHOCK = 0.02
_AMOUNTS = ("var", "es", "var_low", "var_high", "risk_indicator", "var_on_balance", "var_off_balance", "var_base_flows")


def measure_pc_var(scenarios: Scenarios, book: GapBook) -> Frames:
    settings, market, omitted = scenarios.settings, scenarios.market, Omissions()
    risk = []
    one_day_var: dict[str, Floats] = {}

    def tail(method: str, moves: Floats, shifts: Floats | None = None, stretch: float = 1.0) -> pd.DataFrame:
        rows = risk_rows(book, market, moves, [settings.confidence], settings.interval, shifts, stretch)
        return rows.assign(method=method)

    def by_square_root(method: str, moves: Floats, one_day: pd.DataFrame) -> pd.DataFrame:
        stretch = np.sqrt(settings.days_a_year)
        if book.holdings().is_linear:
            return one_day.assign(**{name: stretch * one_day[name] for name in _AMOUNTS})
        return tail(method, moves, stretch=stretch)

    for method in settings.daily_methods if {"1D", "1Y_sqrt"} & set(settings.horizons) else ():
        with omitted.attempt("one-day VaR", method):
            moves = scenarios.one_day(method, book.currencies, book.as_of, book.rulebook.buckets.times)
            rows = tail(method, moves)
            if "1D" in settings.horizons:
                risk.append(rows.assign(horizon="1D"))
            if method in settings.methods:
                one_day_var[method] = rows["var"].to_numpy()
                if "1Y_sqrt" in settings.horizons:
                    risk.append(by_square_root(method, moves, rows).assign(horizon="1Y_sqrt"))
    for method in settings.methods if "1Y" in settings.horizons else ():
        with omitted.attempt("one-year VaR", method):
            shifts = scenarios.one_year_shifts(method, book)
            risk.append(tail(method, np.maximum(shifts, book.lowest_moves(market)), shifts).assign(horizon="1Y"))
    changes = _supervisory_changes(market, book)
    with omitted.attempt("stress losses"):
        changes |= _both_ways(market, book, _stress_moves(scenarios, book))
    return {RISK: risk, STRESS_LOSSES: _loss_rows(book, changes, one_day_var), WARNINGS: omitted.rows(book)}


def _stress_moves(scenarios: Scenarios, book: GapBook) -> dict[str, Floats]:
    """Each stress's upward move: currencies × buckets."""
    settings = scenarios.settings
    weights = interpolation(settings.times, book.rulebook.buckets.times)
    moves = {}
    for name, stress in settings.stresses.items():
        fits = [scenarios.model(currency, book.as_of, "annual").components for currency in book.currencies]
        moves[name] = np.array([stress_curve(fit, stress, settings.confidence) for fit in fits]) @ weights
    return moves


def _both_ways(market: Market, book: GapBook, rises: dict[str, Floats]) -> dict[tuple[str, str], Floats]:
    """The change in value (banks × currencies) under each rise and under its floored opposite."""
    if not rises:
        return {}
    up = np.array(list(rises.values()))
    moves = np.concatenate([up, np.maximum(-up, book.lowest_moves(market))])
    changes = book.revaluation(market, moves, np.concatenate([up, -up])).changes(book.holdings())
    keys = [(name, direction) for direction in ("up", "down") for name in rises]
    return dict(zip(keys, changes.swapaxes(0, 1), strict=True))


def _supervisory_changes(market: Market, book: GapBook) -> dict[tuple[str, str], Floats]:
    changes, value = {}, value_book(market, book)
    if len(tested := value.tested(book.rulebook)):
        worst = tested[value.worst(tested)]
        changes[OUTLIER_TEST, "worst"] = value.changes[np.arange(len(worst)), worst].sum(axis=2)
    # A par bond's duration allows for its coupons, so on gaps that hold interest it would count them twice.
    for name, valuation in () if book.rulebook.counts_interest else BASEL_VALUATIONS.items():
        revalued = replace(book, rulebook=book.rulebook.model_copy(update={"valuation": valuation}))
        shock = np.full((len(book.currencies), len(book.rulebook.buckets)), _BASEL_SHOCK)
        changes |= _both_ways(market, revalued, {name: shock})
    return changes


def _loss_rows(
    book: GapBook, changes: dict[tuple[str, str], Floats], one_day_var: dict[str, Floats]
) -> pd.DataFrame | None:
    if not changes:
        return None
    by_currency = np.stack(list(changes.values()), axis=1)
    weighted = weigh_currencies(book.rulebook, book.currencies, by_currency).sum(axis=2)
    return book.rows(
        {"stress": [name for name, _ in changes]},
        direction=np.array([direction for _, direction in changes], dtype=object),
        delta_eve=by_currency.sum(axis=2),
        delta_eve_weighted=weighted,
        risk_indicator=-weighted / book.capital[:, None],
        capital=book.capital[:, None],
        **{f"implied_days_{law}": implied_horizon(-weighted, var[:, None]) for law, var in one_day_var.items()},
    )
