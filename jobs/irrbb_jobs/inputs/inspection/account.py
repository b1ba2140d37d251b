"""Puts into words what inspecting a file found."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from irrbb_core.curves.tenors import tenor_name
from irrbb_core.errors import InputError
from irrbb_core.rulebooks.load import describe
from irrbb_jobs.config.sources import CurveSource, FxSource, Source
from irrbb_jobs.inputs.inspection.entry import config_entry
from irrbb_jobs.inputs.inspection.resemblance import Match, matches
from irrbb_jobs.inputs.inspection.samples import ROWS, take_samples
from irrbb_jobs.inputs.inspection.trial import Proposal, propose, warnings_into
from irrbb_jobs.inputs.market import FX
from irrbb_jobs.inputs.readers.curves import curve_spec
from irrbb_jobs.inputs.readers.faults import spell
from irrbb_jobs.inputs.readers.header import has_figures
from irrbb_jobs.inputs.readers.layout import PUBLISHER_FIELD
from irrbb_jobs.inputs.readers.numbers import LITERAL
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import stored_files
from irrbb_jobs.inputs.register import BANKS

_ROWS_SHOWN, _COLUMNS_SHOWN, _LONGEST_CELL = 5, 20, 24
_LEAST_LIKENESS = 1.0
_NEARLY_AS_LIKE = 0.75


def inspect_file(path: Path, specs: Sequence[InputSpec], wanted: str | None, settings: Mapping[str, Any]) -> str:
    """`specs` are the jobs' inputs, `wanted` the one to take the file for, and `settings` those already chosen."""
    inputs = _inputs(path, specs, wanted, settings)
    source = next(iter(inputs.values()))[1]
    paths = source.files()
    members = stored_files(paths[0], paths[0].name, source.member)
    stored = members[0]
    warnings: list[str] = []
    with warnings_into(warnings):
        samples = take_samples(stored, source)
    best, *others = matches(samples, inputs)

    lines = [f"File       {stored.name}" + (f", packed with {stored.packing}" if stored.packing else "")]
    if len(files := [one.name for one in (members if members[1:] else paths)]) > 1:
        lines.append(f"           the first of {len(files):,} files, which are all read: {_listed(files, 8)}")
    if best.header.rows and best.names.lacking and not best.names.found and has_figures(best.header.cells):
        warnings.append(
            "the header holds figures. If the file has none, add --set header_rows=[] to number its columns"
        )
    lines += [f"Format     {best.sample.description}", f"Header     {_header(best)}"]
    if not wanted and best.likeness < _LEAST_LIKENESS:
        lines += [f"Resembles  no input. To try one, add --as and one of {', '.join(inputs)}", "", "First rows"]
        rows = best.sample.head.rows[: _ROWS_SHOWN + 1]
        return _printable([*lines, *_grid([[cell.removeprefix(LITERAL) for cell in row] for row in rows]), *warnings])

    proposal = propose(best)
    close = [other for other in others if other.likeness > best.likeness - _NEARLY_AS_LIKE]
    lines += _findings(proposal, [other.key for other in close if other.key != best.key], warnings)
    known, choices = dict(settings), []
    if len(samples) > 1:
        known["sheet"] = best.sample.head.sheet
        rivals = [other.sample.head.sheet for other in close if other.key == best.key]
        choices += [f"The sheets {_listed(rivals)} fit too."] if rivals else []
    if best.sample.encoding == "cp1252" and not source.encoding:
        known["encoding"] = "cp1252"
    if members[1:] and not source.member:
        choices.append('member: "*.csv"  # to read only some files of the archive')
    lines += ["", "Config entry, with the path from the config's folder:", ""]
    return _printable(lines + config_entry(str(path), proposal, known, choices))


