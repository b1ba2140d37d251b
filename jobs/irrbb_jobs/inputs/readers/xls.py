"""Workbooks of Excel 97 to 2003. xlrd reads them, since it gives each cell's format and calamine does not."""

import io
from functools import partial
from typing import Any

import xlrd

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers.dates import EPOCH_1900, EPOCH_1904
from irrbb_jobs.inputs.readers.sheets import Sheet, SheetCells, cell_text, number_text
from irrbb_jobs.inputs.readers.storage import MAX_BYTES_IN_MEMORY, StoredFile


def xls_sheets(stored: StoredFile) -> list[Sheet]:
    content = stored.start(MAX_BYTES_IN_MEMORY + 1)
    if len(content) > MAX_BYTES_IN_MEMORY:
        raise InputError(f"{stored.name}: the workbook is above {MAX_BYTES_IN_MEMORY // 2**20} MB; save it as CSV")
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except Exception as error:  # a damaged file fails anywhere in the parser
        raise InputError(
            f"{stored.name}: a damaged or password-protected Excel file ({error}); save it as plain XLSX or CSV"
        ) from error
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    return [Sheet(sheet.name, not sheet.visibility, epoch, partial(_read, book, sheet)) for sheet in book.sheets()]


def _read(book: Any, sheet: Any, rows: int | None) -> SheetCells:
    formats = [getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list]

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return number_text(cell.value, formats[cell.xf_index])
        if cell.ctype == xlrd.XL_CELL_DATE:
            try:
                return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
            except (OverflowError, ValueError):
                return cell_text(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    cells = [[text(cell) for cell in sheet.row(at)] for at in range(min(sheet.nrows, rows or sheet.nrows))]
    return SheetCells(cells, [(top, end, left) for top, end, left, _ in sheet.merged_cells])
