"""Choose a workbook's sheet, and cut it into pieces."""

from functools import partial

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells, OpenFile
from irrbb_jobs.inputs.readers.header import HEADER_WITHIN, Head, find_header, lay_out
from irrbb_jobs.inputs.readers.layout import SAMPLE_ROWS, Layout, Rows
from irrbb_jobs.inputs.readers.patterns import fits, folded
from irrbb_jobs.inputs.readers.sheets import Sheet
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import ZIP, StoredFile
from irrbb_jobs.inputs.readers.xls import xls_sheets
from irrbb_jobs.inputs.readers.xlsx import xlsx_sheets


def candidate_sheets(stored: StoredFile, source: Source) -> list[Sheet]:
    """Those that the setting `sheet` names, or else the visible ones."""
    sheets = xlsx_sheets(stored) if stored.start(4) == ZIP else xls_sheets(stored)
    if not sheets:
        raise InputError(f"{stored.name}: the workbook has no sheet of cells")
    if source.sheet is None:
        return [sheet for sheet in sheets if sheet.is_visible] or sheets
    chosen = (
        [sheet for sheet in sheets if folded(sheet.title) == folded(str(source.sheet))]
        or [sheet for number, sheet in enumerate(sheets, 1) if number == source.sheet]
        or [sheet for sheet in sheets if fits(str(source.sheet), sheet.title)]
    )
    if not chosen:
        raise InputError(f"{stored.name}: no sheet {source.sheet}; it has {', '.join(sheet.title for sheet in sheets)}")
    return chosen


def sheet_head(sheet: Sheet, rows: Rows) -> Head:
    return Head(
        rows[: HEADER_WITHIN + SAMPLE_ROWS], range(1, min(len(rows), HEADER_WITHIN + SAMPLE_ROWS) + 1), sheet.title
    )


def open_workbook(stored: StoredFile, spec: InputSpec, source: Source) -> OpenFile:
    sheet = _choose_sheet(candidate_sheets(stored, source), stored.name, spec, source)
    rows = sheet.rows()
    if not any(map(any, rows)):
        raise InputError(f"{stored.name}: the sheet {sheet.title} is empty")
    head = sheet_head(sheet, rows)
    layout, start = lay_out(stored.name, head, find_header(head, spec, source), spec, source)
    chunks = [sheet_cells(rows, start, layout)] if rows[start:] else []
    return OpenFile(stored.name, layout, [partial(iter, chunks)], point_by_default=False, epoch=sheet.epoch)


def sheet_cells(rows: Rows, start: int, layout: Layout) -> Cells:
    # A cell cannot slip into another column here, so notes beside a table are harmless, unless they could be a band.
    width = len(layout.header)
    data = [[*row, *[""] * (width - len(row))][: None if layout.melted else width] for row in rows[start:]]
    return Cells.from_rows(data, range(start + 1, len(rows) + 1), width)


def _choose_sheet(sheets: list[Sheet], name: str, spec: InputSpec, source: Source) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    scores = [find_header(sheet_head(sheet, sheet.rows(HEADER_WITHIN)), spec, source).score for sheet in sheets]
    fitting = [sheet.title for sheet, (complete, _) in zip(sheets, scores, strict=True) if complete]
    if len(fitting) > 1:
        raise InputError(f"{name}: the sheets {', '.join(fitting)} could each be {spec.name}; set sheet")
    return sheets[scores.index(max(scores))]
