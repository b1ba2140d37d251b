"""One column of cells to typed values. Words and dates are parsed once for each distinct cell."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from irrbb_core.arrays import Bools, Ints
from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.positions.bands import parse_band
from irrbb_jobs.config.sources import UNITS_IN_ONE, Source
from irrbb_jobs.inputs.readers.dates import (
    EPOCH_1900,
    LATEST_TWO_DIGIT_YEAR,
    DateRules,
    parse_date,
)
from irrbb_jobs.inputs.readers.numbers import LITERAL, MISSING, Numerals, matches, plain_numbers
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, Field
from irrbb_jobs.inputs.readers.timestamps import is_dated, iso_dates, stored_dates

LOWEST_RATE, HIGHEST_RATE = -0.25, 1.0

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_FREQUENCIES = {"daily": "1D", "weekly": "1W", "monthly": "1M", "quarterly": "3M"} | {
    **dict.fromkeys(("fortnightly", "twoweekly"), "2W"),
    **dict.fromkeys(("semiannual", "semiannually", "halfyearly"), "6M"),
    **dict.fromkeys(("annual", "annually", "yearly"), "1Y"),
}
_GLANCE = 2_000
_UNIX_DAY = date(1970, 1, 1).toordinal()
_SPACES = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Notation:
    """How one file writes numbers and dates."""

    decimal: str = "."
    doubtful_marks: str = ""  # marks that nothing has shown to be decimal or thousands, as in 1.234
    first: str | None = None  # `day` or `month`
    epoch: date = EPOCH_1900  # of day numbers


@dataclass
class Parsed:
    """Values are null where the cell is `empty` or has a fault. `faults` maps a cause to its rows."""

    values: np.ndarray
    empty: Bools
    faults: dict[str, Bools] = field(default_factory=dict)
    largest_bare_rate: float = 0.0  # among cells with no percent sign


@lru_cache(maxsize=10_000)
def squash(text: str) -> str:
    """Only the letters and digits, so that `Bank ID`, `bank-id` and `bank_id` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_string(cells.type))


def as_text(cells: pa.Array) -> pa.Array:
    """Trimmed text with no nulls."""
    if pa.types.is_floating(cells.type):  # ids that a data frame with gaps turned into floats
        numbers = cells.to_numpy(zero_copy_only=False)
        cells = pa.array(numbers, from_pandas=True)
        if np.all(np.isnan(numbers) | ((numbers == np.round(numbers)) & (np.abs(numbers) < 2**53))):
            cells = pc.cast(cells, pa.int64())
    return pc.utf8_trim(pc.cast(cells, pa.string()).fill_null(""), _SPACES)


def parse_column(cells: pa.Array, spec: Field, source: Source, notation: Notation) -> Parsed:
    if spec.kind in NUMERIC_KINDS:
        return _numbers(cells, spec, source, notation)
    if spec.kind in DATE_KINDS:
        return _dates(cells, spec, source, notation)
    if spec.kind == "text":
        return _identifiers(cells)
    return _by_distinct(cells, partial(_word, spec), float if spec.kind == "tenor" else object, spec.kind == "label")


def _by_distinct(cells: pa.Array, parse: Callable[[str], Any], dtype: Any, free_text: bool = False) -> Parsed:
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    codes = encoded.indices.to_numpy()
    values = np.full(len(encoded.dictionary), None, dtype=dtype)
    empty = np.zeros(len(values), dtype=bool)
    causes: dict[str, list[int]] = {}
    for code, cell in enumerate(as_text(encoded.dictionary).to_pylist()):
        text = unicodedata.normalize("NFKC", cell).removeprefix(LITERAL)
        try:
            if text:
                values[code] = parse(text)
            empty[code] = not text
        except InputError as fault:
            if not free_text and text.lower() in MISSING:
                empty[code] = True
            else:
                causes.setdefault(str(fault).removeprefix(f"{text!r} is "), []).append(code)
    return Parsed(values[codes], empty[codes], {cause: np.isin(codes, bad) for cause, bad in causes.items()})


def _word(spec: Field, text: str) -> Any:
    if spec.kind == "band":
        return str(parse_band(text))
    if spec.kind == "tenor":
        return parse_tenor(_FREQUENCIES.get(squash(text), text))
    if spec.kind == "currency":
        if not re.fullmatch("[A-Za-z]{3}", text) or text.lower() == "nan":
            raise InputError("not a three-letter currency code")
        return text.upper()
    if spec.kind == "flag":
        if text.lower() not in _FLAGS:
            raise InputError("not true or false (yes or no, 1 or 0)")
        return _FLAGS[text.lower()]
    word = squash(text)
    for choice in spec.choices:
        if squash(choice) in (word, word.removesuffix("s"), re.sub("ies$", "y", word)):
            return choice.lower()
    if spec.kind == "choice":
        raise InputError(f"not one of {', '.join(spec.choices)}")
    return " ".join(text.lower().split())


def distinct_cells(cells: pa.Array) -> tuple[pa.Array, Ints | slice]:
    """Fewer cells to work on, and each row's place among them. Ids that hardly repeat stay as they are."""
    if len(cells) > _GLANCE and len(pc.unique(cells[:_GLANCE])) > 0.9 * _GLANCE:
        return cells, slice(None)
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    return encoded.dictionary, encoded.indices.to_numpy()


