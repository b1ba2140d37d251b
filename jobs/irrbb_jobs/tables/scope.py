"""The banks and dates that a run is about."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from irrbb_jobs.tables.sql import on_dates, one_of

if TYPE_CHECKING:  # `irrbb sql` reads scopes, and starts faster without pandas
    import pandas as pd

    from irrbb_jobs.tables.schema import Table

Cell = tuple[str, dt.date]


def cells_of(frame: "pd.DataFrame") -> set[Cell]:
    return set(zip(frame["bank_id"], frame["as_of"], strict=True))


@dataclass(frozen=True)
class Scope:
    """A range of dates and a set of banks, or else a list of `cells`. With nothing set it is everything."""

    start: dt.date = dt.date.min
    end: dt.date = dt.date.max
    banks: frozenset[str] | None = None
    cells: frozenset[Cell] | None = None

    def holds(self, bank: str, date: dt.date) -> bool:
        if self.cells is not None:
            return (bank, date) in self.cells
        return self.start <= date <= self.end and (self.banks is None or bank in self.banks)

    def select(self, frame: "pd.DataFrame") -> "pd.DataFrame":
        return frame.loc[list(map(self.holds, frame["bank_id"], frame["as_of"]))]

    def overlaps(self, other: "Scope") -> bool:
        share_a_bank = self.banks is None or other.banks is None or bool(self.banks & other.banks)
        return share_a_bank and self.start <= other.end and other.start <= self.end

    def covers(self, other: "Scope") -> bool:
        has_banks = self.banks is None or (other.banks is not None and other.banks <= self.banks)
        return has_banks and self.start <= other.start and other.end <= self.end

    def predicate(self, table: "Table", dates: Iterable[dt.date]) -> str | None:
        """SQL for the table's rows in this scope, or None for all. `dates` are those of the banks in scope."""
        columns = {column.name: column for column in table.columns}
        by_bank, by_date = "bank_id" in columns, "as_of" in columns
        if table.whole:
            return None
        if self.cells is not None and by_bank and by_date and not columns["bank_id"].nullable:
            return self._cells_predicate()
        tests = {}
        banks = self.banks if self.cells is None else {bank for bank, _ in self.cells}
        if by_bank and banks is not None:
            tests["bank_id"] = one_of("bank_id", banks)
        if by_date and self.cells is not None:
            tests["as_of"] = on_dates({date for _, date in self.cells})
        elif by_date and self.banks is not None and not by_bank:
            tests["as_of"] = on_dates(dates)
        elif by_date and (self.start, self.end) != (dt.date.min, dt.date.max):
            tests["as_of"] = f"as_of >= DATE '{self.start}' AND as_of <= DATE '{self.end}'"
        # A row that names no bank, or no date, is about all of them, so it is in every scope.
        parts = [f"({name} IS NULL OR {test})" if columns[name].nullable else test for name, test in tests.items()]
        if self.cells is not None and len(tests) == 2:
            parts.append(f"(bank_id IS NULL OR as_of IS NULL OR {self._cells_predicate()})")
        return " AND ".join(parts) or None

    def _cells_predicate(self) -> str:
        banks_on: dict[dt.date, set[str]] = defaultdict(set)
        for bank, date in self.cells or ():
            banks_on[date].add(bank)
        dates_of = defaultdict(list)
        for date, banks in sorted(banks_on.items()):
            dates_of[frozenset(banks)].append(date)
        blocks = [f"({on_dates(dates)} AND {one_of('bank_id', banks)})" for banks, dates in dates_of.items()]
        return f"({' OR '.join(blocks) or 'false'})"

    def to_json(self) -> str:
        fields = {"from": self.start != dt.date.min and self.start, "to": self.end != dt.date.max and self.end}
        limits = {name: str(date) for name, date in fields.items() if date}
        return json.dumps(limits | ({} if self.banks is None else {"banks": sorted(self.banks)}))

    @classmethod
    def from_json(cls, text: str) -> "Scope":
        fields = json.loads(text)
        start, end = fields.get("from", str(dt.date.min)), fields.get("to", str(dt.date.max))
        banks = frozenset(fields["banks"]) if "banks" in fields else None
        return cls(dt.date.fromisoformat(start), dt.date.fromisoformat(end), banks)
