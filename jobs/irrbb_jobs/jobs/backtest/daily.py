"""The daily backtest: one-day VaR against the losses of fixed positions (Fiori and Iannotti, section 5)."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from irrbb_core.arrays import Days, Floats
from irrbb_core.backtests import coverage_tests
from irrbb_core.books import GapBook
from irrbb_core.components import last_daily_changes
from irrbb_core.measures import tail_measures
from irrbb_core.ranks import rank
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.backtest.daily_losses import DAILY_LOSSES, day_rows
from irrbb_jobs.jobs.backtest.settings import DailySettings, within
from irrbb_jobs.jobs.backtest.tables import DAILY_BACKTESTS
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios


@dataclass(frozen=True)
class DailyBacktest:
    """A calibration sees the curves up to its eve, and both the VaR and the losses that meet it are valued then."""

    settings: DailySettings
    confidence: float
    scenarios: Scenarios

    def rows(self, book: GapBook, omitted: Omissions) -> Frames:
        if not within(self.settings.dates, book.as_of):
            return {}
        frames, single_days = [], []
        with omitted.attempt("daily backtest"):
            days, realised = self._test_days(book.currencies, book.as_of, book.rulebook.buckets.times)
            periods = self._periods(days)
            losses, var = self._losses_and_var(book, realised, periods, omitted)
            facts = {"first_day": days[1].item(), "last_day": days[-1].item(), "calibrations": len(periods)}
            for method, limits in var.items():
                figures = vars(coverage_tests(losses, limits, self.confidence))
                frames.append(
                    book.rows(method=method, confidence=self.confidence, days=len(realised), **facts, **figures)
                )
            single_days = day_rows(book, self.settings.keep_days, days[1:], losses, var)
        return {DAILY_BACKTESTS: frames, DAILY_LOSSES: single_days}

    def envelopes(self, as_of: dt.date, omitted: Omissions) -> list[pd.DataFrame]:
        """CURVE_ENVELOPES for every curve. Several calibrations are averaged over the days that they serve."""
        frames, times = [], self.scenarios.settings.times
        for currency in self.scenarios.market.curves if within(self.settings.dates, as_of) else ():
            for method in self.scenarios.settings.daily_methods:
                with omitted.attempt(f"{currency} envelope", method):
                    days, realised = self._test_days([currency], as_of, times)
                    periods = self._periods(days)
                    ends = [self._ends(self.scenarios.one_day(method, [currency], eve, times)) for eve in periods]
                    model = np.average(ends, axis=0, weights=[len(realised[span]) for span in periods.values()])
                    names = ("move_down", "move_up", "realised_down", "realised_up")
                    moves = dict(zip(names, [*model, *self._ends(realised)], strict=True))
                    keys = {"currency": currency, "as_of": as_of, "horizon": "1D", "name": method, "tenor": times}
                    frames.append(pd.DataFrame({**keys, "confidence": self.confidence, **moves}))
        return frames

    def _losses_and_var(
        self, book: GapBook, realised: Floats, periods: dict[dt.date, slice], omitted: Omissions
    ) -> tuple[Floats, dict[str, Floats]]:
        """Banks × days. A method that lacks any one calibration is left out."""
        market, positions = self.scenarios.market, book.positions
        losses = np.empty((len(positions), len(realised)))
        var = {method: np.empty_like(losses) for method in self.scenarios.settings.daily_methods}
        for eve, span in periods.items():
            then = replace(book, as_of=eve)
            # Unlike a BLAS product, this adds in the same order for a bank whoever else is in the shard.
            losses[:, span] = -np.einsum("bk,dk->bd", positions, then.unit_changes(market, realised[span]))
            for method in list(var):
                limits = var.pop(method)
                with omitted.attempt("daily backtest", method):
                    moves = self.scenarios.one_day(method, book.currencies, eve, book.rulebook.buckets.times)
                    limits[:, span] = tail_measures(positions, then.unit_changes(market, moves), [self.confidence]).var
                    var[method] = limits
        return losses, var

    def _test_days(self, currencies: Sequence[str], as_of: dt.date, times: Floats) -> tuple[Days, Floats]:
        histories = [self.scenarios.market.history(currency) for currency in currencies]
        return last_daily_changes(histories, self.settings.days, as_of, times)

    def _periods(self, days: Days) -> dict[dt.date, slice]:
        """Each calibration's date, and the changes that it is tested on; change i runs from days[i] to days[i + 1]."""
        step = self.settings.refit_days or self.settings.days
        return {days[start].item(): slice(start, start + step) for start in range(0, self.settings.days, step)}

    def _ends(self, moves: Floats) -> Floats:
        """The lower and the upper quantile of one currency's moves at each time."""
        order = rank(self.confidence, len(moves))
        return np.sort(moves[:, 0].T)[:, [-order, order - 1]].T
