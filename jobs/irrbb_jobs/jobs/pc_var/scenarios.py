"""The rate moves of job `pc_var`, which job `backtest` draws again."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import cast

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, stream
from irrbb_core.books import GapBook
from irrbb_core.components import CurveModel, JointModel, fit_curve, last_daily_changes
from irrbb_core.components.laws import Law
from irrbb_core.components.model import Step
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings

_MODELS_KEPT = 64


@dataclass(frozen=True)
class Scenarios:
    """Moves are scenarios × currencies × times. ShortHistoryError says why there are none."""

    settings: PcVarSettings
    seed: int
    market: Market
    _models: dict[tuple, JointModel] = field(default_factory=dict, init=False)

    def model(self, currency: str, as_of: dt.date, step: Step) -> CurveModel:
        return self._joint((currency,), as_of, step).curves[0]

    def one_day(self, method: str, currencies: Sequence[str], as_of: dt.date, times: Floats) -> Floats:
        """Never floored: a rulebook's floor bounds a year's shock and not what tomorrow can bring."""
        if method.startswith("historical_"):
            histories = [self.market.history(currency) for currency in currencies]
            return last_daily_changes(histories, int(method.removeprefix("historical_")), as_of, times)[1]
        return self._draw(method, "daily", currencies, as_of, times)

    def one_year(self, method: str, book: GapBook) -> Floats:
        return np.maximum(self.one_year_shifts(method, book), book.lowest_moves(self.market))

    def one_year_shifts(self, method: str, book: GapBook) -> Floats:
        """Before the floor."""
        return self._draw(method, "annual", book.currencies, book.as_of, book.rulebook.buckets.times)

    def _draw(self, method: str, step: Step, currencies: Sequence[str], as_of: dt.date, times: Floats) -> Floats:
        # Methods and rulebooks share their random numbers, so that their differences are not sampling noise.
        generator = stream(self.seed, "components", step, as_of, *currencies)
        return self._joint(tuple(currencies), as_of, step).moves(
            cast(Law, method), times, self.settings.scenarios, generator
        )

    def _joint(self, currencies: tuple[str, ...], as_of: dt.date, step: Step) -> JointModel:
        key = (currencies, as_of, step)
        if key not in self._models:
            if len(currencies) == 1:
                curves = [fit_curve(self.market.history(currencies[0]), as_of, step, self.settings)]
            else:
                curves = [self.model(currency, as_of, step) for currency in currencies]
            if len(self._models) >= _MODELS_KEPT:
                self._models.clear()
            self._models[key] = JointModel(tuple(curves))
        return self._models[key]


class Omissions:
    """Figures that the data could not give, gathered into one message for each cause."""

    def __init__(self) -> None:
        self._by_cause: dict[str, dict[str, list[str]]] = {}

    def add(self, figure: str, cause: str, *subjects: str) -> None:
        self._by_cause.setdefault(cause, {}).setdefault(figure, []).extend(subjects)

    @contextmanager
    def attempt(self, figure: str, *subjects: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(figure, str(error), *subjects)

    @property
    def messages(self) -> list[str]:
        def listed(figures: dict[str, list[str]]) -> str:
            return ", and no ".join(f"{name} of {', '.join(of)}" if of else name for name, of in figures.items())

        return [f"no {listed(figures)}: {cause}" for cause, figures in self._by_cause.items()]

    def rows(self, book: GapBook) -> list[pd.DataFrame]:
        return [book.rows(message=f"{book.rulebook.name}: {message}") for message in self.messages]
