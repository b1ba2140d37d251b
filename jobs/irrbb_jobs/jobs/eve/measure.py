"""The rows of job `eve`, from a book."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import InputError
from irrbb_core.measures import exposure_class, is_outlier, shocked_curves, weigh_currencies
from irrbb_core.measures.eve import PAIRS
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.books import Book
from irrbb_jobs.jobs.eve.tables import EVE, EVE_BY_CURRENCY
from irrbb_jobs.market import Market
from irrbb_jobs.shards import Frames
from irrbb_jobs.tables import OUTLIER_TESTS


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


def value_book(market: Market, book: Book) -> BookValue:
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


def measure_eve(market: Market, book: Book) -> Frames:
    value = value_book(market, book)
    parts = {
        "delta_eve": value.changes.sum(axis=3),
        "delta_eve_weighted": value.weighted,
        "delta_eve_on_balance": value.changes[..., 0],
        "delta_eve_off_balance": value.changes[..., 1],
        "option_add_on": value.options.sum(axis=3),
        "base_eve": value.base[:, None],
    }
    totals = {name: part.sum(axis=2) for name, part in parts.items()}
    capital = book.capital[:, None]
    indicator = -totals["delta_eve_weighted"] / capital
    fx = [market.fx(currency, book.as_of) for currency in book.currencies]
    classes = exposure_classes(value.scenarios, indicator)
    axes = {"scenario": value.scenarios}
    return {
        EVE: book.rows(axes, **totals, risk_indicator=indicator, capital=capital, exposure_class=classes),
        EVE_BY_CURRENCY: book.rows({**axes, "currency": book.currencies}, **parts, fx_rate=fx),
        OUTLIER_TESTS: _outlier_rows(book, value, indicator, classes),
        **(book.warning(f"no percentile scenarios: {min(value.missing.values())}") if value.missing else {}),
    }


def exposure_classes(scenarios: Sequence[str], indicator: Floats) -> np.ndarray:
    """Banks × scenarios; None for a scenario without its opposite."""
    classes = np.full(indicator.shape, None, dtype=object)
    for pair in PAIRS.values():
        if set(pair) <= set(scenarios):
            both = [scenarios.index(name) for name in pair]
            classes[:, both] = exposure_class(*indicator[:, both].T)[:, None]
    return classes


def _outlier_rows(book: Book, value: BookValue, indicator: Floats, classes: np.ndarray) -> pd.DataFrame | None:
    if not len(tested := value.tested(book.rulebook)):
        return None
    worst = tested[value.worst(tested)]
    largest = indicator[np.arange(len(worst)), worst]
    return book.rows(
        measure="eve",
        worst_scenario=np.array(value.scenarios, dtype=object)[worst],
        risk_indicator=largest,
        threshold=book.rulebook.threshold,
        is_outlier=is_outlier(largest, book.rulebook.threshold),
        capital=book.capital,
        exposure_class=classes[:, value.scenarios.index("parallel_up")] if "parallel_up" in value.scenarios else None,
        missing_scenarios=", ".join(value.missing) or None,
    )


def curve_rows(rulebooks: Mapping[str, Rulebook], market: Market, dates: Sequence[dt.date]) -> pd.DataFrame | None:
    """SHOCKED_CURVES for every curve of the config, so that the rows do not depend on which banks are in the run."""
    frames = []
    for rulebook in rulebooks.values():
        for currency, history in market.curves.items():
            for as_of in dates:
                try:
                    shocked = shocked_curves(rulebook, history, as_of)
                except InputError:  # no curve or no shock sizes: the inputs' rules refuse any position that needs them
                    continue
                scenario, bucket = np.indices(shocked.moves.shape).reshape(2, -1)
                names = [shocked.scenarios[at] for at in scenario]
                rows = {
                    "scenario": names,
                    "bucket": bucket + 1,
                    "midpoint": rulebook.buckets.times[bucket],
                    "base_rate": shocked.base_rates[bucket],
                    "shocked_rate": (shocked.base_rates + shocked.moves).ravel(),
                    "unit_value": shocked.unit_values[bucket],
                    "unit_change": shocked.unit_changes.ravel(),
                    "behaviour": [rulebook.behaviour(name) for name in names],
                }
                frames += (
                    [pd.DataFrame({"as_of": as_of, "rulebook": rulebook.name, "currency": currency, **rows})]
                    if names
                    else []
                )
    return pd.concat(frames) if frames else None
