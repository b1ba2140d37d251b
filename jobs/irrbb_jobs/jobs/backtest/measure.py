"""Sets up both backtests from the config, and runs them on a book."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import pandas as pd

from irrbb_core.books import GapBook
from irrbb_core.market import Market
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.backtest.annual import AnnualBacktest
from irrbb_jobs.jobs.backtest.capital import AdvisedCapital
from irrbb_jobs.jobs.backtest.daily import DailyBacktest
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.backtest.tables import ADVISED_CAPITAL, BACKTESTS
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.simulate.moves import simulated_moves
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.scope import Cell, cells_of


@dataclass(frozen=True)
class Backtests:
    annual: AnnualBacktest
    daily: DailyBacktest | None
    advised: AdvisedCapital | None

    @classmethod
    def from_config(cls, config: Config, market: Market, register: pd.DataFrame) -> Self:
        settings, components = config.section(BacktestSettings), config.section(PcVarSettings)
        scenarios, left_out = Scenarios(components, config.seed, market), _left_out(register, settings.groups)
        annual = AnnualBacktest(settings, config.section(SimulateSettings), scenarios, left_out)
        advises = settings.methods and settings.capital_methods is not None
        advised = AdvisedCapital(settings, annual.simulate, config.seed, market) if advises else None
        if settings.daily is None:
            return cls(annual, None, advised)
        calibration = components.model_copy(update={"years": settings.daily.years or components.years})
        daily = DailyBacktest(settings.daily, settings.confidence, Scenarios(calibration, config.seed, market))
        return cls(annual, daily, advised)

    def measure(self, book: GapBook) -> Frames:
        omitted, scenarios = Omissions(), self.annual.scenarios
        draw = cache(partial(simulated_moves, self.annual.simulate, scenarios.seed, scenarios.market, book))
        return {
            BACKTESTS: self.annual.rows(book, draw, omitted),
            ADVISED_CAPITAL: self.advised.rows(book, draw, omitted) if self.advised else None,
            **(self.daily.rows(book, omitted) if self.daily else {}),
            WARNINGS: omitted.rows(book),
        }


def _left_out(register: pd.DataFrame, groups: str) -> frozenset[Cell]:
    subsidiaries = register[register["parent_id"].notna()]
    return frozenset(
        cells_of(subsidiaries if groups == "top" else subsidiaries.assign(bank_id=subsidiaries["parent_id"]))
    )