def _inputs(
    path: Path, specs: Sequence[InputSpec], wanted: str | None, settings: Mapping[str, Any]
) -> dict[str, tuple[InputSpec, Source]]:
    """Each input that the file could be, with its source. A setting of curves alone rules out the others."""
    known: dict[str, InputSpec | None] = {"curves": None, "fx": FX, "banks": BANKS} | {one.name: one for one in specs}
    if wanted and wanted not in known:
        raise InputError(f"--as {wanted}: no such input; there are {', '.join(known)}")
    inputs, faults = {}, []
    for key in [wanted] if wanted else known:
        try:
            if spec := known[key]:
                inputs[key] = spec, (FxSource if key == "fx" else Source).model_validate({**settings, "path": path})
            else:
                curve = CurveSource.model_validate({**settings, "path": path})
                inputs[key] = curve_spec(curve), curve
        except ValidationError as error:
            faults.append(describe(error, CurveSource.model_fields | FxSource.model_fields))
    if not inputs:
        raise InputError(f"--set {faults[0]}")
    return inputs


def _header(match: Match) -> str:
    numbers = [str(match.sample.head.numbers[at]) for at in match.header.rows]
    place = "none" if not numbers else f"row{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
    return f"{'' if match.sample.has_own_header else f'{place}: '}{_listed(list(filter(None, match.header.cells)))}"


def _findings(proposal: Proposal, rivals: list[str], warnings: list[str]) -> Iterator[str]:
    match, trial, layout = proposal.match, proposal.trial, proposal.trial.layout
    if layout:
        series = f"wide, a column for each {layout.wide.name}" if layout.wide else "long, a row for each record"
        yield f"Layout     {series}" + (f" ({len(layout.melted):,})" if layout.wide else "")
    publisher = f" ({match.names.publisher.name})" if match.names.publisher else ""
    alternatives = f"; or else {' or '.join(dict.fromkeys(rivals))}, which --as chooses" if rivals else ""
    yield f"Resembles  {match.key}{publisher}{alternatives}"
    settings = match.names.publisher.settings if match.names.publisher else {}
    if implied := {name: value for name, value in settings.items() if name != "series" or match.names.by_file_name}:
        yield f"Implies    {', '.join(f'{name}: {value}' for name, value in implied.items())}, unless you set otherwise"
    if match.names.lacking:
        yield f"Lacks      {', '.join(match.names.lacking)}"
    if layout and (ignored := [layout.header[at] for at in layout.ignored if layout.header[at]]):
        yield f"Ignores    {_listed(ignored)}"
    if trial.rows is not None and len(trial.rows):
        yield from ("", "First rows, as the entry below reads them", *_grid(_as_read(trial.rows, proposal)))
    for heading, messages in (("Warnings", warnings + trial.warnings), ("Faults", trial.faults)):
        if messages:
            yield from ("", f"{heading} in the first {ROWS} rows", *(f"  {line}" for line in dict.fromkeys(messages)))


def _as_read(rows: pd.DataFrame, proposal: Proposal) -> list[list[str]]:
    layout = proposal.trial.layout
    assert layout is not None
    given = layout.given
    fields = [one for one in (*proposal.match.spec.fields, *layout.extras) if one.name in given - {PUBLISHER_FIELD}]
    shown = [["row", *(one.name for one in fields)]]
    for row in rows.head(_ROWS_SHOWN).to_dict("records"):
        shown.append(
            [str(row["source_row"]), *(_cell(row[one.name], one.name, one.kind, row["fault"]) for one in fields)]
        )
    return shown


def _cell(value: Any, name: str, kind: str, fault: str | None) -> str:
    if pd.isna(value):
        return "?" if any(part.startswith(f"{name}: ") for part in (fault or "").split("; ")) else ""
    return f"{100 * value:.6g}%" if kind == "rate" else tenor_name(value) if kind == "tenor" else spell(value)


def _grid(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[cell if len(cell) <= _LONGEST_CELL else cell[: _LONGEST_CELL - 1] + "…" for cell in row] for row in rows]
    widths = [max(len(row[at]) for row in cells if at < len(row)) for at in range(max(map(len, cells), default=0))]
    return ["  " + "  ".join(map(str.ljust, row[: 2 * _COLUMNS_SHOWN], widths)).rstrip() for row in cells]


def _listed(names: Sequence[str], most: int = _COLUMNS_SHOWN) -> str:
    return ", ".join(name[:60] for name in names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def _printable(lines: Sequence[str]) -> str:
    """A file's text must not steer the terminal, or break out of a comment."""
    return "\n".join("".join(char if char.isprintable() else " " for char in line) for line in lines)
