"""CSV and its relatives: find the encoding, delimiter and header, and cut the file into pieces of whole lines."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile, Piece
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.layout import HEADER_WITHIN, SAMPLE_ROWS, check_title, find_header, match_columns
from irrbb_jobs.inputs.readers.spec import InputSpec

PIECE_BYTES = 8 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {name: "\ufeff".encode(name) for name in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")}
_CODE_UNITS = {"utf-16-le": "<u2", "utf-16-be": ">u2", "utf-32-le": "<u4", "utf-32-be": ">u4"}
_END = "\x1a"


@dataclass(frozen=True)
class _Span:
    """Whole lines of a file, of which the first `skip` are not data."""

    path: Path
    encoding: str
    offset: int
    size: int
    first_line: int
    skip: int = 0

    def text(self) -> str:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            text = _decode(file.read(self.size), self.encoding)
        return text.split("\n", self.skip)[-1] if text.count("\n") >= self.skip else ""


def open_delimited(path: Path, name: str, spec: InputSpec, source: Source) -> OpenFile:
    spans = _spans(path, name, source)
    head = spans[0].text() if spans else ""
    if not head.strip():
        raise InputError(f"{name}: the file is empty")
    scores = {
        delimiter: find_header([row for _, _, row in islice(_records(head, delimiter), HEADER_WITHIN)], spec, source)
        for delimiter in source.delimiter or ",;\t|"
    }
    delimiter = max(scores, key=lambda one: (scores[one][0], head.count(one, 0, 10_000)))
    records, at = list(islice(_records(head, delimiter), HEADER_WITHIN + SAMPLE_ROWS)), scores[delimiter][1]
    rows = [row for _, _, row in records]
    layout = match_columns(name, rows[at], rows[at + 1 :], spec, source)
    check_title(name, rows[:at], layout, spec)
    spans[0] = replace(spans[0], skip=records[at + layout.caption_rows][1])
    pieces: list[Piece] = [partial(_read, name, span, delimiter, len(layout.header)) for span in spans]
    return OpenFile(name, layout, pieces, point_by_default=delimiter == ",")


def _decode(data: bytes, encoding: str) -> str:
    text = data.decode(encoding).removesuffix(_END)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _spans(path: Path, name: str, source: Source) -> list[_Span]:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((encoding for encoding, mark in _MARKS.items() if start.startswith(mark)), None)
    encoding = marked or (source.encoding or "").removesuffix("-sig") or None
    if encoding == "utf-16" or (not encoding and start.count(0) > len(start) // 4):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    offset = len(_MARKS[marked]) if marked else 0
    with suppress(UnicodeError):
        return list(_cut(path, name, encoding or "utf-8", offset))
    if not encoding:
        with suppress(UnicodeError):
            spans = list(_cut(path, name, "cp1252", offset))
            if all(_looks_western(span.text()) for span in spans):
                log.warning("%s is not UTF-8 and was read as cp1252 (Western). If that is wrong, set encoding", name)
                return spans
    tried = encoding or "UTF-8 or Western (cp1252)"
    raise InputError(f"{name}: the text is not all {tried}; set encoding to its code page, such as cp1250 or cp1251")


def _looks_western(text: str) -> bool:
    """Other scripts show as runs of accented letters, and a file that is partly UTF-8 still decodes in part."""
    return not re.search(r"[^\x00-\x7f\xa0–—]{3}", text) and text.encode("cp1252").decode("utf-8", "ignore").isascii()


def _cut(path: Path, name: str, encoding: str, offset: int) -> Iterator[_Span]:
    """One pass that checks the encoding and counts lines, so that every piece knows its line numbers."""
    line, size = 1, path.stat().st_size
    with path.open("rb") as file:
        while offset < size:
            file.seek(offset)
            block = file.read(PIECE_BYTES)
            if offset + len(block) < size:
                block = block[: _last_line_end(block, encoding)]
            if not block:
                raise InputError(f"{name}: line {line} is longer than the limit of {PIECE_BYTES // 2**20} MB")
            text = _decode(block, encoding)
            if "\0" in text:
                raise InputError(f"{name}: this is not a CSV, XLSX or Parquet file, or it needs the setting encoding")
            yield _Span(path, encoding, offset, len(block), line)
            offset, line = offset + len(block), line + text.count("\n")


def _last_line_end(block: bytes, encoding: str) -> int:
    """The byte after the block's last line end, outside quotes if there is one."""
    units = np.frombuffer(block, _CODE_UNITS.get(encoding, "u1"))
    ends = np.flatnonzero(units == ord("\n"))
    if not len(ends):
        ends = np.flatnonzero(units[:-1] == ord("\r"))
    outside = ends[np.searchsorted(np.flatnonzero(units == ord('"')), ends) % 2 == 0]
    return int((outside if len(outside) else ends)[-1] + 1) * units.itemsize if len(ends) else 0


def _records(text: str, delimiter: str, before: int = 0) -> Iterator[tuple[int, int, list[str]]]:
    """Each record with its first and last line. An unclosed quote takes in the end marker."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    last = before
    try:
        for row in reader:
            if row != [_END]:
                yield last + 1, before + reader.line_num, row
            last = before + reader.line_num
    except csv.Error:  # the quote ran on past the module's limit on a cell
        yield last + 1, last + 1, [_END]


def _read(name: str, span: _Span, delimiter: str, width: int) -> Iterator[Cells]:
    text, first_line = span.text().rstrip("\n"), span.first_line + span.skip
    if not text:
        return
    if (table := _regular_table(text, delimiter, width)) is not None:
        columns = {at: column.combine_chunks() for at, column in enumerate(table.columns)}
        yield Cells(columns, first_line + np.arange(len(table)))
        return
    records = [record for record in _records(text, delimiter, first_line - 1) if "".join(record[2]).strip()]
    if records and records[-1][2][-1].endswith(_END):
        raise InputError(f"{name}: a quotation mark on row {records[-1][0]} is never closed")
    if records:
        yield Cells.from_rows([row for _, _, row in records], [line for line, _, _ in records], width)


def _regular_table(text: str, delimiter: str, width: int) -> pa.Table | None:
    """The fast path: every line is one record as wide as the header."""
    if f'{delimiter} "' in text or text.count('"') % 2:
        return None
    names, data = [str(at) for at in range(width)], text.encode() + b"\n"
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return table if len(table) == data.count(b"\n") else None
