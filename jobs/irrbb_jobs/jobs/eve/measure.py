"""The rows of job `eve`, from a book."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import BookValue, GapBook, exposure_classes, value_book
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_core.measures import is_outlier, shocked_curves
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.books import book_warning
from irrbb_jobs.jobs.eve.tables import EVE, EVE_BY_CURRENCY
from irrbb_jobs.tables.common import OUTLIER_TESTS


def measure_eve(market: Market, book: GapBook) -> Frames:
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
        **(book_warning(book, f"no percentile scenarios: {min(value.missing.values())}") if value.missing else {}),
    }


def _outlier_rows(book: GapBook, value: BookValue, indicator: Floats, classes: np.ndarray) -> pd.DataFrame | None:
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
