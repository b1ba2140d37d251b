"""The first rows of a file, which are all that `irrbb inspect` reads."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile
from irrbb_jobs.inputs.readers.delimited import DELIMITERS, look_through
from irrbb_jobs.inputs.readers.files import format_of
from irrbb_jobs.inputs.readers.header import Head, Header, find_header, lay_out
from irrbb_jobs.inputs.readers.layout import Layout
from irrbb_jobs.inputs.readers.parquet import count_rows, open_parquet, parquet_head, read_rows
from irrbb_jobs.inputs.readers.sheets import Sheet
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import StoredFile
from irrbb_jobs.inputs.readers.workbook import candidate_sheets, sheet_cells, sheet_head

ROWS = 500
MOST_SHEETS = 12
_BYTES = 2**19
_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs"}


@dataclass(frozen=True)
class Sample:
    """The start of one table: a text file, a sheet or a Parquet file."""

    description: str
    head: Head
    open: Callable[[InputSpec, Source], OpenFile]
    encoding: str | None = None
    has_own_header: bool = False

    def header(self, spec: InputSpec, source: Source) -> Header:
        stated = source.model_copy(update={"header_rows": [1]}) if self.has_own_header else source
        return find_header(self.head, spec, stated)


def take_samples(stored: StoredFile, source: Source) -> list[Sample]:
    """One, or for a workbook one a sheet."""
    kind = format_of(stored)
    if kind == "Parquet":
        header, rows, partitions = parquet_head(stored, ROWS)
        head = Head([header, *rows], range(1, len(rows) + 2))
        description = f"Parquet, {count_rows(stored):,} rows"
        return [Sample(description, head, partial(_open_parquet, stored, partitions, len(rows)), has_own_header=True)]
    if kind == "text":
        return [_text_sample(stored, source)]
    sheets = candidate_sheets(stored, source)
    heads = [(sheet, sheet_head(sheet, sheet.rows(ROWS))) for sheet in sheets[:MOST_SHEETS]]
    samples = [
        Sample(_describe_sheet(kind, sheet, sheets), head, partial(_open_sheet, stored.name, sheet, head))
        for sheet, head in heads
        if any(map(any, head.rows))
    ]
    if not samples:
        raise InputError(f"{stored.name}: the sheet {sheets[0].title} is empty")
    return samples


def _describe_sheet(kind: str, sheet: Sheet, sheets: list[Sheet]) -> str:
    others = [other.title for other in sheets if other is not sheet]
    system = ", with dates counted from 1904" if sheet.epoch.year == 1904 else ""
    return f"{kind} workbook{system}, sheet {sheet.title}" + (f" (it also has {'; '.join(others)})" if others else "")


def _text_sample(stored: StoredFile, source: Source) -> Sample:
    text = None
    with suppress(InputError):  # as where one line is longer than the sample
        text = look_through(stored, source, _BYTES)
    text = text or look_through(stored, source, 16 * _BYTES)
    heads = {one: text.head(one, ROWS) for one in source.delimiter or DELIMITERS}
    delimiter = max(heads, key=lambda one: _regularity(heads[one]))
    description = f"text in {text.encoding}, separated by {_DELIMITER_NAMES.get(delimiter, repr(delimiter))}"
    head = heads[delimiter]
    return Sample(description, head, partial(_open_text, stored.name, head, delimiter), text.encoding)


def _regularity(head: Head) -> tuple[int, int]:
    """The right delimiter gives most rows, the header among them, one width."""
    rows = np.bincount([len(row) for row in head.rows if len(row) > 1] or [0])
    return int(rows[1:].max(initial=0)), int(rows.argmax())


def _laid_out(name: str, head: Head, spec: InputSpec, source: Source) -> tuple[Layout, int]:
    return lay_out(name, head, find_header(head, spec, source), spec, source)


def _open_text(name: str, head: Head, delimiter: str, spec: InputSpec, source: Source) -> OpenFile:
    layout, start = _laid_out(name, head, spec, source)
    filled = [at for at in range(start, len(head.rows)) if "".join(head.rows[at]).strip()]
    cells = Cells.from_rows([head.rows[at] for at in filled], [head.numbers[at] for at in filled], len(layout.header))
    return OpenFile(name, layout, [partial(iter, [cells] if filled else [])], point_by_default=delimiter == ",")


def _open_sheet(name: str, sheet: Sheet, head: Head, spec: InputSpec, source: Source) -> OpenFile:
    layout, start = _laid_out(name, head, spec, source)
    chunks = [sheet_cells(head.rows, start, layout)] if head.rows[start:] else []
    return OpenFile(name, layout, [partial(iter, chunks)], point_by_default=False, epoch=sheet.epoch)


def _open_parquet(
    stored: StoredFile, partitions: dict[str, str], rows: int, spec: InputSpec, source: Source
) -> OpenFile:
    layout = open_parquet(stored, spec, source).layout
    chunks = list(read_rows(stored, layout, partitions, 0, rows)) if rows else []
    return OpenFile(stored.name, layout, [partial(iter, chunks)], point_by_default=True)
