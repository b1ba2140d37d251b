"""What every part of a report agrees on: its date, rulebook, banks and subject."""

import datetime as dt
import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.logs.progress import log
from irrbb_jobs.report.entities import nearest_dates
from irrbb_jobs.report.snapshot import Snapshot, named
from irrbb_jobs.report.words import amount, label, multiple, shorten
from irrbb_jobs.tables.scope import on_dates
from irrbb_jobs.warehouse.history import Run

Rules = dict[str, Any]
_BANK_COLUMNS = ["bank_id", "as_of", "name", "parent_id", "is_group", "tier1", "reporting_currency"]
_TEST_COLUMNS = ["bank_id", "rulebook", "measure", "worst_scenario", "risk_indicator", "threshold", "is_outlier"]


def _or_empty(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return rows if len(rows) else pd.DataFrame(columns=columns)


class Facts:
    """`as_of` is None only for a warehouse with no reporting dates, such as one of share prices alone."""

    def __init__(
        self, snapshot: Snapshot, runs: Sequence[Run], as_of: dt.date | None, amount_unit: float | None = None
    ) -> None:
        self.snapshot, self.runs, self._present_unit = snapshot, runs, amount_unit
        dates = snapshot.dates("banks") or snapshot.dates("deposit_models")
        if as_of and as_of not in dates:
            raise InputError(f"the warehouse has no results at {as_of}; {nearest_dates(dates, as_of)}")
        self.as_of = as_of or max(dates, default=None)
        self.today = on_dates([self.as_of] if self.as_of else [])
        self.until_today = f"as_of <= DATE '{self.as_of}'" if self.as_of else "false"
        self.banks = _or_empty(snapshot.rows("banks", self.today), _BANK_COLUMNS).set_index("bank_id")
        self.all_tests = _or_empty(snapshot.rows("outlier_tests", self.today), _TEST_COLUMNS)
        self._names = self.banks["name"].dropna().to_dict()
        self._namesakes = set(self.banks["name"][self.banks["name"].duplicated()])

    @cached_property
    def previous(self) -> pd.DataFrame:
        """Each of today's banks at its own previous reporting date, if it has one."""
        earlier = f"{self.until_today} AND NOT {self.today}"
        sql = f"""SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY bank_id ORDER BY as_of DESC) AS recency
            FROM banks WHERE {earlier}) AS ranked WHERE recency = 1"""
        rows = _or_empty(self.snapshot.query("banks", sql), _BANK_COLUMNS).set_index("bank_id")
        return rows[rows.index.isin(self.banks.index)]

    def previous_rows(self, table: str, *conditions: str) -> pd.DataFrame:
        rows = self.snapshot.rows(table, on_dates(set(self.previous["as_of"])), *conditions)
        return rows[rows["as_of"] == rows["bank_id"].map(self.previous["as_of"])] if len(rows) else rows

    def definitions(self, run_ids: set[str]) -> list[Rules]:
        """The rulebooks of these runs: the latest run's first, each run's in the order of its config."""
        configs = dict.fromkeys(run["config"] for run in reversed(self.runs) if run["run_id"] in run_ids)
        return [rules for config in configs for rules in json.loads(config)["rulebooks"]]

    @cached_property
    def rulebooks(self) -> dict[str, Rules]:
        """Those with outlier tests at this date, or else those of the latest run."""
        tested = set(self.all_tests["rulebook"])
        writers = set(self.all_tests.get("run_id", ())) & {run["run_id"] for run in self.runs}
        found: dict[str, Rules] = {}
        for rules in self.definitions(writers or {self.runs[-1]["run_id"]}):
            if not tested or rules["name"] in tested:
                found.setdefault(rules["name"], rules)
        return found | {name: {"name": name} for name in sorted(tested - set(found))}

    @property
    def rules(self) -> Rules:
        """The rulebook that the page follows."""
        return next(iter(self.rulebooks.values()))

    @property
    def in_rulebook(self) -> str:
        return named("rulebook", [self.rules["name"]])

    @property
    def capital(self) -> str:
        return capital_name(self.rules)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The page's outlier tests, worst first. `usage` is the share of the limit that is used."""
        tests = self.all_tests[self.all_tests["rulebook"] == self.rules["name"]]
        tests = tests.assign(usage=tests["risk_indicator"] / tests["threshold"]).astype({"is_outlier": bool})
        return tests.sort_values(["usage", "bank_id"], ascending=[False, True])

    @cached_property
    def previous_tests(self) -> dict[tuple[str, str], Any]:
        """By bank and measure."""
        rows = self.previous_rows("outlier_tests", self.in_rulebook)
        return {(row.bank_id, row.measure): row for row in rows.itertuples()}

    @cached_property
    def worst_first(self) -> list[str]:
        """Every bank; those with no test come last."""
        return list(dict.fromkeys([*self.tests["bank_id"], *sorted(self.banks.index)]))

    @cached_property
    def groups(self) -> list[str]:
        """Groups with no parent, worst first."""
        tops = set(self.banks.index[self.banks["is_group"].astype(bool) & self.banks["parent_id"].isna()])
        return [bank for bank in self.worst_first if bank in tops]

    @property
    def entity(self) -> str | None:
        """Whose own report this is; None for the report of all."""
        return self.snapshot.circle.entity if self.snapshot.circle else None

    @cached_property
    def subject(self) -> str | None:
        """The bank that the page goes into: the one whose report it is, or the worst group, or else the worst bank."""
        if self.entity is not None:
            return self.entity
        tested = set(self.tests["bank_id"])
        return next((bank for bank in [*self.groups, *self.worst_first] if bank in tested or not tested), None)

    @property
    def is_subject(self) -> str:
        return named("bank_id", [] if self.subject is None else [self.subject])

    @property
    def subject_name(self) -> str:
        return self.name(self.subject or "")

    def rows(self, table: str) -> pd.DataFrame:
        """All banks' rows at this date, under the page's rulebook."""
        return self.snapshot.rows(table, self.today, self.in_rulebook)

    def subject_rows(self, table: str) -> pd.DataFrame:
        return self.snapshot.rows(table, self.today, self.in_rulebook, self.is_subject)

    def name(self, bank: str) -> str:
        """With the id where the name alone would not tell two banks apart."""
        name = self._names.get(bank) or bank
        short = shorten(name)
        return f"{short} ({shorten(bank)})" if name != bank and (name in self._namesakes or short != name) else short

    def currency(self, bank: str | None) -> str:
        return self.banks["reporting_currency"].get(bank, "reporting currency")

    @cached_property
    def amount_unit(self) -> float | None:
        """As the runs behind this date state it, since another date's files may have had another."""
        rows = self.banks if len(self.banks) else self.snapshot.rows("deposit_models", self.today)
        writers = set(rows.get("run_id", ()))
        stated = {json.loads(run["config"]).get("amount_unit") for run in self.runs if run["run_id"] in writers}
        if len(stated := stated - {None}) > 1:
            log.warning("the runs behind %s differ in amount_unit, so the report names none", self.as_of)
            return None
        unit = stated.pop() if stated else self._present_unit
        if self._present_unit not in (None, unit):
            log.warning("the report keeps amount_unit: %.15g, as the results were computed with it", unit)
        return unit

    def unit(self, currency: str) -> str:
        """For a heading or an axis: EUR m."""
        return f"{currency} {multiple(self.amount_unit)}".rstrip()

    def money(self, value: float, currency: str) -> str:
        """For a sentence: EUR 140 m."""
        return f"{currency} {amount(value)} {multiple(self.amount_unit)}".rstrip()

    def in_order(self, rows: pd.DataFrame, measure: str = "") -> pd.DataFrame:
        """The subject's rows, then the worst bank's, on one measure or on any. The order within a bank is kept."""
        banks = [self.subject, *self.tests["bank_id"][self.tests["measure"] == measure], *self.worst_first]
        rank = {bank: at for at, bank in enumerate(dict.fromkeys(banks))}
        return rows.sort_values("bank_id", key=lambda banks: banks.map(rank), kind="stable")

    @cached_property
    def synthetic(self) -> str:
        """A notice where names say that banks are synthetic; otherwise empty."""
        marked = sum("synthetic" in name.lower() for name in self._names.values())
        if marked:
            return "Synthetic data" if marked == len(self.banks) else "Partly synthetic data"
        inputs = json.loads(self.runs[-1]["inputs"]).values()
        files = [path.replace("\\", "/").rpartition("/")[2] for entry in inputs for path in entry.get("files", ())]
        return "Partly synthetic data" if any("synthetic" in name.lower() for name in files) else ""


def capital_name(rules: Rules) -> str:
    return "Tier 1" if rules.get("capital") == "tier1" else label(rules.get("capital", "capital"))


def untested_scenarios(rules: Rules) -> list[str]:
    """The user's own scenarios that do not count in the outlier test."""
    return [name for name, own in rules.get("user_scenarios", {}).items() if not own["in_outlier_test"]]
