"""XLSX workbooks. Cells become the text that means the same, so they follow the rules of CSV from there."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile
from irrbb_jobs.inputs.readers.layout import HEADER_WITHIN, SAMPLE_ROWS, check_title, find_header, match_columns
from irrbb_jobs.inputs.readers.numbers import LITERAL
from irrbb_jobs.inputs.readers.spec import InputSpec

MAX_UNPACKED_BYTES = 500 * 2**20

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def open_workbook(path: Path, name: str, spec: InputSpec, source: Source) -> OpenFile:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // 2**20
                raise InputError(f"{name}: the workbook unpacks to more than {limit} MB; save it as CSV or Parquet")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _choose_sheet(book.worksheets, name, spec, source)
            rows = list(_rows(sheet))
            _mend(rows, sheet)
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
        raise InputError(f"{name}: not a readable XLSX workbook ({error})") from error
    if not any(map(any, rows)):
        raise InputError(f"{name}: the sheet {sheet.title} is empty")
    _, at = find_header(rows, spec, source)
    header = [cell.removeprefix(LITERAL) for cell in rows[at]]
    layout = match_columns(name, header, rows[at + 1 : at + 1 + SAMPLE_ROWS], spec, source)
    check_title(name, rows[:at], layout, spec)
    start, width = at + 1 + layout.caption_rows, len(layout.header)
    # A cell cannot slip into another column here, so notes beside a table are harmless, unless they could be a band.
    data = [(row + [""] * width)[: None if layout.melted else width] for row in rows[start:]]
    cells = Cells.from_rows(data, range(start + 1, len(rows) + 1), width)
    return OpenFile(name, layout, [partial(iter, [cells] if data else [])], point_by_default=False)


def _choose_sheet(sheets: list[Any], name: str, spec: InputSpec, source: Source) -> Any:
    if source.sheet is not None:
        wanted = str(source.sheet).strip().casefold()
        chosen = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted]
        chosen += [sheet for number, sheet in enumerate(sheets, 1) if number == source.sheet]
        if not chosen:
            raise InputError(f"{name}: no sheet {source.sheet}; it has {', '.join(sheet.title for sheet in sheets)}")
        return chosen[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    scores = [find_header(list(islice(_rows(sheet), HEADER_WITHIN)), spec, source)[0] for sheet in visible]
    fitting = [sheet.title for sheet, (complete, _) in zip(visible, scores, strict=True) if complete]
    if len(fitting) > 1:
        raise InputError(f"{name}: the sheets {', '.join(fitting)} could each be the {spec.name}; set sheet")
    return visible[scores.index(max(scores))]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    shown = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):  # a quoted sign is only a label
        return f"{LITERAL}{Decimal(repr(value)).scaleb(2):f}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return f"{LITERAL}{value!r}"


def _mend(rows: list[list[str]], sheet: Any) -> None:
    """Show what the streaming reader leaves empty: text merged down a column, and formulas never calculated."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    def put(row: int, column: int, text: str) -> None:
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = text

    with sheet._get_source() as part:
        xml = part.read()
    for cell in _UNCALCULATED.findall(xml) if b"<f" in xml else ():
        row, column = coordinate_to_tuple(cell.decode())
        put(row, column, "#formula never calculated")
    for area in _MERGED.findall(xml):
        column, top, _, bottom = range_boundaries(area.decode())
        text = "".join(rows[top - 1][column - 1 : column]) if top <= len(rows) else ""
        # A merged amount is one amount: repeating it would count it twice.
        if not re.fullmatch(rf"{LITERAL}.*[^%]|-?[\d.,]+", text):
            for row in range(top + 1, min(bottom, len(rows)) + 1):
                put(row, column, text)
