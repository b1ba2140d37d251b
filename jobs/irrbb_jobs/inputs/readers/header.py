"""Find the header among a file's first rows, with the title above it and the notes under it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.dates import looks_like_date
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.layout import MAX_COLUMNS, Layout, Rows, match_columns, unit_problem
from irrbb_jobs.inputs.readers.names import Names, is_label, name_columns
from irrbb_jobs.inputs.readers.numbers import LITERAL
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, InputSpec
from irrbb_jobs.inputs.readers.values import squash

HEADER_WITHIN = 100
MOST_HEADER_ROWS = 3
MOST_NOTES = 20

_NUMBER = re.compile(rf"\s*{LITERAL}?[-+−(]?\s?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eE][-+]?\d+)?\s?[-)%]?\s*")
_NAMES_A_MULTIPLE = re.compile(
    r"(?i)\b(?:k|m|mn|mio|mln|bn|000s?|[kmt](?:eur|usd|gbp)|thousands?|[mb]illions?|cents)\b"
)


@dataclass(frozen=True)
class Head:
    """The first rows of a sheet or a text file, and the numbers that the user sees on them."""

    rows: Rows
    numbers: Sequence[int]
    sheet: str = ""


@dataclass(frozen=True)
class Header:
    """`rows` are its positions in the head: one, several, or none where the file has no header."""

    rows: tuple[int, ...]
    cells: list[str]  # each column's rows, joined by spaces
    short: list[str]  # each column's last row
    score: tuple[bool, int] = (False, 0)


def find_header(head: Head, spec: InputSpec, source: Source) -> Header:
    """The rows that the user names, or else those that name most of the input's columns."""
    if source.header_rows is not None:
        return _scored(_stated(head, source), head, spec, source)
    best, most = Header((0,), [], []), (False, -1, 0)
    for at, row in enumerate(head.rows[:HEADER_WITHIN]):
        if not (filled := sum(bool(cell.strip()) for cell in row)):
            continue
        improved = False
        for rows in _stacks(head.rows, at):
            header = _scored(_joined(head.rows, rows), head, spec, source)
            complete, named = header.score
            # A title such as "Date,2024-12-31" can pass for a wide header, so the wider of two equals wins. Where
            # no row will do, the message should still show the one that the user takes for the header.
            rank = (True, named, filled) if complete else (False, filled + _wordiness(row, named), 0)
            if rank > most and (len(rows) == 1 or (complete and header.score > most[:2])):
                best, most, improved = header, rank, True
        if most[0] and not improved and not _is_caption(row):
            break
    return best


def _wordiness(row: Sequence[str], named: int) -> int:
    return 2 * (not any(map(looks_like_date, row[:50]))) + (0 if has_figures(row) else 1 + 2 * named)


def _stated(head: Head, source: Source) -> Header:
    if not source.header_rows:
        numbered = [str(at + 1) for at in range(max(map(len, head.rows[:HEADER_WITHIN]), default=0))]
        return Header((), numbered, numbered)
    if absent := [number for number in source.header_rows if number not in head.numbers[:HEADER_WITHIN]]:
        raise InputError(f"header_rows: no row {absent[0]} among the first {HEADER_WITHIN} of the file")
    return _joined(head.rows, tuple(head.numbers.index(number) for number in source.header_rows))


def _stacks(rows: Rows, last: int) -> Iterator[tuple[int, ...]]:
    """The row alone, and then with the rows of words above it. Some exports leave every other line empty."""
    stack: tuple[int, ...] = (last,)
    yield stack
    while len(stack) < MOST_HEADER_ROWS and not has_figures(rows[last]):
        filled = [at for at in range(max(stack[0] - 2, 0), stack[0]) if "".join(rows[at]).strip()]
        if not filled or has_figures(rows[filled[-1]]):
            return
        stack = (filled[-1], *stack)
        yield stack


def _joined(rows: Rows, chosen: tuple[int, ...]) -> Header:
    lines = [[cell.removeprefix(LITERAL).strip() for cell in rows[at]] for at in chosen]
    columns = [list(parts) for parts in zip_longest(*lines, fillvalue="")]
    for left, parts in pairwise(columns):
        # A cell that spans several columns is written in the first of them.
        if parts[-1] and any(left[1:]) and left is not columns[0]:
            parts[:-1] = [own or spanning for own, spanning in zip(parts[:-1], left[:-1], strict=True)]
    words = [list(dict.fromkeys(filter(None, parts))) or [""] for parts in columns]
    return Header(chosen, [" ".join(parts) for parts in words], [parts[-1] for parts in words])


def _scored(header: Header, head: Head, spec: InputSpec, source: Source) -> Header:
    names = name_columns(header.cells[:MAX_COLUMNS], spec, source, header.short[:MAX_COLUMNS])
    score = names.score
    if names.corner and not _corner_is_plausible(names, head.rows[header.rows[-1] + 1 :], spec):
        score = (False, 0)
    return Header(header.rows, header.cells, header.short, score)


def _corner_is_plausible(names: Names, below: Rows, spec: InputSpec) -> bool:
    """Any row of numbers that starts with an empty cell could be tenors, so look for what should stand under it."""
    first = next((row[0].removeprefix(LITERAL) for row in below if row and not _is_caption(row)), "")
    if spec.wide and names.corner == spec.wide.name:
        return is_label(first, spec.wide, spec)
    return bool(re.search(r"\d", first))


