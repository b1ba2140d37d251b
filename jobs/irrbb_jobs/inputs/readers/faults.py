"""Everything found wrong with an input, grouped by file, column and cause."""

import logging
import os
import shlex
import string
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import FRAME_PREFIX
from irrbb_jobs.inputs.readers.signs import Signs
from irrbb_jobs.inputs.readers.spec import InputSpec, Rule

log = logging.getLogger("irrbb")

# Only `irrbb check` listens to this one.
ignored_columns = logging.getLogger("irrbb.ignored_columns")

LEFT_OUT_BY_WHERE = "`where` left out"
POINTS_TO_INSPECT = "shows how the file is read, and suggests its settings"
EXAMPLES = 3
MAX_GROUPS = 40
TABLE_PREFIX = "table "
# A column of rates that never reaches 0.2% is more likely one of fractions up to 20%.
LOW_RATE = 0.002


@dataclass
class Tally:
    count: int = 0
    examples: list[str] = field(default_factory=list)
    remedy: str = ""

    def add(self, other: "Tally") -> None:
        self.count += other.count
        self.examples = (self.examples + other.examples)[:EXAMPLES]
        self.remedy = self.remedy or other.remedy

    def __str__(self) -> str:
        more = self.count - len(self.examples)
        text = "; ".join(self.examples) + (f"; and {more:,} more" if more else "")
        return f"{text}. {self.remedy}" if self.remedy else text


@dataclass
class Findings:
    """What reading some rows has shown. It stays small, so Spark tasks send theirs to the driver to be merged."""

    keys: tuple[str, ...] = ()
    rows: int = 0
    faults: dict[tuple[str, str, str], Tally] = field(default_factory=dict)  # by file, column and cause
    totals: dict[str, Tally] = field(default_factory=dict)  # total rows left out, by file
    largest_rates: dict[tuple[str, str], float] = field(default_factory=dict)  # by file and column
    refusals: list[str] = field(default_factory=list)  # faults of a whole file
    signs: Signs = field(default_factory=Signs)
    filtered: int = 0  # rows that `where` looked at
    left_out: int = 0  # of those
    chosen: Counter[tuple[str, str]] = field(default_factory=Counter)  # rows, by column and value of `where`
    ignored: dict[str, None] = field(default_factory=dict)  # columns, in order
    paths: dict[str, str] = field(default_factory=dict)  # by file

    def merge(self, other: "Findings") -> None:
        self.rows += other.rows
        self.refusals += other.refusals
        self.signs.merge(other.signs)
        self.filtered += other.filtered
        self.left_out += other.left_out
        self.chosen.update(other.chosen)
        self.ignored |= other.ignored
        for group, tally in other.faults.items():
            self.faults.setdefault(group, Tally()).add(tally)
        for file, tally in other.totals.items():
            self.totals.setdefault(file, Tally()).add(tally)
        for (file, column), rate in other.largest_rates.items():
            self.see_rate(file, column, rate)

    def see_rate(self, file: str, column: str, size: float) -> None:
        self.largest_rates[file, column] = max(size, self.largest_rates.get((file, column), 0.0))

    def record(
        self, frame: pd.DataFrame, bad: Bools, column: str, cause: str, show: Callable[[int], str], remedy: str = ""
    ) -> None:
        """Count the `bad` rows of a typed frame. `show` gives the detail of the row at a position."""
        positions = np.flatnonzero(bad)
        files = frame["source_file"].to_numpy()[positions] if "source_file" in frame else np.full(len(positions), "")
        for file, among in pd.Series(positions).groupby(files):
            examples = [f"{self._place(frame, at)}{show(at)}" for at in among.iloc[:EXAMPLES]]
            self.faults.setdefault((str(file), column, cause), Tally()).add(Tally(len(among), examples, remedy))

    def _place(self, frame: pd.DataFrame, at: int) -> str:
        row = frame.iloc[at]
        if str(row.get("source_file")).startswith(TABLE_PREFIX):  # a table's rows have no order
            return f"row ({', '.join(spell(row[key]) for key in self.keys or frame.columns[:3])})"
        return f"row {row.get('source_row', at + 1)}"

    def conclude(self, name: str, quarantine: bool = False) -> None:
        """Warn of the rows left out, and raise one error for everything else."""
        for file, tally in self.totals.items():
            log.warning("%s: left out as totals: %s", file, tally)
        if self.left_out:
            log.warning("%s: %s %s of %s rows", name, LEFT_OUT_BY_WHERE, f"{self.left_out:,}", f"{self.filtered:,}")
        for column, value in sorted(choice for choice, rows in self.chosen.items() if not rows):
            log.warning("%s: where: no row has %r in the column %s", name, value, column)
        if self.ignored:
            ignored_columns.debug("%s: ignored columns: %s", name, ", ".join(self.ignored))
        lines = self.refusals + self.signs.refusals()
        lines += [
            looks_like_fractions(file, column, size)
            for (file, column), size in self.largest_rates.items()
            if 0 < size < LOW_RATE
        ]
        if not quarantine:
            lines += self.lines()
        if not lines and not self.rows:
            lines = ["there are no rows of data" + (" that `where` keeps" if self.left_out else "")]
        faulty = (path for file, path in self.paths.items() if lines and lines[0].startswith(file))
        refuse(name, lines, next(faulty, next(iter(self.paths.values()), None)))

    def lines(self) -> list[str]:
        groups = sorted(self.faults, key=lambda group: group[0])
        if len(groups) > MAX_GROUPS:  # the list will be cut, so let every column have its turn first
            turns = pd.DataFrame(groups).groupby(1).cumcount()
            groups = [groups[at] for at in turns.argsort(kind="stable")]
        return [f"{_heading(*group)}: {self.faults[group]}" for group in groups]


