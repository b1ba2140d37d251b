"""Who reports, and what the report of one entity may show: its own figures and its members'."""

import datetime as dt
import hashlib
import re
from collections import Counter, defaultdict
from functools import cached_property

from irrbb_core.errors import InputError
from irrbb_jobs.report.snapshot import Circle, Snapshot
from irrbb_jobs.report.words import listing, shorten

# Deposits and share prices are modelled for banks that table `banks` need not have.
_NAMING_TABLES = ("banks", "deposit_models", "equity_yearly_betas", "warnings")
_LONGEST_STEM = 60


class Entities:
    """Every entity of a warehouse."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        rows = snapshot.rows("banks", columns="bank_id, as_of, parent_id, name")
        if rows.empty:
            rows = snapshot.rows("deposit_models", columns="DISTINCT bank_id, as_of")
        self._register = rows.reindex(columns=["bank_id", "as_of", "parent_id", "name"])
        self._members: dict[tuple[dt.date, str], list[str]] = defaultdict(list)
        for row in self._register.dropna(subset="parent_id").itertuples():
            self._members[row.as_of, row.parent_id].append(row.bank_id)

    @cached_property
    def _ids(self) -> set[str]:
        found = (
            self._snapshot.rows(name, "bank_id IS NOT NULL", columns="DISTINCT bank_id") for name in _NAMING_TABLES
        )
        return {bank for rows in found for bank in rows.get("bank_id", ())}

    @cached_property
    def _names(self) -> set[tuple[str, str]]:
        """Each id with every name that it has had."""
        return set(self._register[["bank_id", "name"]].dropna().itertuples(index=False, name=None))

    @cached_property
    def _spellings(self) -> Counter[str]:
        return Counter(bank.lower() for bank in self._ids)

    def at(self, as_of: dt.date | None) -> list[str]:
        """A warehouse of share prices alone has no dates."""
        return sorted(self._register["bank_id"][self._register["as_of"] == as_of] if as_of else self._ids)

    def date_of(self, bank: str, as_of: dt.date | None) -> dt.date | None:
        """`as_of` if the bank reported then; by default its own latest date."""
        known = self._ids if self._register.empty else set(self._register["bank_id"])
        if bank not in known:
            nearest_first = sorted(known, key=lambda other: (other.lower() != bank.lower(), other))
            others = listing([shorten(other) for other in nearest_first], 10) or "none"
            raise InputError(f"the warehouse has no results for bank {bank!r}; its banks are {others}")
        dates = sorted(self._register["as_of"][self._register["bank_id"] == bank])
        if as_of and as_of not in dates:
            raise InputError(f"bank {bank!r} has no results at {as_of}; {nearest_dates(dates, as_of)}")
        return as_of or max(dates, default=None)

    def circle(self, bank: str, as_of: dt.date | None) -> Circle:
        inside, unvisited = {bank}, [bank]
        while unvisited and as_of:
            members = set(self._members.get((as_of, unvisited.pop()), ())) - inside
            inside |= members
            unvisited += members
        names = {name for other, name in self._names if other not in inside}
        return Circle(bank, frozenset(inside), frozenset((self._ids - inside) | names))

    def file_stem(self, bank: str) -> str:
        """Safe on every file system, and another for each id even where case is ignored.

        The prefix rules out reserved names such as CON, and no plain id holds the `~` that comes before a digest.
        """
        plain = re.sub(r"[^A-Za-z0-9_-]", "_", bank)[:_LONGEST_STEM]
        if plain == bank and self._spellings[bank.lower()] <= 1:
            return f"report-{bank}"
        return f"report-{plain}~{hashlib.sha256(bank.encode()).hexdigest()[:12]}"


def nearest_dates(dates: list[dt.date], wanted: dt.date) -> str:
    nearest = sorted(sorted(dates, key=lambda date: abs(date - wanted))[:3])
    return f"the nearest dates are {', '.join(map(str, nearest))}" if dates else "it has no reporting dates"
