"""Where an input lies, and the settings that settle what its files leave ambiguous."""

import codecs
import datetime as dt
import glob
import math
import re
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    field_validator,
    model_serializer,
    model_validator,
)

from irrbb_core.errors import InputError

MAX_FILES = 100_000
FRAME_PREFIX = "frame "
UNITS_IN_ONE = {"percent": 100.0, "fraction": 1.0, "bp": 10_000.0}

_DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".yml", ".yaml"}
_DATE_CODES = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "M": "%m", "DD": "%d", "D": "%d"}
# Stating one of these turns a check or a publisher's default off, so a saved config must not state it for the user.
_KEPT_UNSTATED = ("rate_unit", "kind", "compounding", "tenor_unit")


def _as_cell(given: Any) -> Any:
    """A value as the text of a cell, so that it means the same after the config has been stored as JSON."""
    if isinstance(given, bool):
        return str(given).lower()
    return str(given) if isinstance(given, int | float | dt.date) else "" if given is None else given


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _as_choice(given: Any) -> Any:
    if not isinstance(given, dict):
        return _as_list(given)
    if list(given) != ["not"]:
        raise ValueError("give the values to keep, as in [banking], or those to leave out, as in {not: [trading]}")
    return given


Cell = Annotated[str, BeforeValidator(_as_cell)]
CellList = Annotated[list[Cell], BeforeValidator(_as_list)]
RowChoice = Annotated[list[Cell] | dict[str, CellList], BeforeValidator(_as_choice)]


@dataclass(frozen=True, eq=False)
class GivenFrame:
    """A pandas frame in place of a file, with the name that messages give it."""

    name: str
    rows: Any


class Source(BaseModel):
    """Files (`path`: a file, folder or glob, or a list of them), a catalog `table`, or from Python a `frame`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    path: str | list[str] | None = None
    table: str | None = None
    version: int | None = None
    frame: Any = Field(default=None, exclude=True)  # a GivenFrame
    rate_unit: Literal["percent", "fraction", "bp"] = "percent"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    sheet: str | int | None = None
    member: str | None = None  # which files of a zip archive
    header_rows: Annotated[list[PositiveInt], BeforeValidator(_as_list)] | None = None  # empty for no header
    data_row: PositiveInt | None = None
    time_zone: str | None = None
    columns: dict[Cell, Cell | None] = {}  # the file's name, or a pattern, to ours; None leaves a column out
    constants: dict[str, Cell] = {}
    values: dict[str, dict[Cell, Cell]] = {}  # by our column, the file's code to our value
    where: dict[Cell, RowChoice] = {}  # by the file's column
    missing: CellList = []
    scale: dict[str, float] = {}
    series: Literal["file_name"] | None = None
    liabilities: Literal["positive", "negative"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | Path | list) else given

    @field_validator("path", mode="before")
    @classmethod
    def _paths_as_text(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._paths_as_text(one) for one in path]
        return str(path) if isinstance(path, Path) else path

    @field_validator("frame")
    @classmethod
    def _given_in_python(cls, frame: Any) -> GivenFrame:
        if not isinstance(frame, GivenFrame):
            raise ValueError("takes a pandas DataFrame, in a call of irrbb_jobs.measure")
        return frame

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codecs.lookup(encoding).name
        except LookupError:
            raise ValueError("is not a known encoding; examples are utf-8, utf-16, cp1250 and cp1252") from None

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter in ("tab", "\\t"):
            return "\t"
        if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'):
            raise ValueError("must be one ASCII character, or tab")
        return delimiter

    @field_validator("date_format")
    @classmethod
    def _strptime_format(cls, pattern: str | None) -> str | None:
        if pattern is not None and "%" not in pattern:
            pattern = re.sub("|".join(_DATE_CODES), lambda code: _DATE_CODES[code[0]], pattern.upper())
        if pattern is not None and not (re.search("%[Yy]", pattern) and re.search("%[mbB]", pattern)):
            raise ValueError("needs a year and a month, as in DD/MM/YYYY")
        return pattern

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            return zone if zone is None else ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            raise ValueError("is not a known time zone; examples are UTC, Europe/Rome and America/New_York") from None

    @field_validator("header_rows")
    @classmethod
    def _rising_rows(cls, rows: list[int] | None) -> list[int] | None:
        return rows and sorted(set(rows))

    @field_validator("scale")
    @classmethod
    def _usable_factors(cls, scale: dict[str, float]) -> dict[str, float]:
        for name, factor in scale.items():
            if not factor or not math.isfinite(factor):
                raise ValueError(f"the factor of {name} must be a number other than zero")
        return scale

    @model_validator(mode="after")
    def _path_or_table(self) -> Self:
        if sum(map(bool, (self.path, self.table, self.frame))) != 1:
            raise ValueError("give either path or table")
        if self.version is not None and not self.table:
            raise ValueError("version belongs to a table")
        for name in ("member", "header_rows", "data_row", "series"):
            if not self.path and getattr(self, name) is not None:
                raise ValueError(f"{name} belongs to files, not to a {'table' if self.table else 'frame'}")
        if self.table and self.time_zone:
            raise ValueError("a table's timestamps are dated in Spark's time zone; set spark.sql.session.timeZone")
        if self.data_row and self.header_rows and self.data_row <= self.header_rows[-1]:
            raise ValueError("data_row must be below header_rows")
        return self

    @model_serializer(mode="wrap")
    def _keep_unstated(self, dump: Any) -> dict[str, Any]:
        unstated = set(_KEPT_UNSTATED) - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in unstated}

    def __eq__(self, other: object) -> bool:
        """To state a default can turn a check off, or a publisher's unit."""
        if not isinstance(other, Source) or not super().__eq__(other):
            return False
        return all((key in self.model_fields_set) == (key in other.model_fields_set) for key in _KEPT_UNSTATED)

    @property
    def states_rate_unit(self) -> bool:
        return "rate_unit" in self.model_fields_set

    def files(self) -> list[Path]:
        """Every data file, sorted; none for a table or a frame."""
        patterns = [self.path] if isinstance(self.path, str) else self.path or []
        found = sorted({file for pattern in patterns for file in _expand(pattern)})
        if len(found) > MAX_FILES:
            raise InputError(f"{patterns[0]}: {len(found):,} files are more than the limit of {MAX_FILES:,}")
        return found


