"""Workbooks from other writers, and of the old format, give the rows of the same data as CSV."""

import re
import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Source, read_frame
from irrbb_jobs.inputs.readers.storage import StoredFile
from irrbb_jobs.inputs.readers.xlsx import xlsx_sheets
from tests.jobs.inputs.readers.samples import HEADER, LADDER, read, values

SAME = f"{HEADER},rate\n007,2024-12-31,EUR,asset,1Y,1.234,3.25\n007,2024-12-31,EUR,asset,2Y,5,\n"
ROWS = [
    [*HEADER.split(","), "rate"],
    [7, datetime(2024, 12, 31), "EUR", "asset", "1Y", 1.234, 0.0325],
    ["007", 44195, "EUR", "asset", "2Y", 5],  # days from 1904
]
FORMATS = {(1, 0): "000", (1, 1): "yyyy-mm-dd", (1, 6): "0.00%"}
CELLS = [((row, column), cell) for row, cells in enumerate(ROWS) for column, cell in enumerate(cells)]


def ladder(path):
    return values(read_frame(Source(path=str(path)), LADDER))


def xlsx(path, extra=lambda sheet: None, **options):
    with xlsxwriter.Workbook(path, {"date_1904": True, **options}) as book:
        sheet = book.add_worksheet()
        for place, cell in CELLS:
            sheet.write(*place, cell, book.add_format({"num_format": FORMATS.get(place, "General")}))
        extra(sheet)
    return path


def test_the_old_format(tmp_path):
    book = xlwt.Workbook()
    book.dates_1904 = True
    book.add_sheet("Notes").write(0, 0, "Synthetic")
    sheet = book.add_sheet("Ladder")
    for place, cell in CELLS:
        sheet.write(*place, cell, xlwt.easyxf(num_format_str=FORMATS.get(place, "General")))
    book.save(tmp_path / "a.xls")
    assert_frame_equal(ladder(tmp_path / "a.xls"), values(read(tmp_path, SAME)))
    sheet.row(2).set_cell_error(6, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    with pytest.raises(InputError, match=r"column rate: not a number: row 3 \('#DIV/0!'\)"):
        ladder(tmp_path / "a.xls")


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: xml,
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+") (s="\d+")>', r'<c \2 t="n" \1>', xml).replace("><", ">\n  <"),
        lambda xml: xml.replace("<v>0.0325", "<f>A1/2</f><v>0.0325").replace('"', "'"),
    ],
    ids=["as written", "no references", "prefixed", "reordered and indented", "formula in single quotes"],
)
def test_formats_are_seen_however_the_xml_is_written(tmp_path, rewrite):
    with zipfile.ZipFile(xlsx(tmp_path / "a.xlsx")) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, rewrite(old.read(name).decode()) if "sheet1" in name else old.read(name))
    assert_frame_equal(ladder(tmp_path / "b.xlsx"), values(read(tmp_path, SAME)))


def test_inline_strings_and_an_error_from_a_formula(tmp_path):
    assert_frame_equal(ladder(xlsx(tmp_path / "a.xlsx", constant_memory=True)), values(read(tmp_path, SAME)))
    with pytest.raises(InputError, match=r"row 3 \('#N/A'\)"):
        ladder(xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write_formula(2, 6, "=NA()", None, "#N/A")))


def test_a_stray_cell_in_the_far_corner_is_refused_and_not_allocated(tmp_path):
    with pytest.raises(InputError, match="clear any stray cell"):
        ladder(xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write("XFD1048576", "x")))


def test_the_first_rows_alone_are_those_of_the_whole(tmp_path):
    def many(sheet):
        for row in range(3, 8_000):
            sheet.write_row(row, 0, [f"{row} " + "long text " * 10, row])

    (sheet,) = xlsx_sheets(StoredFile(xlsx(tmp_path / "a.xlsx", many), "a.xlsx"))
    assert sheet.rows(50) == sheet.rows()[:50]
