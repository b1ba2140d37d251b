"""Cells to typed rows. The driver and Spark's tasks run this same code."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_core.arrays import Bools, Ints
from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile
from irrbb_jobs.inputs.readers.faults import EXAMPLES, Findings, Tally, mark
from irrbb_jobs.inputs.readers.layout import MENTIONS_A_TOTAL, NAMES_A_TOTAL, Layout
from irrbb_jobs.inputs.readers.notation import survey
from irrbb_jobs.inputs.readers.numbers import LITERAL, matches
from irrbb_jobs.inputs.readers.recoding import as_written, literal_text, recoded, rows_kept
from irrbb_jobs.inputs.readers.remedies import check_settings, remedy, warn_of_unused
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, Field, InputSpec
from irrbb_jobs.inputs.readers.values import (
    Notation,
    Parsed,
    absent,
    as_text,
    date_rules,
    distinct_cells,
    is_text,
    parse_column,
    with_default,
)


@dataclass(frozen=True)
class Cleaner:
    """All that is needed to clean any part of one file."""

    file: str
    spec: InputSpec
    source: Source
    layout: Layout
    notation: Notation

    @classmethod
    def for_file(cls, file: OpenFile, spec: InputSpec, source: Source) -> "Cleaner":
        check_settings(file.name, file.layout, spec, source)
        warn_of_unused(file.name, file.layout, spec, source)
        source = file.layout.publisher.apply(source) if file.layout.publisher else source
        cleaner = cls(file.name, spec, source, file.layout, survey(file, spec, source))
        for name, value in source.constants.items():
            constant, field = cleaner._constant(name), spec.field(name)
            for cause, bad in (constant.faults | {"no value": constant.empty & field.needs_value}).items():
                if bad[0]:
                    raise InputError(f"{file.name}: constants: {name}: {cause} ({value!r})")
        return cleaner

    @property
    def fields(self) -> tuple[Field, ...]:
        return (*self.spec.fields, *self.layout.extras)

    @property
    def empty_fields(self) -> set[str]:
        """Those that the file lacks and that have no default."""
        return {field.name for field in self.fields if field.default is None} - self.layout.given

    def clean(self, cells: Cells, findings: Findings) -> pd.DataFrame:
        """Typed rows with `source_file`, `source_row` and `fault`.

        Empty rows, total rows and those that `where` does not keep are left out.
        """
        for at in self.layout.used:
            if pa.types.is_nested(kind := cells.columns[at].type):
                raise InputError(f"{self.file}, column {self.layout.header[at]}: holds {kind}, not single values")
        findings.ignored |= dict.fromkeys(filter(None, (self.layout.header[at] for at in self.layout.ignored)))
        if self.layout.filters:
            cells = cells.only(rows_kept(cells, self.layout, self.source, self.notation, findings))
        written = {name: cells.columns[at] for name, at in self.layout.positions.items()}
        parsed = {field.name: self.parse(written[field.name], field) for field in self.fields if field.name in written}
        kept = self._data_rows(cells, parsed, findings)
        origins, melted = self._melt(cells, kept) if self.layout.melted else (np.flatnonzero(kept), {})
        if melted or not kept.all():
            parsed = {name: _take(column, origins) for name, column in parsed.items()}
            written = {name: column.take(origins) for name, column in written.items()}
        for name, (text, column) in melted.items():
            written[name], parsed[name] = text, column
        for name, value in self.layout.constants.items():
            parsed[name] = _take(self._constant(name), np.zeros(len(origins), dtype=np.intp))
            written[name] = pa.repeat(value, len(origins))
        frame = self._assemble(parsed, cells.rows[origins])
        self._record(frame, parsed, written, cells.misshapen, findings)
        if (totals := self._complete_totals(cells)[origins]).any():
            cause = "looks like a total, which would count twice; delete the row or reword it"
            findings.record(
                frame, totals, "", cause, lambda _: "", "To leave it out, set where: {its column: {not: [Total]}}"
            )
            mark(frame, totals, cause)
        findings.signs.settle(frame, self.file, self.spec, self.source)
        findings.rows += len(frame)
        return frame

    def parse(self, column: pa.Array, field: Field) -> Parsed:
        codes = self.source.values.get(field.name, {})
        # A placeholder is an empty cell, so it takes whatever `values` gives to one.
        if codes := codes | {word: codes.get("", "") for word in self.source.missing if word not in codes}:
            dates = date_rules(field, self.source, self.notation) if field.kind in DATE_KINDS else None
            column = recoded(column, field, codes, self.notation.decimal, dates)
        return parse_column(column, field, self.source, self.notation)

    def _constant(self, name: str) -> Parsed:
        field = self.spec.field(name)
        cell = pa.array([as_written(self.layout.constants[name], field)])
        if name in self.source.constants:
            return parse_column(cell, field, self.source, self.notation)
        return self.parse(cell, field)  # it comes from the file, or from its name

    def _positions(self, fields: Iterable[Field]) -> list[int]:
        return [self.layout.positions[field.name] for field in fields if field.name in self.layout.positions]

    def _data_rows(self, cells: Cells, parsed: dict[str, Parsed], findings: Findings) -> Bools:
        """All rows but the empty ones, and the totals that could not pass for data."""
        incomplete = np.zeros(len(cells.rows), dtype=bool)
        for field in self.fields:
            if field.needs_value and field.name in parsed and field.kind not in NUMERIC_KINDS:
                incomplete |= np.any([parsed[field.name].empty, *parsed[field.name].faults.values()], axis=0)
        incomplete |= np.all([column.empty for column in parsed.values()], axis=0)
        kept = np.ones(len(cells.rows), dtype=bool)
        if not len(doubted := np.flatnonzero(incomplete)):
            return kept
        # Free text may mention a total (a total return swap) on a row that is only faulty, and must not be lost.
        coded = self._positions(field for field in self.fields if field.kind not in ("text", "label"))
        filled = np.isin(cells.rows[doubted], list(cells.misshapen))
        is_total = np.zeros(len(doubted), dtype=bool)
        for at, column in cells.columns.items():
            text = as_text(column.take(doubted))
            filled |= matches(text, ".")
            is_total |= matches(text, MENTIONS_A_TOTAL if at in coded else NAMES_A_TOTAL)
        kept[doubted[is_total | ~filled]] = False
        if len(totals := cells.rows[doubted[is_total]]):
            tally = Tally(len(totals), [f"row {row}" for row in totals[:EXAMPLES]])
            findings.totals.setdefault(self.file, Tally()).add(tally)
        return kept

    def _complete_totals(self, cells: Cells) -> Bools:
        """Rows that read as data yet call themselves a total. Only the user knows which they are."""
        naming = (field for field in self.fields if field.kind == "label" or (field.kind == "text" and field.required))
        totals = np.zeros(len(cells.rows), dtype=bool)
        for at in (*self._positions(naming), *self.layout.ignored):
            if at in cells.columns and is_text(cells.columns[at]):
                distinct, codes = distinct_cells(cells.columns[at])
                totals |= matches(distinct, NAMES_A_TOTAL)[codes]
        return totals

    def _melt(self, cells: Cells, kept: Bools) -> tuple[Ints, dict[str, tuple[pa.Array, Parsed]]]:
        """One row for each filled cell of the wide columns: its row in `cells`, and its label and value."""
        wide = self.layout.wide
        assert wide is not None
        columns = [cells.columns[at] for at in self.layout.melted]
        if len({column.type for column in columns}) > 1:
            columns = [column if is_text(column) else literal_text(column) for column in columns]
        stacked = pa.concat_arrays(columns)
        values = self.parse(stacked, self.spec.field(wide.value))
        filled = ~values.empty.reshape(len(columns), -1).T
        filled[np.isin(cells.rows, list(cells.misshapen)), 0] = True  # keeps the row, so that it is reported
        origins, which = np.nonzero(filled & kept[:, None])
        labels, chosen = pa.array(list(self.layout.melted.values())), which * len(cells.rows) + origins
        return origins, {
            wide.name: (labels.take(which), _take(self.parse(labels, self.spec.field(wide.name)), which)),
            wide.value: (stacked.take(chosen), _take(values, chosen)),
        }

    def _assemble(self, parsed: dict[str, Parsed], rows: Ints) -> pd.DataFrame:
        columns = {
            field.name: with_default(parsed.get(field.name) or absent(field, len(rows)), field) for field in self.fields
        }
        columns["source_file"] = np.array([self.file], dtype=object).repeat(len(rows))
        columns |= {"source_row": rows.astype(np.int64), "fault": np.full(len(rows), None)}
        return typed_frame(columns)

    def _record(
        self,
        frame: pd.DataFrame,
        parsed: dict[str, Parsed],
        written: dict[str, pa.Array],
        misshapen: dict[int, int],
        findings: Findings,
    ) -> None:
        rows = frame["source_row"].to_numpy()
        shifted = np.isin(rows, list(misshapen))
        if shifted.any():
            cause = f"not the header's {len(self.layout.header)} cells (is a delimiter missing, or one not in quotes?)"
            once = shifted & ~frame["source_row"].duplicated().to_numpy()
            is_short = 2 * min(misshapen.values()) <= len(self.layout.header)
            advice = "To leave out a trailer, set where: {the first column: {not: [its text]}}" if is_short else ""
            findings.record(frame, once, "", cause, lambda at: f" has {misshapen[rows[at]]}", advice)
            mark(frame, shifted, cause)
        for field in self.fields:
            if (column := parsed.get(field.name)) is None:
                continue
            if not self.source.states_rate_unit and column.largest_bare_rate:
                findings.see_rate(self.file, field.name, column.largest_bare_rate)
            for cause, bad in (column.faults | ({"no value": column.empty} if field.needs_value else {})).items():
                if (bad := bad & ~shifted).any():
                    show = partial(_quoted, written[field.name])
                    findings.record(frame, bad, field.name, cause, show, remedy(field, cause))
                    mark(frame, bad, f"{field.name}: {cause}")


def typed_frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    # With the type stated, pandas does not scan each column of objects for dates.
    series = {name: pd.Series(values, dtype=values.dtype, copy=False) for name, values in columns.items()}
    return pd.DataFrame(series, copy=False)


def _quoted(column: pa.Array, at: int) -> str:
    text = as_text(column.slice(at, 1))[0].as_py().removeprefix(LITERAL)
    return f" ({text[:60]!r})" if text else ""


def _take(column: Parsed, rows: Ints) -> Parsed:
    faults = {cause: bad[rows] for cause, bad in column.faults.items()}
    return Parsed(column.values[rows], column.empty[rows], faults, column.largest_bare_rate)
