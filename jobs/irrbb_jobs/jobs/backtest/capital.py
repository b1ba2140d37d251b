"""The advised capital of a book's banks, and whether it covered the following year."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.backtests.capital import largest_loss
from irrbb_core.backtests.scores import shortfall
from irrbb_core.books import GapBook, value_book
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_core.measures.windows import value_at_risk
from irrbb_core.scenarios import SimulatedMoves
from irrbb_jobs.jobs.backtest.annual import Draw, exposure_classes, following_year
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.pc_var.scenarios import Omissions
from irrbb_jobs.jobs.simulate.history import longer_histories, sparse_history
from irrbb_jobs.jobs.simulate.moves import WINDOWED, moves_of_some
from irrbb_jobs.jobs.simulate.settings import SimulateSettings


@dataclass(frozen=True)
class AdvisedCapital:
    """The rule is fixed, so a figure rests on the bank's positions and the curves up to its date, and nothing else.

    Unlike the league's figures, the advice and its outcome include options and customers' behaviour.
    """

    settings: BacktestSettings
    simulate: SimulateSettings
    seed: int
    market: Market

    def rows(self, book: GapBook, draw: Draw, omitted: Omissions) -> pd.DataFrame | None:
        left_out = Omissions()
        supervisory, worst_scenario = self._supervisory(book, left_out)
        simulated = self._simulated(book, draw, left_out)
        if not (losses := supervisory | simulated):
            for message in left_out.messages:
                omitted.add("advised capital", message)
            return None
        advised, set_by = largest_loss(losses)
        indicator = advised / book.capital
        return book.rows(
            advised_capital=advised,
            risk_indicator=indicator,
            set_by=set_by,
            supervisory_loss=supervisory.get("supervisory"),
            worst_scenario=worst_scenario,
            simulated_loss=np.max(list(simulated.values()), axis=0) if simulated else None,
            capital=book.capital,
            exposure_class=exposure_classes(self.market, book),
            left_out="; ".join(left_out.messages) or None,
            **self._outcome(book, indicator),
        )

    def _supervisory(self, book: GapBook, left_out: Omissions) -> tuple[dict[str, Floats], np.ndarray | None]:
        """The loss of the outlier test and its scenario."""
        value = value_book(self.market, book)
        for scenario, cause in value.missing.items():
            left_out.add("loss", cause, scenario)
        if not len(tested := value.tested(book.rulebook)):
            return {}, None
        worst = tested[value.worst(tested)]
        loss = -value.weighted.sum(axis=2)[np.arange(len(worst)), worst]
        return {"supervisory": loss}, np.array(value.scenarios, dtype=object)[worst]

    def _simulated(self, book: GapBook, draw: Draw, left_out: Omissions) -> dict[str, Floats]:
        losses: dict[str, Floats] = {}
        for method in self.settings.capital_methods or ():
            with left_out.attempt("VaR", method):
                losses[method] = self._var(book, draw(method))
            # A little of a currency whose curves start late must not make a bank forget what the others went through.
            for currencies in () if method in WINDOWED else longer_histories(self.market, book):
                with suppress(InputError):  # then all the currencies together have failed too, and say why
                    var = self._var(
                        book, moves_of_some(self.simulate, self.seed, self.market, book, method, currencies)
                    )
                    losses[method] = np.maximum(losses.get(method, var), var)
        if set(losses) - set(WINDOWED) and (doubt := sparse_history(self.market, book, self.simulate.window_years)):
            left_out.add("full history", doubt)
        return losses

    def _var(self, book: GapBook, simulated: SimulatedMoves) -> Floats:
        changes = book.unit_changes(self.market, simulated.moves)
        further = book.revaluation(self.market, simulated.moves, simulated.shifts).further(book.holdings())
        return value_at_risk(book.positions, changes, self.settings.confidence, simulated.window, further)

    def _outcome(self, book: GapBook, indicator: Floats) -> dict[str, Any]:
        with suppress(InputError):  # the annual backtest warns of a curve that ends early
            if (moves := following_year(self.market, book)) is not None:
                ex_post = -book.revaluation(self.market, moves).changes(book.holdings()).sum(axis=(1, 2)) / book.capital
                return {"ex_post": ex_post, "is_missed": shortfall(indicator, ex_post) > 0}
        return {}
