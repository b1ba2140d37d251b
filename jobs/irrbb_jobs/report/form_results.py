"""The figures behind the supervisory templates, for each bank at the report's date and the one before."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd

from irrbb_core.rulebooks import SIX
from irrbb_jobs.report.facts import Facts, Rules
from irrbb_jobs.report.snapshot import named

TOTAL = "Total"
PAIR = SIX[:2]
SCENARIOS = {"eve": SIX, "nii": PAIR}
SHOCKS = ("parallel", "short", "long")
_INCOME_MONTHS = 12
_MARKET_VALUE = "market_value"


@dataclass(frozen=True)
class Missing:
    """A cell that stays empty, and why."""

    reason: str


Value = float | Missing
Summing = Callable[[pd.DataFrame], pd.DataFrame]


def derive(function: Callable[..., float], *values: Value) -> Value:
    return next((value for value in values if isinstance(value, Missing)), None) or function(*values)


@dataclass
class Results:
    """One bank at one date under one rulebook. `rows` is by measure, currency and scenario.

    `incomes` is by currency. `is_marked` says whether job `market_value` ran, which gives no rows for a value of zero.
    """

    as_of: dt.date | None
    tier1: Value
    rows: dict[tuple[str, str, str], Any] = field(default_factory=dict)
    absent: Missing | None = None
    incomes: dict[str, Value] = field(default_factory=dict)
    is_marked: bool = False
    rules: Rules = field(default_factory=dict)

    @property
    def currencies(self) -> set[str]:
        return {currency for _, currency, _ in self.rows} - {TOTAL}

    def _row(self, measure: str, currency: str, scenario: str) -> Any:
        if self.absent:
            return self.absent
        if scenario not in SCENARIOS[measure]:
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
        return derive(min, *(self.change(measure, scenario, currency) for scenario in SCENARIOS[measure]))

    def basel_loss(self, measure: str, scenario: str) -> Value:
        """Base less shocked. Basel's rule on gains across currencies is for value alone, so income nets in full."""
        return derive(lambda change: 0.0 - change, self.change(measure, scenario, weighted=measure == "eve"))

    def base_eve(self, currency: str) -> Value:
        rows = [self._row("eve", currency, scenario) for scenario in SIX]
        return next((row.base_eve for row in rows if not isinstance(row, Missing)), rows[0])

    def base_income(self, currency: str) -> Value:
        """Accrued over the next twelve months on a constant balance sheet."""
        lacking = Missing(f"Base income needs job earnings: {_INCOME_MONTHS} months on a constant balance sheet")
        return self.absent or self.incomes.get(currency, lacking)

    def base_market_value(self, currency: str) -> Value:
        return self._market_value("base_value", PAIR[0], currency)

    def market_value_change(self, scenario: str, currency: str) -> Value:
        return self._market_value("delta_value_weighted" if currency == TOTAL else "delta_value", scenario, currency)

    def _market_value(self, column: str, scenario: str, currency: str) -> Value:
        # The template's horizon is that of income, so these rows can be filled where that one can.
        if isinstance(income := self._row("nii", currency, scenario), Missing):
            return income
        if not self.is_marked:
            return Missing(f"Job market_value has no result at {self.as_of}")
        row = self.rows.get((_MARKET_VALUE, currency, scenario))
        return 0.0 if row is None else getattr(row, column)

    def shock_size(self, shock: str, currency: str) -> Value:
        """In basis points. The total has those of its currency, if it has only one."""
        if self.absent:
            return self.absent
        if currency == TOTAL and len(self.currencies) != 1:
            return Missing("Each currency has its own shock sizes")
        currency = min(self.currencies) if currency == TOTAL else currency
        if shock == "parallel" and self.rules.get("parallel_bp"):
            return float(self.rules["parallel_bp"])
        sizes = self.rules.get("shock_sizes", {}).get(currency)
        if sizes is None or (shock != "parallel" and not set(SIX[2:]) & set(self.rules["scenarios"])):
            return Missing(f"No {shock} shock was applied to {currency}")
        return float(sizes[shock])


Periods = tuple[Results, Results]


def read_results(facts: Facts, rulebook: str, banks: Sequence[str]) -> dict[str, Periods]:
    """Each bank's current and previous results."""
    now, then = facts.banks.to_dict("index"), facts.previous.to_dict("index")
    results = {bank: _periods(facts.as_of, now.get(bank), then.get(bank)) for bank in banks}
    in_rulebook = named("rulebook", [rulebook])

    def each(table: str, *conditions: str, summed: Summing | None = None) -> Iterator[tuple[Results, Any]]:
        periods = facts.snapshot.rows(table, facts.today, *conditions), facts.previous_rows(table, *conditions)
        for period, rows in enumerate(periods):
            for row in (summed(rows) if summed and len(rows) else rows).itertuples():
                if row.bank_id in results:
                    yield results[row.bank_id][period], row

    @cache
    def rules_of(run_id: str) -> Rules:
        return next((rules for rules in facts.definitions({run_id}) if rules["name"] == rulebook), {})

    for measure, scenarios in {**SCENARIOS, _MARKET_VALUE: PAIR}.items():
        summed = _over_accounting if measure == _MARKET_VALUE else None
        for table in (measure, f"{measure}_by_currency"):
            for own, row in each(table, in_rulebook, named("scenario", scenarios), summed=summed):
                own.rows[measure, getattr(row, "currency", TOTAL), row.scenario] = row
                if table == "eve":
                    own.rules = rules_of(row.run_id)
    for own, _ in each("digests", f"job = '{_MARKET_VALUE}'"):
        own.is_marked = True
    first_year = f"balance_sheet = 'constant' AND scenario = 'base' AND month <= {_INCOME_MONTHS}"
    for table in ("earnings", "earnings_by_product"):
        for own, row in each(table, in_rulebook, first_year, summed=_over_months):
            if row.month == _INCOME_MONTHS:
                unknown = Missing("Base income needs a rate for every position; see `reason` in table earnings")
                own.incomes[getattr(row, "currency", TOTAL)] = unknown if row.unknown else row.nii
    return results


def _by_bank_and_currency(rows: pd.DataFrame, *keys: str) -> Any:
    return rows.groupby([name for name in ("bank_id", "currency", *keys) if name in rows], as_index=False)


def _over_accounting(rows: pd.DataFrame) -> pd.DataFrame:
    return _by_bank_and_currency(rows, "scenario")[["base_value", "delta_value", "delta_value_weighted"]].sum()


def _over_months(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(unknown=rows["nii"].isna(), nii=rows["nii"].astype(float))
    return _by_bank_and_currency(rows).agg({"nii": "sum", "unknown": "any", "month": "max"})


def _periods(as_of: dt.date | None, now: dict | None, then: dict | None) -> Periods:
    current = Results(as_of, now["tier1"] if now else Missing("The bank is not in table banks"))
    if not now or not then:
        absent = Missing("No previous date")
    elif then["reporting_currency"] != now["reporting_currency"]:
        absent = Missing(f"The previous date was reported in {then['reporting_currency']}")
    else:
        return current, Results(then["as_of"], then["tier1"])
    return current, Results((then and then["as_of"]) or None, absent, absent=absent)
