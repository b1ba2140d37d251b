"""Reads a sample as the input that it resembles, to find the settings that it needs."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import CurveSource, Source
from irrbb_jobs.inputs.inspection.resemblance import Match
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.curves import arrange_quotes
from irrbb_jobs.inputs.readers.faults import POINTS_TO_INSPECT, Findings, log
from irrbb_jobs.inputs.readers.layout import Layout
from irrbb_jobs.inputs.readers.numbers import LITERAL
from irrbb_jobs.inputs.readers.remedies import CODED_KINDS
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS
from irrbb_jobs.inputs.readers.terms import guess_value
from irrbb_jobs.inputs.readers.values import as_text

_MOST_CODES = 20
_PLACEHOLDER_DATE = re.compile(r"9999|2999|^0001|^0+$|^0000|^2958465$")
_PLACEHOLDER_NUMBER = re.compile(r"-9{3,}([.,]9+|[.,]0+)?|#N/A")


@dataclass
class Trial:
    """What reading the sample showed."""

    layout: Layout | None = None
    rows: pd.DataFrame | None = None
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    codes: dict[str, list[str]] = field(default_factory=dict)  # that are none of ours, by column
    placeholders: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Proposal:
    """`trial` is the reading with the guessed `values` and `missing` in force."""

    match: Match
    values: dict[str, dict[str, str]]
    missing: list[str]
    trial: Trial


def propose(match: Match) -> Proposal:
    first = _try(match, match.source)
    guesses = {name: {code: guess_value(name, code) for code in codes} for name, codes in first.codes.items()}
    values = {name: known for name, codes in guesses.items() if (known := {k: v for k, v in codes.items() if v})}
    if not values and not first.placeholders:
        return Proposal(match, {}, [], first)
    source = match.source
    merged = {name: values.get(name, {}) | source.values.get(name, {}) for name in {**source.values, **values}}
    source = source.model_copy(update={"values": merged, "missing": [*source.missing, *first.placeholders]})
    return Proposal(match, values, first.placeholders, _try(match, source))


@contextmanager
def warnings_into(messages: list[str]) -> Iterator[None]:
    """Takes what is logged meanwhile off the console."""

    def keep(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    log.addFilter(keep)
    try:
        yield
    finally:
        log.removeFilter(keep)


def _try(match: Match, source: Source) -> Trial:
    # What the file lacks is for the user to give; the rest can be read without it.
    fields = tuple(
        replace(one, required=False) if one.name in match.names.lacking else one for one in match.spec.fields
    )
    spec, trial = replace(match.spec, fields=fields), Trial()
    if match.names.lacking and match.header.rows and not match.sample.has_own_header:
        source = source.model_copy(update={"header_rows": [match.sample.head.numbers[at] for at in match.header.rows]})
    findings = Findings(spec.keys)
    with warnings_into(trial.warnings):
        try:
            file = match.sample.open(spec, source)
            trial.layout, cleaner = file.layout, Cleaner.for_file(file, spec, source)
            for cells in file.pieces[0]():
                trial.rows = cleaner.clean(cells, findings)
                for name, at in file.layout.positions.items():
                    _see_faulty_cells(trial, cleaner, name, cells.columns[at])
            findings.conclude(spec.name)
            if isinstance(source, CurveSource) and trial.rows is not None and not match.names.lacking:
                arrange_quotes(trial.rows, source)
        except InputError as error:
            lines = str(error).split("\n  ")
            trial.faults = [line for line in lines if not line.endswith((" cannot be used:", POINTS_TO_INSPECT))]
    return trial


def _see_faulty_cells(trial: Trial, cleaner: Cleaner, name: str, column: pa.Array) -> None:
    one = next(one for one in cleaner.fields if one.name == name)
    distinct = column.unique()
    faults = cleaner.parse(distinct, one).faults.values()
    cells = [cell.removeprefix(LITERAL) for cell in as_text(distinct).to_pylist()]
    faulty = [cell for at, cell in enumerate(cells) if any(bad[at] for bad in faults)]
    if one.kind in CODED_KINDS and faulty:
        trial.codes[name] = sorted(faulty, key=lambda code: (len(code), code))[:_MOST_CODES]
    elif one.kind in DATE_KINDS:
        found = [re.sub(r"^(\d{4}-\d\d-\d\d)[ T].*", r"\1", cell) for cell in faulty if _PLACEHOLDER_DATE.search(cell)]
        trial.placeholders += [cell for cell in dict.fromkeys(found) if cell not in trial.placeholders]
    elif one.kind in NUMERIC_KINDS:
        trial.placeholders += [
            cell for cell in faulty if _PLACEHOLDER_NUMBER.fullmatch(cell) and cell not in trial.placeholders
        ]
