"""What the four answers share: the settings, the market with its shocked curves, and a book once valued."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books import GapBook, value_book
from irrbb_core.curves import Curve
from irrbb_core.explain import Holdings
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.measures import ShockedCurves, shocked_curves
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.jobs.explain.settings import ExplainSettings
from irrbb_jobs.jobs.simulate.settings import SimulateSettings


@dataclass(frozen=True)
class Study:
    """All that a task needs besides its rows. `members` has `bank_id, as_of, entity_id` for the groups."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    members: pd.DataFrame
    settings: ExplainSettings
    simulate: SimulateSettings
    nii: NiiSettings
    seed: int
    _shocked: dict[tuple[str, str, dt.date], ShockedCurves] = field(default_factory=dict)

    def shocked(self, rulebook: Rulebook, currency: str, as_of: dt.date) -> ShockedCurves:
        key = (rulebook.name, currency, as_of)
        if key not in self._shocked:
            self._shocked[key] = shocked_curves(rulebook, self.market.history(currency), as_of)
        return self._shocked[key]

    def shocked_for(self, book: GapBook) -> dict[str, ShockedCurves]:
        return {currency: self.shocked(book.rulebook, currency, book.as_of) for currency in book.currencies}

    def curves_for(self, book: GapBook) -> dict[str, Curve]:
        return {currency: self.market.history(currency).at(book.as_of) for currency in book.currencies}


@dataclass(frozen=True)
class Tested:
    """A book in the outlier test. `changes` is banks × `scenarios` × currencies; the others are by bank."""

    book: GapBook
    holdings: Holdings
    scenarios: list[str]
    changes: Floats
    worst: Ints
    indicator: Floats


def put_to_test(market: Market, book: GapBook) -> Tested | None:
    """None if the history is too short for every tested scenario."""
    value = value_book(market, book)
    if not len(counted := value.tested(book.rulebook)):
        return None
    changes = value.changes[:, counted].sum(axis=3)
    indicator = -value.weighted[:, counted].sum(axis=2) / book.capital[:, None]
    names = [value.scenarios[at] for at in counted]
    return Tested(book, book.holdings(), names, changes, value.worst(counted), indicator.max(axis=1))
