"""The annual backtest of a book: every one-year measure, and what the following year brought."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import GapBook, value_book
from irrbb_core.components.laws import LAWS
from irrbb_core.curves import years_after
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_core.measures import exposure_class, tail_measures, weigh_currencies
from irrbb_core.measures.eve import PAIRS
from irrbb_core.measures.windows import value_at_risk
from irrbb_core.rulebooks import PERCENTILES, SIX
from irrbb_core.scenarios import SimulatedMoves
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.scope import Cell

Draw = Callable[[str], SimulatedMoves]
"""Gives a book's moves under a method of job `simulate`."""

_SUPERVISORY = {**PAIRS, "worst_of_four": (*PAIRS["parallel"], *PERCENTILES), "worst_of_six": SIX}
# Each method's scenarios, and which figure of their tail it is.
_SIMULATED = {
    "historical": ("historical", "var"),
    "historical_es": ("historical", "es"),
    "monte_carlo": ("monte_carlo", "var"),
    "monte_carlo_es": ("monte_carlo", "es"),
    "monte_carlo_low": ("monte_carlo", "var_low"),
    "monte_carlo_high": ("monte_carlo", "var_high"),
    **{name: (name, "var") for name in ("all_history", "stressed_historical", "filtered_historical")},
    **{name: (name, "var") for law in LAWS for name in (law, f"{law}_sqrt")},
}


@dataclass(frozen=True)
class AnnualBacktest:
    """`left_out` are the banks whose positions another bank in the sample holds too.

    Losses and indicators in this class are (total, on balance sheet) × banks.
    """

    settings: BacktestSettings
    simulate: SimulateSettings
    scenarios: Scenarios
    left_out: frozenset[Cell] = frozenset()

    def rows(self, book: GapBook, draw: Draw, omitted: Omissions) -> pd.DataFrame | None:
        if not self.settings.methods:
            return None
        market = self.scenarios.market
        try:
            moves = following_year(market, book)
        except InputError as error:
            omitted.add("annual backtest", str(error))
            return None
        if moves is None:
            return None
        realised = -(np.array([book.positions, book.on_balance]) * book.unit_changes(market, moves)).sum(axis=2)
        by_scenario, missing = _scenario_losses(market, book)
        losses = self._simulated_losses(book, draw, omitted)
        for method in self.settings.methods:
            if causes := [missing[name] for name in _SUPERVISORY.get(method, ()) if name in missing]:
                omitted.add("annual backtest", causes[0], method)
            elif method in _SUPERVISORY:
                # A bank that gains under every scenario sets no capital aside.
                losses[method] = np.max([by_scenario[name] for name in _SUPERVISORY[method]], axis=0, initial=0)
        if not losses:
            return None
        ex_ante = np.stack(list(losses.values()), axis=2) / book.capital[:, None]
        ex_post = (realised / book.capital)[..., None]
        return book.rows(
            {"method": list(losses)},
            ex_ante=ex_ante[0],
            ex_post=ex_post[0],
            ex_ante_on_balance=ex_ante[1],
            ex_post_on_balance=ex_post[1],
            exposure_class=exposure_classes(market, book)[:, None],
            in_sample=[[(bank, book.as_of) not in self.left_out] for bank in book.bank_ids],
        )

    def _simulated_losses(self, book: GapBook, draw: Draw, omitted: Omissions) -> dict[str, Floats]:
        total, on_balance = book.positions, book.on_balance
        hedged = (total != on_balance).any(axis=1)
        positions = np.concatenate([total, on_balance[hedged]])
        own = np.arange(len(total))
        rows = np.array([own, np.where(hedged, len(total) + hedged.cumsum() - 1, own)])
        market, confidence = self.scenarios.market, self.settings.confidence

        @cache
        def figures(source: str) -> dict[str, Floats]:
            simulated = self._moves(source, book, draw)
            changes = book.unit_changes(market, simulated.moves)
            if simulated.window:
                return {"var": value_at_risk(positions, changes, confidence, simulated.window)[:, None]}
            return vars(tail_measures(positions, changes, [confidence], self.simulate.interval))

        losses: dict[str, Floats] = {}
        for method in [name for name in self.settings.methods if name in _SIMULATED]:
            source, figure = _SIMULATED[method]
            with omitted.attempt("annual backtest", method):
                days = self.scenarios.settings.days_a_year if source.endswith("_sqrt") else 1
                losses[method] = figures(source)[figure][rows, 0] * np.sqrt(days)
        return losses

    def _moves(self, source: str, book: GapBook, draw: Draw) -> SimulatedMoves:
        if source in LAWS:
            return SimulatedMoves(self.scenarios.one_year(source, book))
        if source.endswith("_sqrt"):
            law = source.removesuffix("_sqrt")
            return SimulatedMoves(self.scenarios.one_day(law, book.currencies, book.as_of, book.rulebook.buckets.times))
        return draw(source)


def exposure_classes(market: Market, book: GapBook) -> np.ndarray:
    """Each bank's direction of exposure, under the parallel pair."""
    weighted = value_book(market, _under(book, PAIRS["parallel"])).weighted.sum(axis=2)
    return exposure_class(*(-weighted.T / book.capital))


def following_year(market: Market, book: GapBook) -> Floats | None:
    """The unfloored move as one scenario, or None where the year is not over in any of the book's curves."""
    end, times = years_after(book.as_of, 1), book.rulebook.buckets.times
    histories = [market.history(currency) for currency in book.currencies]
    if not any(history.covers(end) or history.dates[-1] > np.datetime64(end) for history in histories):
        return None
    return np.array([[history.change(times, book.as_of, end) for history in histories]])


def _scenario_losses(market: Market, book: GapBook) -> tuple[dict[str, Floats], dict[str, str]]:
    """Weighted losses under all eight supervisory scenarios, in the rulebook or not; and why any is missing."""
    missing: dict[str, str] = {}
    try:
        for currency in book.currencies:
            book.rulebook.sizes(currency)
    except InputError:
        cause = f"the rulebook has no shock_sizes for {currency}"
        missing = dict.fromkeys((*PAIRS["short"], *PAIRS["rotation"]), cause)
    value = value_book(market, _under(book, [name for name in (*SIX, *PERCENTILES) if name not in missing]))
    changes = np.array([value.changes.sum(axis=3), value.changes[..., 0]])
    losses = -weigh_currencies(book.rulebook, book.currencies, changes).sum(axis=3)
    return {name: losses[..., at] for at, name in enumerate(value.scenarios)}, missing | value.missing


def _under(book: GapBook, scenarios: Sequence[str]) -> GapBook:
    """Base cash flows only, as ex post and in the simulations: otherwise behaviour alone would decide the ranking."""
    options = np.zeros((*book.options.shape[:-1], len(scenarios)))
    rulebook = book.rulebook.model_copy(update={"scenarios": tuple(scenarios), "user_scenarios": {}})
    return replace(book, rulebook=rulebook, gap_changes=np.zeros_like(book.gap_changes), options=options)