def _identifiers(cells: pa.Array) -> Parsed:
    distinct, codes = distinct_cells(cells)
    text = as_text(distinct)
    if pc.any(pc.starts_with(text, LITERAL)).as_py():  # ="007" is how exports make Excel keep the zeros
        text = pc.replace_substring_regex(text, rf'^{LITERAL}"?(.*?)"?$', r"\1")
    values = text.to_numpy(zero_copy_only=False)
    for code in np.flatnonzero(~pc.string_is_ascii(text).to_numpy(zero_copy_only=False)):
        values[code] = re.sub("[\u00a0\u2007\u202f]", " ", unicodedata.normalize("NFC", values[code]))
    empty, rounded = pc.equal(text, "").to_numpy(zero_copy_only=False), matches(text, r"^\d[.,]\d+E\+\d\d$")
    values[empty | rounded] = None
    cause = "a spreadsheet has rounded this id; format the column as text and export it again"
    return Parsed(values[codes], empty[codes], {cause: rounded[codes]})


def date_rules(spec: Field, source: Source, notation: Notation) -> DateRules:
    latest = LATEST_TWO_DIGIT_YEAR if spec.years_ahead is None else date.today().year + spec.years_ahead
    return DateRules(source.date_format, notation.first, spec.kind == "month", latest, notation.epoch, source.time_zone)


def _dates(cells: pa.Array, spec: Field, source: Source, notation: Notation) -> Parsed:
    if is_text(cells) and not source.date_format and (days := iso_dates(cells)) is not None:
        cells = days
    if is_dated(cells):
        parsed = Parsed(*stored_dates(cells, source.time_zone))
    else:
        rules = date_rules(spec, source, notation)
        # NumPy takes a day's number many times faster than a date.
        parsed = _by_distinct(cells, lambda text: parse_date(text, rules).toordinal() - _UNIX_DAY, "datetime64[D]")
    if spec.kind == "month":
        parsed.values = (parsed.values.astype("datetime64[M]") + 1).astype("datetime64[D]") - 1
    parsed.values = parsed.values.astype("datetime64[ns]")
    return parsed


def _scaled(values: np.ndarray, factor: float) -> np.ndarray:
    # Dividing by 100 gives the nearest float to the amount; multiplying by 0.01 may not.
    with np.errstate(over="ignore"):
        return values / (1 / factor) if (1 / factor).is_integer() else values * factor


def _numbers(cells: pa.Array, spec: Field, source: Source, notation: Notation) -> Parsed:
    parsed, percent = _bare_numbers(cells, notation)
    if spec.name in source.scale:
        parsed.values = _scaled(parsed.values, source.scale[spec.name])
    values, faults = parsed.values, parsed.faults
    faults["not a finite number"] = np.isinf(values)
    values[np.isinf(values)] = np.nan
    unit = UNITS_IN_ONE[source.rate_unit]
    if spec.kind == "quote":
        values[percent] *= unit / 100
    elif spec.kind == "rate":
        values /= np.where(percent, 100, unit)
        implausible = (values < LOWEST_RATE) | (values > HIGHEST_RATE)
        cause = f"not between {LOWEST_RATE:.0%} and {HIGHEST_RATE:.0%} with rate_unit: {source.rate_unit}"
        faults[f"{cause}; set rate_unit to percent, fraction or bp as the file has it"] = implausible
        parsed.largest_bare_rate = float(np.fmax.reduce(np.abs(values[~percent]), initial=0.0))
    else:
        faults["a percentage where a plain number is needed"] = percent & ~np.isnan(values)
        if spec.kind == "integer":
            faults["not a whole number"] = (np.abs(values - np.round(values)) > 0) | (np.abs(values) > 2**53)
    for bad in faults.values():
        values[bad] = np.nan
    return parsed


def _bare_numbers(cells: pa.Array, notation: Notation) -> tuple[Parsed, Bools]:
    """The figures as written, and which of them carry a percent sign."""
    values = None
    if pa.types.is_decimal(cells.type):  # through text, which rounds to the nearest float
        values = plain_numbers(as_text(cells))
    elif pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_null(cells.type):
        values = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    elif is_text(cells) and notation.decimal == "." and "." not in notation.doubtful_marks:
        values = plain_numbers(cells)
    if values is not None:
        return Parsed(values.copy(), np.isnan(values)), np.zeros(len(values), dtype=bool)
    numerals = Numerals.of(as_text(cells))
    values = numerals.values(notation.decimal)
    unread = np.isnan(values) & ~numerals.empty
    faults = {
        "not a number": unread & ~numerals.readable,
        f"not written with the file's decimal mark '{notation.decimal}' (setting: decimal)": unread & numerals.readable,
    }
    if notation.doubtful_marks:
        cause = "the mark could be a decimal or a thousands separator; set decimal to '.' or ','"
        faults[cause] = numerals.doubtful(notation.doubtful_marks)
    return Parsed(values, numerals.empty, faults), numerals.percent


def with_default(parsed: Parsed, spec: Field) -> np.ndarray:
    """The column in its final type. Integers and flags that hold nulls stay floats and objects."""
    values = parsed.values
    if spec.default is not None:
        values[parsed.empty] = spec.default
    always_filled = spec.needs_value or spec.default is not None
    if spec.kind in ("integer", "flag") and always_filled and not pd.isna(values).any():
        return values.astype(np.int64 if spec.kind == "integer" else bool)
    return values


def absent(spec: Field, rows: int) -> Parsed:
    """A column that the file does not have."""
    dtype = "datetime64[ns]" if spec.kind in DATE_KINDS else float if spec.kind in (*NUMERIC_KINDS, "tenor") else object
    return Parsed(np.full(1, None, dtype=dtype).repeat(rows), np.ones(rows, dtype=bool))
