"""Guesses at what a foreign name or code means, from terms.yml. They are only ever shown to the user."""

import difflib
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from irrbb_jobs.inputs.readers.names import WITH_UNIT
from irrbb_jobs.inputs.readers.values import squash

_LEAST_LIKENESS, _LEAST_LIKENESS_TO_COMMON = 0.8, 0.9
_SHORTEST_MISSPELT = 8


@cache
def _terms() -> dict[str, Any]:
    return yaml.load(files(__package__).joinpath("terms.yml").read_text(encoding="utf-8"), yaml.BaseLoader)


def _common_names(ours: str) -> list[str]:
    return [squash(term) for term in _terms()["columns"].get(ours, ())]


def guess_columns(theirs: Iterable[str], ours: Sequence[str]) -> dict[str, str]:
    """For those of their columns that look like one of ours, its name. None of ours is given twice."""
    stems = {name: squash(match[1] if (match := WITH_UNIT.fullmatch(name[:80])) else name[:80]) for name in theirs}
    by_stem = {stem: name for name, stem in reversed(stems.items()) if stem}
    guesses: dict[str, str] = {}
    for name in ours:
        for term in (squash(name), *_common_names(name)):
            if term in by_stem:
                guesses[by_stem.pop(term)] = name
                break
    for name in ours:
        # A slip in a long common name is still plain; one in a short name would fit too much.
        for term in (squash(name), *(term for term in _common_names(name) if len(term) >= _SHORTEST_MISSPELT)):
            cutoff = _LEAST_LIKENESS if term == squash(name) else _LEAST_LIKENESS_TO_COMMON
            if name not in guesses.values() and (near := difflib.get_close_matches(term, list(by_stem), 1, cutoff)):
                guesses[by_stem.pop(near[0])] = name
    return guesses


def guess_value(column: str, code: str) -> str | None:
    known = _terms()["values"].get(column, {})
    return next((value for value, codes in known.items() if squash(code) in map(squash, codes)), None)
