"""How to read a file of added rows: like its input's own files, or in irrbb's columns and units."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from irrbb_core.errors import InputError
from irrbb_core.rulebooks.load import describe
from irrbb_jobs.config.file import parse_value
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers import InputSpec
from irrbb_jobs.inputs.readers.faults import Findings
from irrbb_jobs.inputs.readers.files import plan
from irrbb_jobs.inputs.readers.layout import Layout
from irrbb_jobs.inputs.readers.terms import guess_columns
from irrbb_jobs.logs.progress import log

Entry = dict[str, Any]
_LAYOUT = ("encoding", "delimiter", "decimal", "date_format", "sheet", "member", "header_rows", "data_row", "where")
_UNITS = ("rate_unit", "scale", "liabilities")
_IDENTITY = ("bank_id", "as_of", "currency", "side")


def added_source(file: str, spec: InputSpec, of_input: Source | None, defaults: Mapping[str, str]) -> Source:
    """`file` is a path, or a whole entry in braces. `defaults` fill the columns that it lacks."""
    settings = of_input.model_dump(exclude_unset=True, exclude={"path", "table", "version"}) if of_input else {}
    constants = settings.pop("constants", {})
    if file.startswith("{") and not Path(file).exists():
        entry = parse_value(file, f"--{spec.name}", ["inputs", spec.name])
        constants = _source(entry, spec).constants
    else:
        entry = _fitting_entry(file, spec, settings, [*constants, *_IDENTITY])
        if settings.get("columns") and "columns" not in entry:
            # Such a constant as a prepayment rate describes the input's own loans, not these rows.
            constants = {name: value for name, value in constants.items() if name in _IDENTITY}
        _tell_of_units(file, spec, settings, entry)
        constants = constants | defaults
    constants = {**defaults, **constants}
    layout = _layout(entry, spec, [*constants, *_IDENTITY])
    if layout is None:  # reading it will say why
        return _source(entry, spec)
    if "bank_id" not in {*layout.given, *constants}:
        raise InputError(f"{file}: no column bank_id; add one, or name one bank with --bank")
    lacking = {name: value for name, value in constants.items() if name not in layout.given}
    _tell_of_filled(file, spec, layout, {name: lacking[name] for name in lacking.keys() - entry.get("constants", {})})
    return _source(entry | {"constants": entry.get("constants", {}) | lacking}, spec)


def _fitting_entry(file: str, spec: InputSpec, settings: Entry, optional: list[str]) -> Entry:
    """The input's settings, less those that do not fit the file; none if it uses none of the input's column names."""
    plain = {"path": file}
    trials = [
        plain | {key: value for key, value in settings.items() if key not in dropped}
        for dropped in ((), ("where",), _LAYOUT)
    ]
    entry, layout = next(
        ((trial, layout) for trial in trials if (layout := _layout(trial, spec, optional))), (trials[-1], None)
    )
    ours = _layout(plain, spec, optional) if any(settings.get("columns", {}).values()) else None
    if ours and (layout is None or (layout.positions, layout.melted) == (ours.positions, ours.melted)):
        return plain
    return entry


def _layout(entry: Entry, spec: InputSpec, optional: list[str]) -> Layout | None:
    """How the header is understood with these settings, if it is. Its warnings wait until the file is read."""
    fields = tuple(replace(one, required=False) if one.name in optional else one for one in spec.fields)
    findings, level = Findings(), log.level
    log.setLevel(logging.ERROR)
    try:
        tasks = plan(_source(entry | {"constants": {}}, spec), replace(spec, fields=fields), findings)
    finally:
        log.setLevel(level)
    return tasks[0].cleaner.layout if tasks and not findings.refusals else None


def _source(entry: Any, spec: InputSpec) -> Source:
    try:
        return Source.model_validate(entry)
    except ValidationError as error:
        raise InputError(f"--{spec.name}: {describe(error, Source.model_fields)}") from None


def _tell_of_filled(file: str, spec: InputSpec, layout: Layout, filled: Mapping[str, str]) -> None:
    """Of a value that the author may not have meant: one of the input's, or one in place of a misnamed column."""
    ignored = [layout.header[at] for at in layout.ignored]
    for theirs, ours in guess_columns(ignored, sorted(filled)).items():
        log.warning("%s: the column %r is ignored, and every row has %s %s", file, theirs, ours, filled[ours])
    for name in sorted(filled.keys() - set(_IDENTITY)):
        log.warning("%s has no column %s, so it takes %s from inputs.%s.constants", file, name, filled[name], spec.name)


def _tell_of_units(file: str, spec: InputSpec, settings: Entry, entry: Entry) -> None:
    """Nothing in a file shows whether its amounts are cents, so the choice is never silent."""
    if not (stated := [key for key in _UNITS if key in settings]):
        return
    units = f"{' and '.join(stated)} of inputs.{spec.name}"
    if stated[0] in entry:
        log.warning("%s is read with the %s", file, units)
    else:
        log.warning("%s has irrbb's own column names, so it is read without the %s", file, units)
