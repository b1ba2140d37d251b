"""A book's change in value under its rulebook's scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books.gap_book import GapBook
from irrbb_core.market import Market
from irrbb_core.measures import exposure_class, shocked_curves, weigh_currencies
from irrbb_core.measures.eve import PAIRS
from irrbb_core.rulebooks import Rulebook


@dataclass(frozen=True)
class BookValue:
    """`changes` and `options` are banks × scenarios × currencies × (on, off); `changes` includes `options`.

    `weighted` is banks × scenarios × currencies, and `base` banks × currencies.
    """

    scenarios: list[str]
    changes: Floats
    options: Floats
    weighted: Floats
    base: Floats
    missing: dict[str, str]

    def tested(self, rulebook: Rulebook) -> Ints:
        """Which of the scenarios count in the outlier test."""
        return np.flatnonzero(np.isin(self.scenarios, rulebook.tested_scenarios))

    def worst(self, among: Ints) -> Ints:
        """Each bank's worst scenario, as a position in `among`."""
        # Where gains are ignored, every scenario without a loss ties at zero; the smallest gain is then the worst.
        plain, weighted = self.changes.sum(axis=(2, 3)), self.weighted.sum(axis=2)
        return np.lexsort((plain[:, among], weighted[:, among]), axis=1)[:, 0]


def value_book(market: Market, book: GapBook) -> BookValue:
    """Values a book under every scenario that all its currencies have the history for."""
    rulebook = book.rulebook
    curves = [shocked_curves(rulebook, market.history(currency), book.as_of) for currency in book.currencies]
    missing = {name: reason for shocked in curves for name, reason in shocked.missing.items()}
    scenarios = [name for name in rulebook.scenario_names if name not in missing]
    options = book.options[..., [rulebook.scenario_names.index(name) for name in scenarios]]
    changes = options.copy()
    for at, shocked in enumerate(curves):
        change = shocked.delta_eve(book.gaps[:, at], book.changes_under(shocked.scenarios)[:, at])
        changes[:, at] += change[..., [shocked.scenarios.index(name) for name in scenarios]]
    changes, options = np.moveaxis(changes, 3, 1), np.moveaxis(options, 3, 1)
    base = (book.gaps.sum(axis=2) * [shocked.unit_values for shocked in curves]).sum(axis=2)
    weighted = weigh_currencies(rulebook, book.currencies, changes.sum(axis=3))
    return BookValue(scenarios, changes, options, weighted, base, missing)


def exposure_classes(scenarios: Sequence[str], indicator: Floats) -> np.ndarray:
    """Banks × scenarios; None for a scenario without its opposite."""
    classes = np.full(indicator.shape, None, dtype=object)
    for pair in PAIRS.values():
        if set(pair) <= set(scenarios):
            both = [scenarios.index(name) for name in pair]
            classes[:, both] = exposure_class(*indicator[:, both].T)[:, None]
    return classes
