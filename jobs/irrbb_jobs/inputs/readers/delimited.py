"""CSV and its relatives: find the encoding, delimiter and header, and cut the file into pieces of whole lines."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile, Piece
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.header import HEADER_WITHIN, Head, find_header, lay_out
from irrbb_jobs.inputs.readers.layout import SAMPLE_ROWS
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import StoredFile

PIECE_BYTES = 8 * 2**20
DELIMITERS = ",;\t|"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {name: "\ufeff".encode(name) for name in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")}
_CODE_UNITS = {"utf-16-le": "<u2", "utf-16-be": ">u2", "utf-32-le": "<u4", "utf-32-be": ">u4"}
_END = "\x1a"


@dataclass(frozen=True)
class _Span:
    """Whole lines of a file, of which the first `skip` are not data."""

    offset: int
    size: int
    first_line: int
    skip: int = 0


@dataclass(frozen=True)
class Text:
    """A text file that has been looked through."""

    encoding: str
    spans: list[_Span]
    start: str  # the first span's text

    def head(self, delimiter: str, rows: int) -> Head:
        records = list(islice(_records(self.start, delimiter), rows))
        return Head([row for _, _, row in records], [line for line, _, _ in records])


def open_delimited(stored: StoredFile, spec: InputSpec, source: Source) -> OpenFile:
    text = look_through(stored, source)
    present = [one for one in source.delimiter or DELIMITERS if one in text.start] or [source.delimiter or ","]
    headers = {one: find_header(text.head(one, HEADER_WITHIN), spec, source) for one in present}
    delimiter = max(headers, key=lambda one: (headers[one].score, text.start.count(one, 0, 10_000)))
    head = text.head(delimiter, HEADER_WITHIN + SAMPLE_ROWS)
    layout, start = lay_out(stored.name, head, headers[delimiter], spec, source)
    skip = head.numbers[start] - 1 if start < len(head.rows) else text.start.count("\n") + 1
    spans = [replace(text.spans[0], skip=skip), *text.spans[1:]]
    # A packed file can be read only from its start, so it is one piece, which still comes a span at a time.
    groups = [spans] if stored.packing else [[span] for span in spans]
    pieces: list[Piece] = [
        partial(_read, stored, text.encoding, group, delimiter, len(layout.header)) for group in groups
    ]
    return OpenFile(stored.name, layout, pieces, point_by_default=delimiter == ",")


def _decode(data: bytes, encoding: str) -> str:
    text = data.decode(encoding).removesuffix(_END)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def look_through(stored: StoredFile, source: Source, first_bytes: int | None = None) -> Text:
    """One pass that settles the encoding and counts lines: over the whole file, or its `first_bytes`."""
    start = stored.start(4096)
    marked = next((encoding for encoding, mark in _MARKS.items() if start.startswith(mark)), None)
    encoding = marked or (source.encoding or "").removesuffix("-sig") or None
    if encoding == "utf-16" or (not encoding and start.count(0) > len(start) // 4):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    offset = len(_MARKS[marked]) if marked else 0
    for candidate in [encoding] if encoding else ["utf-8", "cp1252"]:
        is_guess = not encoding and candidate == "cp1252"
        with suppress(UnicodeError):
            blocks = islice(_blocks(stored, candidate, offset, first_bytes), 1 if first_bytes else None)
            text = _counted(stored.name, blocks, candidate, offset, is_guess)
            if is_guess:
                log.warning(
                    "%s is not UTF-8 and was read as cp1252 (Western). If that is wrong, set encoding", stored.name
                )
            return text
    tried = encoding or "UTF-8 or Western (cp1252)"
    raise InputError(
        f"{stored.name}: the text is not all {tried}; set encoding to its code page, such as cp1250 or cp1251"
    )


def _counted(name: str, blocks: Iterable[bytes], encoding: str, offset: int, must_look_western: bool) -> Text:
    """Every span learns its line numbers here, so that it can be read on its own."""
    spans: list[_Span] = []
    line, start = 1, ""
    for block in blocks:
        if not block:
            raise InputError(f"{name}: line {line} is longer than the limit of {PIECE_BYTES // 2**20} MB")
        text = _decode(block, encoding)
        if "\0" in text:
            raise InputError(f"{name}: this is not a CSV, Excel or Parquet file, or it needs the setting encoding")
        if must_look_western and not _looks_western(text):
            raise UnicodeError
        start = start if spans else text
        spans.append(_Span(offset, len(block), line))
        offset, line = offset + len(block), line + text.count("\n")
    if not start.strip():
        raise InputError(f"{name}: the file is empty")
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", start[:200]):
        raise InputError(f"{name}: this is a web page or XML, whatever its name; save it as XLSX or CSV")
    return Text(encoding, spans, start)


def _looks_western(text: str) -> bool:
    """Other scripts show as runs of accented letters, and a file that is partly UTF-8 still decodes in part."""
    return not re.search(r"[^\x00-\x7f\xa0–—]{3}", text) and text.encode("cp1252").decode("utf-8", "ignore").isascii()


def _blocks(stored: StoredFile, encoding: str, offset: int, size: int | None) -> Iterator[bytes]:
    """The file in blocks of whole lines; an empty one where a line is too long."""
    size = size or PIECE_BYTES
    with stored.open() as file:
        file.read(offset)
        rest = b""
        while block := rest + file.read(size - len(rest)):
            end = _last_line_end(block, encoding) if len(block) == size else len(block)
            yield block[:end]
            rest = block[end:]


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


def _read(stored: StoredFile, encoding: str, spans: list[_Span], delimiter: str, width: int) -> Iterator[Cells]:
    with stored.open() as file:
        file.seek(spans[0].offset)
        for span in spans:
            lines = _decode(file.read(span.size), encoding).split("\n", span.skip)
            text = lines[span.skip].rstrip("\n") if len(lines) > span.skip else ""
            yield from _cells(stored.name, text, span.first_line + span.skip, delimiter, width)


def _cells(name: str, text: str, first_line: int, delimiter: str, width: int) -> Iterator[Cells]:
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
