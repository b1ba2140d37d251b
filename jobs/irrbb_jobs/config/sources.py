"""Where an input lies, and the settings that settle what its files leave ambiguous."""

import codecs
import glob
import re
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, field_validator, model_serializer, model_validator

from irrbb_core.errors import InputError

MAX_FILES = 100_000
UNITS_IN_ONE = {"percent": 100.0, "fraction": 1.0, "bp": 10_000.0}

_DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".yml", ".yaml"}
_DATE_CODES = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "M": "%m", "DD": "%d", "D": "%d"}


class Source(BaseModel):
    """Files (`path`: a file, folder or glob, or a list of them) or a catalog `table`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    path: str | list[str] | None = None
    table: str | None = None
    version: int | None = None
    rate_unit: Literal["percent", "fraction", "bp"] = "percent"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    sheet: str | int | None = None
    columns: dict[str, str | None] = {}  # the file's name to ours; None leaves a column out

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

    @model_validator(mode="after")
    def _path_or_table(self) -> Self:
        if bool(self.path) == bool(self.table):
            raise ValueError("give either path or table")
        if self.version is not None and not self.table:
            raise ValueError("version belongs to a table")
        return self

    @model_serializer(mode="wrap")
    def _keep_unit_unstated(self, dump: Any) -> dict[str, Any]:
        # A stated unit turns off the checks on doubtful rates, so a saved config must not state it for the user.
        return {key: value for key, value in dump(self).items() if key != "rate_unit" or self.states_rate_unit}

    @property
    def states_rate_unit(self) -> bool:
        return "rate_unit" in self.model_fields_set

    def files(self) -> list[Path]:
        """Every data file, sorted; none for a table."""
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


def _is_data(path: Path) -> bool:
    """Not a marker of Spark's, a lock file of Excel's, a hidden file or a document."""
    return not any(part.startswith((".", "_", "~$")) for part in path.parts) and path.suffix.lower() not in _DOCUMENTS


def _expand(pattern: str) -> list[Path]:
    path = Path(pattern)
    if "://" in pattern:
        raise InputError("an input path must be on a mounted file system; give data in an object store as a table")
    if path.is_file():
        return [path]
    if (path / "_delta_log").is_dir():
        raise InputError(f'{pattern} is a Delta table: give it as {{table: "delta.`{pattern}`"}}')
    if path.is_dir():
        found = [file for file in path.rglob("*") if file.is_file() and _is_data(file.relative_to(path))]
    else:
        matches = [match for match in glob.glob(pattern, recursive=True) if _is_data(Path(Path(match).name))]
        found = [file for match in matches for file in _expand(match)]
    if not found:
        raise InputError(f"{pattern}: {'the folder holds no data files' if path.is_dir() else 'no such file'}")
    return found
