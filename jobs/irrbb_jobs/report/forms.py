"""The rows of the supervisory templates, each in its own regime's sign."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from irrbb_core.rulebooks import SIX
from irrbb_jobs.report.facts import Facts, Rules
from irrbb_jobs.report.form_results import PAIR, SCENARIOS, SHOCKS, TOTAL, Periods, Results, Value, derive, read_results
from irrbb_jobs.report.words import level, title

Unit = Literal["", "ratio", "bp"]


@dataclass(frozen=True)
class Line:
    """A row of a sheet: its `labels`, then its `values`, which are amounts unless it has another `unit`."""

    bank: str
    previous_date: dt.date | None
    labels: Sequence[str]
    values: Sequence[Value]
    unit: Unit = ""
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
        self._read: dict[str, dict[str, Periods]] = {}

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
                "J 01.00: EVE and NII outlier tests, and market value changes",
                f"Shocked less base: a loss is negative. The total {self._gains(eu)}; a currency is not weighted."
                " Shock sizes are filed only for currencies outside part A of the annex to Regulation 2024/856.",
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

    def _results(self, rulebook: str) -> dict[str, Periods]:
        if rulebook not in self._read:
            self._read[rulebook] = read_results(self._facts, rulebook, self._banks)
        return self._read[rulebook]


def _cites(rules: Rules, text: str) -> bool:
    """A rulebook that extends another inherits its sources, and with them its regime."""
    return any(text in source for source in rules.get("sources", ()))


def _is_european(rules: Rules) -> bool:
    return _cites(rules, "2024/856") or _cites(rules, "EBA/GL/2018/02")


def _table_b(results: dict[str, Periods]) -> Iterator[Line]:
    for bank, periods in results.items():
        cells, date = [(measure, period) for measure in SCENARIOS for period in periods], periods[1].as_of
        for name in SIX:
            losses = [period.basel_loss(measure, name) for measure, period in cells]
            yield Line(bank, date, [title(name)], losses)
        largest = [
            derive(max, 0.0, *(period.basel_loss(measure, name) for name in SCENARIOS[measure]))
            for measure, period in cells
        ]
        yield Line(bank, date, ["Maximum"], largest, is_total=True)
        yield Line(bank, date, ["Tier 1 capital"], [period.tier1 for _, period in cells], is_total=True)


def _irrbb1(results: dict[str, Periods]) -> Iterator[Line]:
    for bank, periods in results.items():
        for row, name in enumerate(SIX, 1):
            changes = [period.change(measure, name) for measure in SCENARIOS for period in periods]
            yield Line(bank, periods[1].as_of, [str(row), title(name)], changes)


def _j_01(results: dict[str, Periods]) -> Iterator[Line]:
    for bank, periods in results.items():
        for currency in (TOTAL, *sorted(periods[0].currencies | periods[1].currencies)):
            columns = zip(*(_j_01_items(period, currency) for period in periods), strict=True)
            for row, ((item, unit, current), (*_, previous)) in enumerate(columns, 1):
                labels = [currency, f"{10 * row:04}", item]
                yield Line(bank, periods[1].as_of, labels, [current, previous], unit, "worst" in item)


def _j_01_items(period: Results, currency: str) -> Iterator[tuple[str, Unit, Value]]:
    """Rows 0010 to 0200, in order."""
    for measure, scenarios in SCENARIOS.items():
        name, worst = measure.upper(), period.worst(measure, currency)
        yield f"Δ{name}, worst scenario", "", worst
        ratio = derive(lambda change, tier1: change / tier1, worst, period.tier1)
        yield f"Δ{name}, worst scenario, over Tier 1", "ratio", ratio
        yield f"Base {name}", "", period.base_eve(currency) if measure == "eve" else period.base_income(currency)
        for scenario in scenarios:
            yield f"Δ{name}, {title(scenario).lower()}", "", period.change(measure, scenario, currency)
    yield "Base market value", "", period.base_market_value(currency)
    for scenario in PAIR:
        yield f"ΔMV, {title(scenario).lower()}", "", period.market_value_change(scenario, currency)
    for shock in SHOCKS:
        yield f"{title(shock)} shock size", "bp", period.shock_size(shock, currency)