class CurveSource(Source):
    """One currency's curve history. `tenors` maps a file's name to its tenor, where the file does not say."""

    kind: Literal["zero", "par"] = "zero"
    compounding: Literal["continuous", "annual", "semiannual"] | None = None
    tenors: dict[str, str] = {}
    tenor_unit: Literal["years", "months"] | None = None


class FxSource(Source):
    """`base_currency` is the one that the rates are for one unit of, if that is not the reporting currency."""

    base_currency: str | None = None

    @field_validator("base_currency")
    @classmethod
    def _currency_code(cls, code: str | None) -> str | None:
        if code is not None and not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError("must be a three-letter currency code")
        return code and code.upper()


def is_data(path: PurePath) -> bool:
    """Not a marker of Spark's, a lock file of Excel's, a hidden file or a document."""
    is_document = path.suffix.lower() in _DOCUMENTS or path.stem.lower() == "readme"
    return not is_document and not any(part.startswith((".", "_", "~$")) for part in path.parts)


def _expand(pattern: str) -> list[Path]:
    path = Path(pattern)
    if "://" in pattern:
        raise InputError("an input path must be on a mounted file system; give data in an object store as a table")
    if path.is_file():
        return [path]
    if (path / "_delta_log").is_dir():
        raise InputError(f'{pattern} is a Delta table: give it as {{table: "delta.`{pattern}`"}}')
    if path.is_dir():
        found = [file for file in path.rglob("*") if file.is_file() and is_data(file.relative_to(path))]
    else:
        matches = [match for match in glob.glob(pattern, recursive=True) if is_data(Path(Path(match).name))]
        found = [file for match in matches for file in _expand(match)]
    if not found:
        raise InputError(f"{pattern}: {'the folder holds no data files' if path.is_dir() else 'no such file'}")
    return found
