"""Reads the shipped rulebooks and applies `extends`."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from pydantic import ValidationError

from irrbb_core.errors import InputError
from irrbb_core.rulebooks.buckets import monthly_buckets
from irrbb_core.rulebooks.model import Rulebook

SHIPPED = ("basel_2004", "italy_2013", "basel_2016", "eba_2018", "eu_2024", "basel_2026")
# A mapping given for one of these changes only the keys it names.
_MERGED = ("shock_sizes", "user_scenarios", "aggregation", "deposit_caps")

_REQUIRED = {name for name, field in Rulebook.model_fields.items() if field.is_required()}


@cache
def _data(name: str) -> dict[str, Any]:
    return yaml.safe_load((files(__package__) / "data" / f"{name}.yml").read_text(encoding="utf-8"))


@cache
def _named_tables() -> dict[str, dict[str, Any]]:
    tables = _data("tables")
    return tables | {"buckets": tables["buckets"] | {"monthly": monthly_buckets()}}


def load_rulebook(entry: str | Mapping[str, Any], known: Mapping[str, Rulebook] | None = None) -> Rulebook:
    """A shipped rulebook by name, or a mapping with `name`, `extends` and the settings to change.

    `extends` may name a shipped rulebook or one in `known`.
    """
    if isinstance(entry, str):
        if known and entry in known:
            return known[entry]
        if entry not in SHIPPED:
            raise InputError(f"unknown rulebook {entry!r}; choose from {', '.join([*SHIPPED, *(known or ())])}")
        return _resolve({"name": entry, **_data(entry)}, None)
    if not isinstance(entry, Mapping) or "name" not in entry:
        raise InputError("a rulebook is a name, or a mapping with `name`, `extends` and the settings to change")
    # A stored config holds shipped rulebooks written out in full, under their own names.
    if entry["name"] in SHIPPED and not set(entry) >= _REQUIRED:
        raise InputError(f"{entry['name']} is a shipped rulebook; give a changed one another name, and `extends`")
    return _resolve(dict(entry), known)


def _resolve(changes: dict[str, Any], known: Mapping[str, Rulebook] | None) -> Rulebook:
    parent = changes.pop("extends", None)
    settings = load_rulebook(str(parent), known).model_dump() if parent else {}
    if isinstance(changes.get("shock_sizes"), Mapping) and "parallel_bp" not in changes and settings.get("parallel_bp"):
        raise InputError(
            f"rulebook {changes['name']}: {parent} shocks every currency by {settings['parallel_bp']:g} bp, which would"
            " override your parallel sizes; also set `parallel_bp`, to null to use them"
        )
    for key, value in changes.items():
        named = _named_tables().get(key)
        if named is not None and isinstance(value, str):
            if value not in named:
                raise InputError(f"rulebook {changes['name']}: unknown {key} {value!r}; choose from {', '.join(named)}")
            value = named[value]
        elif key in _MERGED and isinstance(value, Mapping):
            value = {**settings.get(key, {}), **value}
        settings[key] = value
    try:
        return Rulebook.model_validate(settings)
    except ValidationError as error:
        raise InputError(f"rulebook {changes['name']}: {describe(error, Rulebook.model_fields)}") from None


def describe(error: ValidationError, keys: Mapping[str, Any]) -> str:
    """Each fault of a settings model as `key: cause`, with the nearest of `keys` for an unknown one."""
    lines = []
    for fault in error.errors():
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            near = get_close_matches(str(fault["loc"][-1]), list(keys), n=1)
            cause = "unknown key" + (f"; did you mean {near[0]}?" if near else "")
        where = ".".join(map(str, fault["loc"]))
        lines.append(f"{where}: {cause}" if where else cause)
    return "\n  ".join(lines)
