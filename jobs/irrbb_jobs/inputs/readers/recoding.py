"""The settings that name cells by their value: `where`, `values` and `missing`. Whole columns are matched at once."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irrbb_core.arrays import Bools, Ints
from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Cells
from irrbb_jobs.inputs.readers.dates import DateRules, written_date
from irrbb_jobs.inputs.readers.faults import Findings
from irrbb_jobs.inputs.readers.layout import Layout
from irrbb_jobs.inputs.readers.numbers import LITERAL, Numerals, matches, plain_numbers
from irrbb_jobs.inputs.readers.spec import NUMERIC_KINDS, Field
from irrbb_jobs.inputs.readers.timestamps import is_dated, local_moments
from irrbb_jobs.inputs.readers.values import Notation, as_text, date_rules, is_text

# With a leading zero it is a code, and 01 may differ from 1.
_PLAIN_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?", re.IGNORECASE)
_ISO_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T]00:00:00)?")
_SAME_FLAG = {"yes": "true", "no": "false"}
_MOST_EXACT_DIGITS = 15


def find(column: pa.Array, words: Sequence[str], decimal: str | None, dates: DateRules | None) -> Ints:
    """For each cell the position of the word that it equals, or -1.

    Text is compared without case or outer spaces. With `decimal`, the file's mark, a number also equals its other
    spellings, and with `dates` a date does.
    """
    numbers = {at: float(word) for at, word in enumerate(words) if _is_number(word)}
    days = {at: day for at, word in enumerate(words) if (day := _iso_date(word))}
    if is_text(column) or not (is_dated(column) or pa.types.is_floating(column.type)):
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        if pa.types.is_boolean(column.type):
            words = [{"1": "true", "0": "false", **_SAME_FLAG}.get(word.lower(), word) for word in words]
        mark = decimal if is_text(column) else "."
        found = _find_text(as_text(encoded.dictionary), words, numbers if mark else {}, mark or ".", days, dates)
        return found[encoded.indices.to_numpy()]

    if is_dated(column):
        stored = local_moments(column, dates.zone if dates else None).astype("datetime64[D]")
        wanted = {at: np.datetime64(day) for at, day in days.items()}
    else:
        stored = column.to_numpy(zero_copy_only=False)
        with np.errstate(over="ignore"):
            wanted = {at: stored.dtype.type(number) for at, number in numbers.items()}
    found = np.where(stored != stored, words.index("") if "" in words else -1, -1)
    for at, value in wanted.items():
        found[stored == value] = at
    return found


def _find_text(
    text: pa.Array,
    words: Sequence[str],
    numbers: dict[int, float],
    decimal: str,
    days: dict[int, date],
    dates: DateRules | None,
) -> Ints:
    bare = text
    if pc.any(pc.starts_with(text, LITERAL)).as_py():
        bare = pc.replace_substring_regex(text, rf'^{LITERAL}"?(.*?)"?$', r"\1")
    wanted = pa.array([word.strip() for word in words], pa.string())
    positions = pc.coalesce(pc.index_in(bare, wanted), pc.index_in(pc.utf8_lower(bare), pc.utf8_lower(wanted)))
    found = positions.fill_null(-1).to_numpy().astype(np.int64)
    if numbers:
        values = plain_numbers(text) if decimal == "." else None
        values = Numerals.of(text).values(decimal) if values is None else values
        for at, number in numbers.items():
            same = np.flatnonzero((values == number) & (found < 0))
            found[same[~matches(text.take(same), r"^[-+]?0\d+$|%$")]] = at
    if days and dates:
        by_day = {day: at for at, day in days.items()}
        # Only a day number lacks the last two digits of its year.
        suspects = matches(bare, "|".join([r"^\d{5,7}([.,]\d+)?$", *(f"{day.year % 100:02}" for day in by_day)]))
        for position in np.flatnonzero(suspects & (found < 0)):
            found[position] = _which_day(bare[position].as_py(), by_day, dates)
    return found


def _which_day(cell: str, by_day: dict[date, int], rules: DateRules) -> int:
    with suppress(InputError):
        return by_day.get(written_date(cell, rules), -1)
    return -1


def _is_number(word: str) -> bool:
    """Ids too long for a float to tell apart are compared as text."""
    return bool(_PLAIN_NUMBER.fullmatch(word)) and not (word.isdigit() and len(word) > _MOST_EXACT_DIGITS)


def _iso_date(word: str) -> date | None:
    with suppress(ValueError):
        if match := _ISO_DATE.fullmatch(word):
            return date.fromisoformat(match[1])
    return None


def rows_kept(cells: Cells, layout: Layout, source: Source, notation: Notation, findings: Findings) -> Bools:
    """The rows that `where` keeps.

    One whose cells have slipped is kept too, so that it is reported, unless its first cell, which cannot slip, rules it
    out. That is how a trailer is left out.
    """
    dates = date_rules(Field("as_of", "date"), source, notation)
    kept, slipped = np.ones(len(cells.rows), dtype=bool), np.isin(cells.rows, list(cells.misshapen))
    for column, at in layout.filters.items():
        choice = source.where[column]
        words = choice["not"] if isinstance(choice, dict) else choice
        found = find(cells.columns[at], words, notation.decimal, dates)
        kept &= (found < 0 if isinstance(choice, dict) else found >= 0) | (slipped & (at > 0))
        counts = np.bincount(found + 1, minlength=len(words) + 1)[1:]
        findings.chosen.update({(column, word): int(counts[words.index(word)]) for word in words})
    blank = np.ones(len(cells.rows), dtype=bool)
    for values in cells.columns.values():
        if len(rows := np.flatnonzero(blank)):
            blank[rows] = ~matches(as_text(values.take(rows)), ".")
    findings.filtered += int((~blank).sum())
    findings.left_out += int((~blank & ~kept).sum())
    return kept


def as_written(value: str, field: Field) -> str:
    """A value from the config as a cell. Its decimal mark is the config's, whatever the file's is."""
    is_figure = field.kind in NUMERIC_KINDS and _PLAIN_NUMBER.fullmatch(value.removesuffix("%"))
    return LITERAL + value if is_figure else value


def recoded(
    column: pa.Array, field: Field, codes: Mapping[str, str], decimal: str, dates: DateRules | None
) -> pa.Array:
    """The column with each code replaced by its value. An id or a date is never taken for a number."""
    is_compared_as_number = field.kind != "text" and dates is None
    found = find(column, list(codes), decimal if is_compared_as_number else None, dates)
    if not (hit := found >= 0).any():
        return column
    values = [as_written(value, field) for value in codes.values()]
    emptied = hit & np.array([not value for value in values])[found]
    column = pc.if_else(emptied, pa.scalar(None, column.type), column)
    if (hit == emptied).all():
        return column
    text = column if is_text(column) else literal_text(column) if field.kind in NUMERIC_KINDS else as_text(column)
    return pc.if_else(hit, pa.array(values, pa.string()).take(np.maximum(found, 0)), text)


def literal_text(column: pa.Array) -> pa.Array:
    """Stored numbers as text that no setting for text may reinterpret."""
    if pa.types.is_floating(column.type):
        column = pa.array(column.to_numpy(zero_copy_only=False), from_pandas=True)
    return pc.binary_join_element_wise(LITERAL, pc.cast(column, pa.string()), "")
