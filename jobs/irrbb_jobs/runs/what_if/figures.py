"""One side's headline figures, picked from the tables that its jobs made."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.nii.tables import NII
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import OUTLIER_TESTS, RISK
from irrbb_jobs.tables.schema import Table

JOBS = ("eve", "nii", "simulate")
Key = tuple[str, str, str]
"""A bank, a rulebook and a measure."""
Row = dict[str, Any]


class Figure(NamedTuple):
    """`note` says what stands behind the value, or why there is none."""

    value: float | None
    note: str


Figures = Iterator[tuple[str, Figure]]


def figures(shared: Shared) -> dict[Key, Figure]:
    setup, found = shared.setup, {}
    tests, incomes = _rows(shared, OUTLIER_TESTS, "eve"), _rows(shared, NII, "nii")
    risks, simulation = _rows(shared, RISK, "simulate"), setup.config.section(SimulateSettings)
    for bank, (name, rulebook) in product(setup.scope.select(setup.register)["bank_id"], setup.rulebooks.items()):
        key = (bank, name)
        own = [
            ("eve", _value(tests.get(key, []))),
            ("nii", _income([row for row in incomes.get(key, []) if row["scenario"] in rulebook.tested_scenarios])),
            *_values_at_risk(risks.get(key, []), simulation),
        ]
        found |= {(*key, measure): figure for measure, figure in own}
    return found


def _rows(shared: Shared, table: Table, job: str) -> dict[tuple[str, str], list[Row]]:
    """A job's rows at the date in question, by bank and rulebook."""
    by_key: dict[tuple[str, str], list[Row]] = {}
    if (rows := shared.results.get(table, {}).get(job)) is not None:
        for row in rows.where(f"as_of = DATE '{shared.setup.scope.end}'").to_arrow().to_pylist():
            by_key.setdefault((row["bank_id"], row["rulebook"]), []).append(row)
    return by_key


def _no_result(job: str) -> Figure:
    return Figure(None, f"job {job} has no result; see the warnings")


def _value(tests: list[Row]) -> Figure:
    for test in tests:
        untested = f", without {test['missing_scenarios']}" if test["missing_scenarios"] else ""
        return Figure(test["risk_indicator"], f"{test['worst_scenario']}{untested}{', outlier' * test['is_outlier']}")
    return _no_result("eve")


def _income(scenarios: list[Row]) -> Figure:
    """The figure of the outlier test, also for a rulebook or a horizon that has no such test."""
    if not scenarios:
        return _no_result("nii")
    worst = min(scenarios, key=lambda row: (-row["risk_indicator"], row["delta_nii"], row["scenario"]))
    return Figure(worst["risk_indicator"], worst["scenario"])


def _values_at_risk(rows: list[Row], settings: SimulateSettings) -> Figures:
    """`var` is by Monte Carlo if that is a method, at the highest confidence. Any others say what they are."""
    methods = sorted(settings.methods, key=lambda method: method != "monte_carlo")
    indicators = {(row["method"], row["confidence"]): row["risk_indicator"] for row in rows}
    for at, (method, confidence) in enumerate(product(methods, sorted(settings.confidence, reverse=True))):
        percent, value = f"{100 * confidence:g}", indicators.get((method, confidence))
        figure = _no_result("simulate") if value is None else Figure(value, f"{method}, {percent}%")
        yield f"var_{method}_{percent}" if at else "var", figure
