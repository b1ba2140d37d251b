"""Which input a sample resembles, and which of its columns would be which."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.inspection.samples import Sample
from irrbb_jobs.inputs.readers.header import Header
from irrbb_jobs.inputs.readers.layout import PUBLISHER_FIELD
from irrbb_jobs.inputs.readers.names import Names, is_label, name_columns, takes_any_name
from irrbb_jobs.inputs.readers.spec import Field, InputSpec
from irrbb_jobs.inputs.readers.terms import guess_columns, guess_value
from irrbb_jobs.inputs.readers.values import Notation, parse_column

# A file of one bank at one date seldom has these, so their absence says nothing.
_OFTEN_CONSTANT = ("bank_id", "as_of")
_MOST_CODES = 30
_KNOWN_BY_CONTENT = ("choice", "currency", "band")
_COMMON_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "JPY")


@dataclass(frozen=True)
class Match:
    """A sample taken as one input. `source` has the `guessed` columns beside the user's own settings."""

    key: str  # under `inputs`
    sample: Sample
    spec: InputSpec
    source: Source
    header: Header
    names: Names
    guessed: dict[str, str]
    likeness: float


def matches(samples: Sequence[Sample], inputs: Mapping[str, tuple[InputSpec, Source]]) -> list[Match]:
    """The likeliest first."""
    found = [_match(key, sample, spec, source) for sample in samples for key, (spec, source) in inputs.items()]
    return sorted(found, key=lambda match: -match.likeness)


def _match(key: str, sample: Sample, spec: InputSpec, source: Source) -> Match:
    header = sample.header(spec, source)
    names = name_columns(header.cells, spec, source, header.short)
    if guessed := _guesses(sample, header, names, spec, source):
        source = source.model_copy(update={"columns": source.columns | guessed})
        names = name_columns(header.cells, spec, source, header.short)
    return Match(key, sample, spec, source, header, names, guessed, _likeness(names, spec) - len(guessed) / 5)


def _labels(names: Names, spec: InputSpec) -> list[int]:
    taken = {hits[0] for hits in names.found.values()}
    free = [(at, name) for at, name in enumerate(names.ours) if name and at not in taken]
    return [at for at, name in free if names.wide and is_label(name, names.wide, spec)]


def _guesses(sample: Sample, header: Header, names: Names, spec: InputSpec, source: Source) -> dict[str, str]:
    """By their names, and for a needed column of codes also by what they hold."""
    taken = {*names.chosen, *(hits[0] for hits in names.found.values()), *_labels(names, spec)}
    theirs = {cell: at for at, cell in enumerate(header.cells) if cell and at not in taken and names.ours[at]}
    spread = (names.wide.name, names.wide.value) if names.wide else ()
    given = {*names.found, *source.constants, *spread, PUBLISHER_FIELD}
    guesses = guess_columns(theirs, [field.name for field in spec.fields if field.name not in given])
    rows = sample.head.rows[max(header.rows, default=-1) + 1 :][:100]
    for field in spec.fields:
        if field.name in names.lacking and field.name not in guesses.values() and field.kind in _KNOWN_BY_CONTENT:
            free = ((name, at) for name, at in list(theirs.items())[:300] if name not in guesses)
            fitting = [
                name for name, at in free if _holds({row[at].strip() for row in rows if at < len(row)}, field, source)
            ]
            guesses |= {fitting[0]: field.name} if len(fitting) == 1 else {}
    return dict(sorted(guesses.items(), key=lambda guess: theirs[guess[0]]))


def _holds(cells: set[str], field: Field, source: Source) -> bool:
    """Whether most of a column's distinct cells are values of the field. A single letter could be anything."""
    if not (codes := sorted(cells - {""})) or len(codes) > _MOST_CODES:
        return False
    if field.kind == "currency":
        return any(code.upper() in _COMMON_CURRENCIES for code in codes)
    values = parse_column(pa.array(codes), field, source, Notation()).values
    known = [
        value or (len(code) > 1 and guess_value(field.name, code)) for code, value in zip(codes, values, strict=True)
    ]
    return sum(map(bool, known)) > len(codes) / 2


def _likeness(names: Names, spec: InputSpec) -> float:
    """About a point for each column that is understood, less half a point for each that is needed and not there."""
    labels, columns = len(_labels(names, spec)), max(1, sum(map(bool, names.ours)))
    points = len(names.found) - len(set(names.lacking) - set(_OFTEN_CONSTANT)) / 2 - len(names.lacking) / 10
    points += 3 * bool(names.publisher)
    understood = (len(names.found) + labels) / columns
    if not names.wide:
        return points + understood
    # Any header can be a bank's id, so that says less than a header of tenors or currencies, if they all are.
    return points + (1.5 * (not names.lacking) if takes_any_name(names.wide, spec) else 3.5 * understood**3)
