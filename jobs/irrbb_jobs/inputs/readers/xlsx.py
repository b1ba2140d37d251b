"""XLSX workbooks, parsed by calamine.

Calamine gives values only, and an error as an empty cell. So the cells whose format or state changes their meaning are
first rewritten as text in the sheet's XML.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers.dates import EPOCH_1900, EPOCH_1904
from irrbb_jobs.inputs.readers.sheets import Sheet, SheetCells, cell_text, changes_meaning, number_text
from irrbb_jobs.inputs.readers.storage import DAMAGE, MAX_BYTES_IN_MEMORY, StoredFile

# Calamine holds the whole rectangle around a sheet's filled cells.
MAX_CELLS = 50_000_000

_FAULTS = (*DAMAGE, CalamineError, KeyError, ValueError, SyntaxError, RuntimeError)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TYPE = re.compile(rb"""\st=["']\w*["']""")
_ROW_END = re.compile(rb"</(\w+:)?row>")
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")


def xlsx_sheets(stored: StoredFile) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(stored.seekable())
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{stored.name}: this kind of document is not read; save it as XLSX or CSV")
        book = ElementTree.fromstring(_part(archive, "xl/workbook.xml"))
        links = ElementTree.fromstring(_part(archive, "xl/_rels/workbook.xml.rels"))
        parts = {
            link.attrib["Id"]: link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")
        }
        is_1904 = any(one.get("date1904") in ("1", "true") for one in book.iterfind("{*}workbookPr"))
        formats = _formats(archive)
        sheets = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in parts:
                part = posixpath.normpath(posixpath.join("xl", parts[link])).lstrip("/")
                read = partial(_read, stored.name, archive, sheet.attrib["name"], part, formats)
                is_visible = sheet.get("state", "visible") == "visible"
                sheets.append(Sheet(sheet.attrib["name"], is_visible, EPOCH_1904 if is_1904 else EPOCH_1900, read))
        return sheets
    except _FAULTS as error:
        raise InputError(f"{stored.name}: not a readable XLSX workbook ({error})") from error


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > MAX_BYTES_IN_MEMORY:
        raise ValueError(f"it unpacks to more than {MAX_BYTES_IN_MEMORY // 2**20} MB; save it as CSV or Parquet")
    return archive.read(name)


def _formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By style number, the formats that change what a number means."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(_part(archive, "xl/styles.xml"))
    own = {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    codes = [
        {**_BUILT_IN_FORMATS, **own}.get(one.get("numFmtId", ""), "") for one in styles.iterfind("{*}cellXfs/{*}xf")
    ]
    return {b"%d" % number: code for number, code in enumerate(codes) if changes_meaning(code)}


def _read(file: str, archive: zipfile.ZipFile, title: str, part: str, formats: dict, rows: int | None) -> SheetCells:
    try:
        if rows is None and sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES_IN_MEMORY:
            limit = MAX_BYTES_IN_MEMORY // 2**20
            raise InputError(f"{file}: the workbook unpacks to more than {limit} MB; save it as CSV or Parquet")
        with archive.open(part) as stream:
            xml = stream.read() if rows is None else _first_rows(stream, rows)
        if (cells := _extent(xml)) > MAX_CELLS:
            raise InputError(
                f"{file}: the sheet {title} spans {cells:,} cells, above the limit of {MAX_CELLS:,}; "
                "clear any stray cell far from the table, or save it as CSV"
            )
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            rewritten.writestr(part, _spelt_out(xml, formats))
            for name, content in _shared_parts(archive, xml if rows else None):
                rewritten.writestr(name, content)
        copy.seek(0)
        sheet = CalamineWorkbook.from_filelike(copy).get_sheet_by_name(title)
        text = [
            [cell if type(cell) is str else cell_text(cell) for cell in row] for row in sheet.to_python(False, rows)
        ]
        merged = [(top, bottom + 1, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
        return SheetCells(text, merged)
    except _FAULTS as error:
        raise InputError(f"{file}: not a readable XLSX workbook ({error})") from error


def _shared_parts(archive: zipfile.ZipFile, head: bytes | None) -> Iterator[tuple[str, bytes]]:
    """What calamine needs besides the sheet. For a sheet's `head`, only as many shared strings as that uses."""
    for name in archive.namelist():
        if head is not None and name.lower() == "xl/sharedstrings.xml":
            with archive.open(name) as stream:
                needed = max(map(int, _SHARED.findall(head)), default=0) + 1
                yield name, _first_elements(stream, b"si", needed, [b"sst"])
        elif name.lower() in ("xl/sharedstrings.xml", "xl/styles.xml", "xl/workbook.xml") or name.endswith(".rels"):
            yield name, _part(archive, name)


def _first_rows(stream: IO[bytes], rows: int) -> bytes:
    return _first_elements(stream, b"row", rows, [b"sheetData", b"worksheet"])


def _first_elements(stream: IO[bytes], tag: bytes, count: int, parents: list[bytes]) -> bytes:
    """Well-formed XML with at least the first `count` elements, or the whole if it has few more."""
    blocks, seen, size, end = [], 0, 0, re.compile(rb"</(\w+:)?%s>" % tag)
    while block := stream.read(2**18):
        blocks.append(block)
        if (size := size + len(block)) > MAX_BYTES_IN_MEMORY:
            raise ValueError(f"it unpacks to more than {MAX_BYTES_IN_MEMORY // 2**20} MB; save it as CSV or Parquet")
        if seen >= count and len(block) == 2**18 and (last := end.search(block)):
            blocks[-1] = block[: last.end()] + b"".join(b"</%s%s>" % (last[1] or b"", name) for name in parents)
            break
        seen += len(end.findall(block))
    return b"".join(blocks)


def _extent(xml: bytes) -> int:
    """At least the cells of the rectangle from A1 to the last filled row and column."""
    columns = set(re.findall(rb"""r=["']([A-Z]{2,3})\d+["'][^>/]*>\s*<(?!/)""", xml)) | {b"Z"}
    width = max(sum(26**place * (letter - 64) for place, letter in enumerate(name[::-1])) for name in columns)
    last_value = max(xml.rfind(b"v>"), xml.rfind(b"is>"), 0)
    rows = re.findall(rb"""r=["'][A-Z]*(\d+)["']""", xml[max(0, last_value - 50_000) : last_value])
    return width * max(map(int, rows), default=1)


def _spelt_out(xml: bytes, formats: dict[bytes, str]) -> bytes:
    """The sheet with errors, formulas that lack a result, percentages and zero-padded numbers as text."""
    prefix = (match[1] or b"") if (match := _ROW_END.search(xml)) else b""
    formula = rb"<%sf\b[^>]*(?:/>|(?<!/)>[^<]*</%sf>)" % (prefix, prefix)

    def as_string(attributes: bytes, text: str) -> bytes:
        opening = b"<%sc%s" % (prefix, _TYPE.sub(b"", attributes))
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (opening, prefix, text.encode(), prefix, prefix)

    def formatted(cell: re.Match[bytes]) -> bytes:
        if (kind := _TYPE.search(cell[1])) and kind[0][4:-1] != b"n":
            return cell[0]
        return as_string(cell[1], number_text(float(cell[3]), formats[cell[2]]))

    def uncalculated(cell: re.Match[bytes]) -> bytes:
        is_text = (kind := _TYPE.search(cell[1])) and kind[0][4:-1] == b"str"
        return cell[0] if is_text else as_string(cell[1], "#formula never calculated")

    if b"<%sf" % prefix in xml:
        empty = rb"(?:<%sv ?/>|<%sv></%sv>)?" % (prefix, prefix, prefix)
        xml = re.sub(
            rb"<%sc((?:\s[^>]*)?)(?<!/)>\s*%s\s*%s\s*</%sc>" % (prefix, formula, empty, prefix), uncalculated, xml
        )
    if formats:
        styled = rb"""<%sc((?:\s[^>]*?)?\ss=["'](%s)["'][^>/]*)>""" % (prefix, b"|".join(formats))
        value = rb"\s*(?:%s)?\s*<%sv>([^<]+)</%sv>\s*</%sc>" % (formula, prefix, prefix, prefix)
        xml = re.sub(styled + value, formatted, xml)
    for quote in (b'"', b"'"):
        xml = re.sub(rb" t=%se%s(?=[^<>]*>)" % (quote, quote), b' t="str"', xml)
    return xml