def _is_caption(row: Sequence[str]) -> bool:
    return not any(re.match(r"\s*[-+=]?\d", cell) for cell in row)


def has_figures(row: Sequence[str]) -> bool:
    return any(cell and (_NUMBER.fullmatch(cell) or looks_like_date(cell)) for cell in row)


def lay_out(file: str, head: Head, header: Header, spec: InputSpec, source: Source) -> tuple[Layout, int]:
    """The file's layout, and the position in the head at which its data starts."""
    under = header.rows[-1] + 1 if header.rows else 0
    if source.data_row and source.data_row not in head.numbers[under:]:
        raise InputError(f"{file}: data_row: no row {source.data_row} under the header")
    start = head.numbers.index(source.data_row) if source.data_row else under
    layout = match_columns(file, header.cells, head.rows[start:], spec, source, header.short)
    title = head.rows[: header.rows[0]] if header.rows else []
    if source.header_rows is None:
        _check_title(file, title, head.numbers, layout, spec)
    for pattern, fault in layout.publisher.refused.items() if layout.publisher else ():
        if re.search(pattern, " ".join([head.sheet, *(cell for row in title for cell in row)]), re.IGNORECASE):
            raise InputError(f"{file}: {f'the sheet {head.sheet} ' if head.sheet else ''}{fault}")
    if source.data_row or not header.rows:
        return layout, start
    notes = _notes(head.rows, under, layout, spec)
    for at in notes:
        _check_units(file, head.rows[at], head.numbers[at], layout, spec, source)
    if notes and not layout.publisher:
        words = (" ".join(filter(None, head.rows[at]))[:40] for at in notes)
        shown = "; ".join(f"row {head.numbers[at]} ({text!r})" for at, text in zip(notes, words, strict=True))
        log.warning(
            "%s: left out as notes under the header: %s. Set data_row to say where the data starts", file, shown
        )
    return layout, notes[-1] + 1 if notes else under


def _check_title(file: str, above: Rows, numbers: Sequence[int], layout: Layout, spec: InputSpec) -> None:
    """Rows above the header are skipped, so refuse any that is data, as after sorting a sheet with its header."""
    required = {
        layout.positions[field.name]: field
        for field in spec.fields
        if field.name in layout.positions and field.required
    }
    figures = [at for at, field in required.items() if field.kind in (*NUMERIC_KINDS, *DATE_KINDS)]
    for number, row in zip(numbers, above, strict=False):
        cells = dict(enumerate(row))
        has_figures = figures and not any(_is_caption([cells.get(at, "")]) for at in figures)
        has_wide_figures = not layout.melted or not _is_caption([cells.get(at, "") for at in layout.melted])
        if has_figures and has_wide_figures and all(cells.get(at) for at in required):
            raise InputError(
                f"{file}: row {number} looks like data but is above the header; move the header up, "
                "or set header_rows if the row is only a title"
            )


def _notes(rows: Rows, under: int, layout: Layout, spec: InputSpec) -> list[int]:
    """The filled rows between the header and the first that could be data, even faulty data."""
    notes: list[int] = []
    for at in range(under, len(rows)):
        if not any(cell.strip() for cell in rows[at]):
            continue
        if not _is_note(rows[at], layout, spec):
            return notes
        notes.append(at)
        if len(notes) > MOST_NOTES:
            break
    return []


def _is_note(row: Sequence[str], layout: Layout, spec: InputSpec) -> bool:
    cells = {name: row[at].removeprefix(LITERAL).strip() for name, at in layout.positions.items() if at < len(row)}
    fields = [field for field in spec.fields if field.name in cells]
    is_dated = any(field.kind in DATE_KINDS for field in fields)
    if spec.transposed and spec.wide and spec.wide.name in cells and not is_dated:
        # Tenors run down the rows, and the rows above the first may hold a curve's parameters.
        return _is_caption([cells[spec.wide.name]]) and not is_label(cells[spec.wide.name], spec.wide, spec)
    figures = [cells[field.name] for field in fields if field.kind in (*NUMERIC_KINDS, *DATE_KINDS)]
    figures += [row[at] for at in layout.melted if at < len(row)]
    is_coded = any(squash(cells[field.name]) in map(squash, field.choices) for field in fields)
    return _is_caption(figures) and not has_figures(figures) and not is_coded


def _check_units(file: str, note: Sequence[str], number: int, layout: Layout, spec: InputSpec, source: Source) -> None:
    """A row of units must not be dropped unread."""
    source = layout.publisher.apply(source) if layout.publisher else source
    fields = {at: name for name, at in layout.positions.items()}
    fields |= dict.fromkeys(layout.melted, layout.wide.value) if layout.wide else {}
    for field in spec.fields:
        for at in (at for at, name in fields.items() if name == field.name and at < len(note)):
            place = f"row {number} under the header {layout.header[at]!r}"
            if field.kind in ("rate", "quote") and (problem := unit_problem(place, note[at].lower(), field, source)):
                raise InputError(f"{file}: {problem}")
            if field.kind == "number" and _NAMES_A_MULTIPLE.search(note[at]) and field.name not in source.scale:
                raise InputError(
                    f"{file}: {place} states the unit {note[at]!r}. Set scale: {{{field.name}: 1}} if that is the "
                    "unit of the other inputs, or else the factor that gives it"
                )