def _heading(file: str, column: str, cause: str) -> str:
    return f"{', '.join(filter(None, [file, column and f'column {column}']))}: {cause}"


def refuse(name: str, lines: Sequence[str], path: str | None = None) -> None:
    """Raise one error that lists the lines, if there are any. `path` is that of the first file at fault."""
    if lines:
        more = [f"and {len(lines) - MAX_GROUPS:,} more kinds of fault"] if len(lines) > MAX_GROUPS else []
        if path or not lines[0].startswith((TABLE_PREFIX, FRAME_PREFIX)):
            file = shlex.quote(min(path, os.path.relpath(path), key=len)) if path else "FILE"
            more.append(f"`irrbb inspect {file}` {POINTS_TO_INSPECT}")
        raise InputError("\n  ".join([f"{name} cannot be used:", *lines[:MAX_GROUPS], *more]))


def looks_like_fractions(file: str, column: str, largest: float) -> str:
    return (
        f"{file}, column {column}: no rate is above {100 * largest:.3g}%, so these look like fractions. "
        "Set rate_unit: fraction, or rate_unit: percent if they really are this low"
    )


def spell(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if pd.isna(value):
        return "empty"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def mark(frame: pd.DataFrame, bad: Bools, text: str | list[str]) -> None:
    """Add to the `fault` column of the bad rows."""
    faults = frame["fault"].to_numpy(dtype=object, copy=True)
    earlier = faults[bad]
    faults[bad] = np.where(pd.isna(earlier), "", earlier.astype(str).astype(object) + "; ") + np.array(text, object)
    frame["fault"] = faults


class _RowFormatter(string.Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        return format(value, format_spec) if format_spec and not pd.isna(value) else spell(value)


def _causes(rule: Rule, rows: pd.DataFrame) -> list[str]:
    """The rule's cause for each row, formatted once for each distinct set of values."""
    formatter = _RowFormatter()
    names = sorted({name for _, name, _, _ in formatter.parse(rule.cause) if name})
    if not names:
        return [formatter.format(rule.cause)] * len(rows)
    groups = rows.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
    firsts = rows[names].iloc[np.unique(groups, return_index=True)[1]]
    texts = [formatter.format(rule.cause, **row) for row in firsts.to_dict("records")]
    return [texts[group] for group in groups]


def apply_rules(frame: pd.DataFrame, rules: Sequence[Rule], findings: Findings) -> None:
    """Mark and record the rows that break a rule. Rows with an unreadable cell are not put to the test."""
    readable = frame["fault"].isna().to_numpy()
    rows = frame if readable.all() else frame[readable].reset_index(drop=True)
    for rule in rules if len(rows) else ():
        broken = _broken(rule, rows)
        if not broken.any():
            continue
        bad = np.zeros(len(frame), dtype=bool)
        bad[readable] = broken
        causes = pd.Series(_causes(rule, rows[broken]), index=np.flatnonzero(bad))
        mark(frame, bad, list(f"{rule.column}: " + causes))
        _record_rule(frame, rule, causes, findings)


def _broken(rule: Rule, rows: pd.DataFrame) -> Bools:
    answer = rule.test(rows)
    if getattr(answer, "dtype", None) == np.dtype(bool):
        return np.asarray(answer)
    return pd.array(answer, dtype="boolean").to_numpy(dtype=bool, na_value=False)


def _record_rule(frame: pd.DataFrame, rule: Rule, causes: pd.Series, findings: Findings) -> None:
    def show(at: int) -> str:
        is_news = rule.column in frame and "{" + rule.column not in rule.cause
        return f" ({spell(frame[rule.column].iloc[at])})" if is_news else ""

    # Each wording is a group of its own (one an unknown bank, say), until they are too many to read.
    wordings = causes.unique()
    for wording in wordings[:EXAMPLES]:
        findings.record(
            frame, np.isin(np.arange(len(frame)), causes.index[causes == wording]), rule.column, wording, show
        )
    if len(wordings) > EXAMPLES:
        rest = np.isin(np.arange(len(frame)), causes.index[~causes.isin(wordings[:EXAMPLES])])
        findings.record(frame, rest, rule.column, "likewise", lambda at: f" ({causes[at]})")


def required_keys(spec: InputSpec) -> list[str]:
    """The keys that are null only where a cell was unreadable. Such rows repeat nothing."""
    return [key for key in spec.keys if spec.field(key).needs_value]


def find_repeats(frame: pd.DataFrame, spec: InputSpec, findings: Findings) -> Bools:
    """Record the rows that share a key. Every copy counts, since nothing says which is right."""
    keys = list(spec.keys)
    repeated = frame.duplicated(keys, keep=False).to_numpy()
    if repeated.any():
        repeated = repeated & frame[required_keys(spec)].notna().all(axis=1).to_numpy()
        copies = frame[repeated].sort_values(keys, kind="stable")

        def show(at: int) -> str:
            return f" ({', '.join(spell(value) for value in copies[keys].iloc[at])})"

        findings.record(copies, np.ones(len(copies), dtype=bool), "", repeat_cause(spec), show)
    return repeated


def repeat_cause(spec: InputSpec) -> str:
    return f"duplicate key ({', '.join(spec.keys)})"


def enforce(frame: pd.DataFrame, rules: Sequence[Rule]) -> None:
    """Raise the grouped error if any row of a frame already read breaks a rule."""
    if frame.empty or not any(_broken(rule, frame).any() for rule in rules):
        return
    findings = Findings()
    apply_rules(frame.reset_index(drop=True).assign(fault=None), rules, findings)
    refuse("the input", findings.lines())
