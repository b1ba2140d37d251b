"""A config's raw values as Python gives them: a path or a mapping, and inputs that take the place of its own."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.file import read_config
from irrbb_jobs.config.sources import FRAME_PREFIX, GivenFrame

_PLACES = ("path", "table", "version", "frame")
_OF_FILES_ALONE = ("encoding", "delimiter", "sheet", "member", "header_rows", "data_row", "series")


def given_values(config: str | PathLike | Mapping[str, Any], inputs: Mapping[str, Any]) -> tuple[dict[str, Any], Path]:
    """The values, and the folder that their paths start from. Nothing of the caller's is changed."""
    if isinstance(config, Mapping):
        values, folder = _copied(config), Path.cwd()
    elif isinstance(config, str | PathLike):
        values, folder = read_config(Path(config)), Path(config).absolute().parent
    else:
        raise InputError(f"the config must be a path or a mapping, not {type(config).__name__}")
    entries = _mapping("inputs", values.get("inputs"))
    curves = _mapping("inputs.curves", entries.pop("curves", None))
    for name, given in _copied(inputs).items():
        if name == "curves":
            for currency, curve in _by_currency(given, curves, values).items():
                curves[currency] = _in_place_of(curves.get(currency), curve)
        else:
            entries[name] = _in_place_of(entries.get(name), given)
    entries = {name: _with_frame(name, entry) for name, entry in entries.items()}
    curves = {name: _with_frame(f"curves.{name}", entry) for name, entry in curves.items() if entry is not None}
    return values | {"inputs": entries | {"curves": curves}}, folder


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(inner) for inner in value]
    return fspath(value) if isinstance(value, PathLike) else value


def _mapping(key: str, value: Any) -> dict[str, Any]:
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{key}: give a mapping, not {type(value).__name__}")
    return value or {}


def _by_currency(given: Any, curves: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A curve with no currency named is the config's one curve, or with none there the reporting currency's."""
    if isinstance(given, dict) and not given.keys() & set(_PLACES):
        return given
    if given is None:
        return dict.fromkeys(curves)
    if len(curves) > 1:
        raise InputError(f"curves: say which currency's it is, as in curves={{{min(curves)!r}: frame}}")
    return {next(iter(curves), values.get("reporting_currency", "EUR")): given}


def _in_place_of(entry: Any, given: Any) -> Any:
    """A bare frame or path keeps the entry's settings, as `--set` does. A whole entry stands alone."""
    if isinstance(given, list) and any(isinstance(one, pd.DataFrame) for one in given):
        raise InputError("an input takes one frame, not a list of them; join them with pandas.concat")
    if isinstance(given, pd.DataFrame):
        place = {"frame": given}
    elif isinstance(given, str | list):
        place = {"path": _from_here(given)}
    elif isinstance(given, dict) and isinstance(given.get("path"), str | list):
        return given | {"path": _from_here(given["path"])}
    else:
        return given
    dropped = (*_PLACES, *_OF_FILES_ALONE) if "frame" in place else _PLACES
    settings = entry if isinstance(entry, dict) else {}
    return {key: value for key, value in settings.items() if key not in dropped} | place


def _from_here(path: Any) -> Any:
    """An argument's path starts from the working folder, wherever the config lies."""
    if isinstance(path, list):
        return [_from_here(one) for one in path]
    return str(Path(path).expanduser().absolute()) if isinstance(path, str) and "://" not in path else path


def _with_frame(name: str, entry: Any) -> Any:
    entry = {"frame": entry} if isinstance(entry, pd.DataFrame) else entry
    if isinstance(entry, dict) and isinstance(entry.get("frame"), pd.DataFrame):
        return entry | {"frame": GivenFrame(f"{FRAME_PREFIX}{name}", entry["frame"])}
    if isinstance(entry, dict) and not entry.keys() & set(_PLACES):
        raise InputError(f"inputs.{name}: give a pandas DataFrame, a path, or a mapping with the key frame or path")
    if entry is not None and not isinstance(entry, str | list | dict):
        raise InputError(f"inputs.{name}: give a pandas DataFrame or a path, not {type(entry).__name__}")
    return entry
