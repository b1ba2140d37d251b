"""The rows of the supervisory templates, each in its own regime's sign."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from irrbb_core.rulebooks import SIX
from irrbb_jobs.report.facts import Facts, Rules
from irrbb_jobs.report.snapshot import named
from irrbb_jobs.report.words import level, title

TOTAL = "Total"
PAIR = SIX[:2]
_SCENARIOS = {"eve": SIX, "nii": PAIR}
_INCOME_MONTHS = 12
_NO_BASE_INCOME = "Base income needs every position as a contract"


@dataclass(frozen=True)
class Missing:
    """A cell that stays empty, and why."""

    reason: str


Value = float | Missing


def _derive(function: Callable[..., float], *values: Value) -> Value:
    return next((value for value in values if isinstance(value, Missing)), None) or function(*values)


@dataclass
class Results:
    """One bank at one date under one rulebook. `rows` is by measure, currency and scenario."""

    as_of: dt.date | None
    tier1: Value
    rows: dict[tuple[str, str, str], Any] = field(default_factory=dict)
    absent: Missing | None = None

    def _row(self, measure: str, currency: str, scenario: str) -> Any:
        if self.absent:
            return self.absent
        if scenario not in _SCENARIOS[measure]:
            return Missing("The template takes NII for the parallel shocks only")
        if (row := self.rows.get((measure, currency, scenario))) is None:
            return Missing(f"No {measure.upper()} result for {scenario} at {self.as_of}")
        if measure == "nii" and row.horizon_months != _INCOME_MONTHS:
            return Missing(f"NII was measured over {row.horizon_months} months, not {_INCOME_MONTHS}")
        return row

    def change(self, measure: str, scenario: str, currency: str = TOTAL, weighted: bool = True) -> Value:
        """Shocked less base. A `weighted` total counts gains as the rulebook says; a single currency never does."""
        row = self._row(measure, currency, scenario)
        column = f"delta_{measure}_weighted" if weighted and currency == TOTAL else f"delta_{measure}"
        return row if isinstance(row, Missing) else getattr(row, column)

    def worst(self, measure: str, currency: str = TOTAL) -> Value:
        """The lowest change; the worst of only some scenarios would understate it."""
        return _derive(min, *(self.change(measure, scenario, currency) for scenario in _SCENARIOS[measure]))

    def basel_loss(self, measure: str, scenario: str) -> Value:
        """Base less shocked. Basel's rule on gains across currencies is for value alone, so income nets in full."""
        return _derive(lambda change: 0.0 - change, self.change(measure, scenario, weighted=measure == "eve"))

    def base(self, measure: str, currency: str) -> Value:
        rows = [self._row(measure, currency, scenario) for scenario in _SCENARIOS[measure]]
        row = next((row for row in rows if not isinstance(row, Missing)), rows[0])
        if isinstance(row, Missing):
            return row
        return Missing(_NO_BASE_INCOME) if pd.isna(base := getattr(row, f"base_{measure}")) else base


@dataclass(frozen=True)
class Line:
    """A row of a sheet: its `labels`, then its `values`, which are shares of Tier 1 if `is_ratio`."""

    bank: str
    previous_date: dt.date | None
    labels: Sequence[str]
    values: Sequence[Value]
    is_ratio: bool = False
    is_total: bool = False


@dataclass(frozen=True)
class Form:
    sheet: str
    title: str
    sign: str
    rulebook: str
    labels: Sequence[str]
    values: Sequence[str]
    lines: Iterator[Line]


