"""Applies what publishers.yml knows of the files of central banks and data vendors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import yaml

from irrbb_jobs.config.sources import Source

S = TypeVar("S", bound=Source)
# No publisher's name for a column is longer, and the patterns need not be quick on any text.
_LONGEST_NAME = 400


@dataclass(frozen=True)
class Publisher:
    name: str
    header: str  # searched for in the header, written as |Date|Open|Close|
    columns: dict[str, str | None] = field(default_factory=dict)  # of two columns with one result, the earlier rule's
    series: dict[str, list[str | None]] = field(default_factory=dict)  # a curve's label to its tenor and kind
    notes: dict[str, list[str]] = field(default_factory=dict)  # a constant to the note that holds it, and its form
    settings: dict[str, str] = field(default_factory=dict)  # unless the user states them
    advice: dict[str, str] = field(default_factory=dict)  # settings that the user is told to state
    missing: list[str] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)  # a title or a sheet's name to what is wrong with it
    warning: str = ""
    currency: str = "EUR"  # for the entry that `irrbb inspect` prints
    prefers_parameters: bool = False  # to the rates that the file also holds

    def rename(self, column: str) -> tuple[int, str | None] | None:
        """The number of the rule that names the column, and the name."""
        for number, (pattern, name) in enumerate(self.columns.items()):
            if match := re.fullmatch(pattern, column[:_LONGEST_NAME], re.IGNORECASE):
                return number, name and match.expand(name)
        return None

    def constants(self, cells: Sequence[str]) -> dict[str, str]:
        found = {}
        for name, (pattern, form) in self.notes.items():
            if match := next(filter(None, (re.fullmatch(pattern, cell.strip()) for cell in cells)), None):
                found[name] = match.expand(form)
        return found

    def apply(self, source: S) -> S:
        """The source with this publisher's settings wherever the user states none."""
        defaults: dict[str, Any] = {name: value for name, value in self.settings.items() if not states(source, name)}
        return source.model_copy(update=defaults | {"missing": [*source.missing, *self.missing]})


def states(source: Source, setting: str) -> bool:
    return setting in source.model_fields_set and getattr(source, setting) is not None


@cache
def publishers(input_name: str) -> tuple[Publisher, ...]:
    return tuple(Publisher(**entry) for entry in _known().get(input_name, ()))


@cache
def _known() -> dict[str, list[dict[str, Any]]]:
    return yaml.safe_load(files(__package__).joinpath("publishers.yml").read_text(encoding="utf-8"))


def recognise(input_name: str, header: Sequence[str]) -> Publisher | None:
    if not publishers(input_name):
        return None
    text = "|" + "|".join(" ".join(cell[:_LONGEST_NAME].split()) for cell in header) + "|"
    return next((one for one in publishers(input_name) if re.search(one.header, text, re.IGNORECASE)), None)


def known_series(input_name: str, label: str) -> tuple[str | None, str | None] | None:
    """The tenor or parameter and the kind of rate that a publisher's label stands for, in whichever file it is."""
    for publisher in publishers(input_name):
        for pattern, (name, kind) in publisher.series.items():
            if match := re.fullmatch(pattern, label[-_LONGEST_NAME:], re.IGNORECASE):
                return name and match.expand(name), kind
    return None
