"""One side's headline figures, picked from the tables that its jobs made."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from irrbb_core.earnings.settings import CONSTANT, PLAN, EarningsSettings
from irrbb_core.limits import AMOUNT
from irrbb_core.rulebooks import BASE
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.earnings.tables import EARNINGS
from irrbb_jobs.jobs.limits.tables import LIMIT_USAGE
from irrbb_jobs.jobs.nii.tables import NII
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import OUTLIER_TESTS, RISK
from irrbb_jobs.tables.schema import Table

JOBS = ("eve", "nii", "simulate", "earnings", "limits")
BASE_INCOME = "base_income"
"""What the name of a figure starts with if it is an amount, and no share."""
Key = tuple[str, str, str]
"""A bank, a rulebook and a measure."""
Row = dict[str, Any]


class Figure(NamedTuple):
    """`note` says what stands behind the value, or why there is none."""

    value: float | None
    note: str


Figures = Iterator[tuple[str, Figure]]


def figures(shared: Shared) -> dict[Key, Figure]:
    setup, section = shared.setup, shared.setup.config.section
    tests, incomes = _rows(shared, OUTLIER_TESTS, "eve"), _rows(shared, NII, "nii")
    risks, months = _rows(shared, RISK, "simulate"), _rows(shared, EARNINGS, "earnings")
    limits = _rows(shared, LIMIT_USAGE, "limits")
    found: dict[Key, Figure] = {}
    for bank, rulebook in product(setup.scope.select(setup.register).to_dict("records"), setup.rulebooks.values()):
        key, tested = (bank["bank_id"], rulebook.name), rulebook.tested_scenarios
        own = [
            ("eve", _value(tests[key])),
            ("nii", _income([row for row in incomes[key] if row["scenario"] in tested])),
            *_values_at_risk(risks[key], section(SimulateSettings)),
            *_earnings(months[key], section(EarningsSettings), tested, bank[rulebook.capital]),
            *sorted(map(_limit, limits[key])),
        ]
        found |= {(*key, measure): figure for measure, figure in own}
    return found


def _rows(shared: Shared, table: Table, job: str) -> defaultdict[tuple[str, str], list[Row]]:
    """A job's rows at the date in question, by bank and rulebook."""
    by_key = defaultdict(list)
    if (rows := shared.results.get(table, {}).get(job)) is not None:
        for row in rows.to_arrow().to_pylist():
            if row["as_of"] == shared.setup.scope.end:
                by_key[row["bank_id"], row["rulebook"]].append(row)
    return by_key


def _no_result(job: str) -> Figure:
    return Figure(None, f"job {job} has no result")


def _value(tests: list[Row]) -> Figure:
    for test in tests:
        untested = f", without {test['missing_scenarios']}" if test["missing_scenarios"] else ""
        return Figure(test["risk_indicator"], f"{test['worst_scenario']}{untested}")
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


def _earnings(rows: list[Row], settings: EarningsSettings, tested: Sequence[str], capital: float) -> Figures:
    """For each year, the largest loss among the tested scenarios; then the base income."""
    by_year: dict[tuple[str, int], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(rows, key=lambda row: row["month"]):
        by_year[row["balance_sheet"], (row["month"] - 1) // 12][row["scenario"]].append(row)
    # The run-off, which a run adds unasked, would only lengthen the answer. Not every bank has a plan.
    stated = settings.balance_sheets if "balance_sheets" in settings.model_fields_set else [CONSTANT]
    sheets = [*(sheet for sheet in stated if sheet != PLAN), *([PLAN] if (PLAN, 0) in by_year else [])]
    levels, months = [], settings.months
    for sheet, year in product(sheets or [PLAN], range(math.ceil(months / 12))):
        period = f"year_{year + 1}" if 12 * (year + 1) <= months else f"months_{12 * year + 1}_to_{months}"
        suffix, scenarios = period if sheet == CONSTANT else f"{sheet}_{period}", by_year[sheet, year]
        losses = {name: -sum(row["delta_nii"] for row in scenarios[name]) for name in tested if name in scenarios}
        worst = max(losses, key=losses.__getitem__, default=None)
        figure = Figure(losses[worst] / capital + 0.0, worst) if worst else _no_earnings(settings)
        yield f"earnings_{suffix}", figure
        levels.append((f"{BASE_INCOME}_{suffix}", _level(scenarios[BASE]) if scenarios[BASE] else figure))
    yield from levels


def _no_earnings(settings: EarningsSettings) -> Figure:
    since = f"; earnings.from is {settings.first_date}" if settings.first_date else ""
    return Figure(None, f"{_no_result('earnings').note}{since}")


def _level(months: list[Row]) -> Figure:
    for month in months:
        if month["nii"] is None:
            return Figure(None, month["reason"])
    return Figure(sum(month["nii"] for month in months), "")


def _limit(row: Row) -> tuple[str, Figure]:
    year, share = row["year"] and f"year_{row['year']}", row["denominator"] != AMOUNT and row["denominator"]
    name = "_".join(filter(None, ["limit", row["measure"], row["scenario"], year, share]))
    if row["usage"] is None:
        return name, Figure(None, row["reason"])
    return name, Figure(row["usage"], ", ".join(filter(None, [row["status"], row["reason"]])))