class Forms:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._read: dict[str, dict[str, tuple[Results, Results]]] = {}

    def all(self) -> list[Form]:
        """Empty where no bank has a change in value or income at the date."""
        if self._facts.all_tests.empty:
            return []
        basel, basel_note = self._rulebook(
            "Basel", lambda rules: _cites(rules, "BCBS d368") and not _is_european(rules)
        )
        eu, eu_note = self._rulebook("EU", lambda rules: _cites(rules, "2024/856"), _is_european)
        basel_results, eu_results = self._results(basel), self._results(eu)
        periods = ("ΔEVE, current", "ΔEVE, previous", "ΔNII, current", "ΔNII, previous")
        return [
            Form(
                "Table B",
                "Basel Table B: quantitative information on IRRBB",
                f"Base less shocked: a loss is positive. ΔEVE {self._gains(basel)}; ΔNII nets currencies in full.",
                basel_note,
                ("Scenario",),
                periods,
                _table_b(basel_results),
            ),
            Form(
                "EU IRRBB1",
                "EU IRRBB1: interest rate risks of non-trading book activities",
                f"Shocked less base: a loss is negative. Each figure {self._gains(eu)}.",
                eu_note,
                ("Row", "Scenario"),
                [f"{letter}: {period}" for letter, period in zip("abcd", periods, strict=True)],
                _irrbb1(eu_results),
            ),
            Form(
                "J 01.00",
                "J 01.00: EVE and NII outlier tests, rows 0010 to 0140",
                f"Shocked less base: a loss is negative. The total {self._gains(eu)}; a currency is not weighted.",
                eu_note,
                ("Currency", "Row", "Item"),
                ("0010: current", "0010: previous"),
                _j_01(eu_results),
            ),
        ]

    def _gains(self, rulebook: str) -> str:
        rule = self._facts.rulebooks[rulebook].get("aggregation")
        if rule is None:
            return "counts gains as the rulebook says"
        if not rule["gain_weight"] and not rule["erm2_currencies"]:
            return "adds the losing currencies only, so a scenario with only gains shows 0"
        erm2 = f" (up to {level(rule['erm2_gain_weight'])} under the ERM II rule)" if rule["erm2_currencies"] else ""
        return f"counts each currency's gain at {level(rule['gain_weight'])}{erm2}"

    def _rulebook(self, regime: str, *tests: Callable[[Rules], bool]) -> tuple[str, str]:
        """The first rulebook of the regime, or else the first with the six shocks, or else the first."""
        books = list(self._facts.rulebooks.values())
        if own := [rules["name"] for test in tests for rules in books if test(rules)]:
            return own[0], f"Rulebook {own[0]}."
        name = next((rules for rules in books if set(SIX) <= set(rules.get("scenarios", ()))), books[0])["name"]
        return name, (
            f"NOT {regime.upper()} FIGURES: no {regime} rulebook was run, so only the layout and sign are the"
            f" template's. Shocks, floor and weighting of gains are those of {name}."
        )

    @cached_property
    def _banks(self) -> list[str]:
        return list(dict.fromkeys([*self._facts.groups, *self._facts.worst_first]))

    def _results(self, rulebook: str) -> dict[str, tuple[Results, Results]]:
        """Each bank's current and previous results."""
        if rulebook in self._read:
            return self._read[rulebook]
        facts = self._facts
        now, then = facts.banks.to_dict("index"), facts.previous.to_dict("index")
        results = {bank: _periods(facts.as_of, now.get(bank), then.get(bank)) for bank in self._banks}
        for measure, scenarios in _SCENARIOS.items():
            conditions = named("rulebook", [rulebook]), named("scenario", scenarios)
            for table in (measure, f"{measure}_by_currency"):
                current = facts.snapshot.rows(table, facts.today, *conditions)
                for period, rows in enumerate((current, facts.previous_rows(table, *conditions))):
                    for row in rows.itertuples():
                        if row.bank_id in results:
                            key = measure, getattr(row, "currency", TOTAL), row.scenario
                            results[row.bank_id][period].rows[key] = row
        return self._read.setdefault(rulebook, results)


def _cites(rules: Rules, text: str) -> bool:
    """A rulebook that extends another inherits its sources, and with them its regime."""
    return any(text in source for source in rules.get("sources", ()))


def _is_european(rules: Rules) -> bool:
    return _cites(rules, "2024/856") or _cites(rules, "EBA/GL/2018/02")


def _periods(as_of: dt.date | None, now: dict | None, then: dict | None) -> tuple[Results, Results]:
    current = Results(as_of, now["tier1"] if now else Missing("The bank is not in table banks"))
    if not now or not then:
        absent = Missing("No previous date")
    elif then["reporting_currency"] != now["reporting_currency"]:
        absent = Missing(f"The previous date was reported in {then['reporting_currency']}")
    else:
        return current, Results(then["as_of"], then["tier1"])
    return current, Results((then and then["as_of"]) or None, absent, absent=absent)


def _table_b(results: dict[str, tuple[Results, Results]]) -> Iterator[Line]:
    for bank, periods in results.items():
        cells, date = [(measure, period) for measure in _SCENARIOS for period in periods], periods[1].as_of
        for name in SIX:
            losses = [period.basel_loss(measure, name) for measure, period in cells]
            yield Line(bank, date, [title(name)], losses)
        largest = [
            _derive(max, 0.0, *(period.basel_loss(measure, name) for name in _SCENARIOS[measure]))
            for measure, period in cells
        ]
        yield Line(bank, date, ["Maximum"], largest, is_total=True)
        yield Line(bank, date, ["Tier 1 capital"], [period.tier1 for _, period in cells], is_total=True)


def _irrbb1(results: dict[str, tuple[Results, Results]]) -> Iterator[Line]:
    for bank, periods in results.items():
        for row, name in enumerate(SIX, 1):
            changes = [period.change(measure, name) for measure in _SCENARIOS for period in periods]
            yield Line(bank, periods[1].as_of, [str(row), title(name)], changes)


def _j_01(results: dict[str, tuple[Results, Results]]) -> Iterator[Line]:
    for bank, periods in results.items():
        currencies = {currency for period in periods for _, currency, _ in period.rows} - {TOTAL}
        for currency in (TOTAL, *sorted(currencies)):
            columns = zip(*(_j_01_items(period, currency) for period in periods), strict=True)
            for row, ((item, current), (_, previous)) in enumerate(columns, 1):
                labels = [currency, f"{10 * row:04}", item]
                yield Line(bank, periods[1].as_of, labels, [current, previous], "Tier 1" in item, "worst" in item)


def _j_01_items(period: Results, currency: str) -> Iterator[tuple[str, Value]]:
    """Rows 0010 to 0140, in order."""
    for measure, scenarios in _SCENARIOS.items():
        name, worst = measure.upper(), period.worst(measure, currency)
        yield f"Δ{name}, worst scenario", worst
        yield (
            f"Δ{name}, worst scenario, over Tier 1",
            _derive(lambda change, tier1: change / tier1, worst, period.tier1),
        )
        yield f"Base {name}", period.base(measure, currency)
        for scenario in scenarios:
            yield f"Δ{name}, {title(scenario).lower()}", period.change(measure, scenario, currency)
