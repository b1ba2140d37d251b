"""Match a file's columns to an input's fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.names import WITH_UNIT, Names, filter_positions, is_label, name_columns, takes_any_name
from irrbb_jobs.inputs.readers.numbers import Numerals
from irrbb_jobs.inputs.readers.publishers import Publisher, states
from irrbb_jobs.inputs.readers.spec import NUMERIC_KINDS, Field, InputSpec, Wide
from irrbb_jobs.inputs.readers.storage import series_name
from irrbb_jobs.inputs.readers.values import squash

SAMPLE_ROWS = 2_000
MAX_COLUMNS = 20_000
# An input that declares this field learns from it which publisher's file each row came from.
PUBLISHER_FIELD = "source_publisher"

_TOTAL = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|gesamt)"
NAMES_A_TOTAL = rf"(?i)^\s*{_TOTAL}(?:[ _](?:assets|liabilities|loans|deposits|group|banks))?:?\s*$"
MENTIONS_A_TOTAL = rf"(?i)(?:^|[ _]){_TOTAL}(?:$|[ _:])"

_EXAMPLES = {"tenor": "10Y", "band": "1Y-2Y", "currency": "USD", "bank_id": "its id"}
_RATE_UNITS = {"percent": r"%|\bpct\b|per ?cent", "fraction": "fraction|decimal", "bp": r"\bbps?\b|basis points"}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Layout:
    """Which position of a row holds what."""

    header: tuple[str, ...]
    positions: dict[str, int]  # by field
    melted: dict[int, str]  # the columns of a wide file, with their labels
    extras: tuple[Field, ...]  # numeric columns kept beyond the spec's
    ignored: tuple[int, ...]
    wide: Wide | None = None  # which fields the melted columns hold
    constants: dict[str, str] = field(default_factory=dict)  # from the settings, the file's name and its notes
    filters: dict[str, int] = field(default_factory=dict)  # the columns of `where`
    publisher: Publisher | None = None

    @property
    def given(self) -> set[str]:
        """The fields that the file or the settings fill."""
        return {*self.positions, *self.constants, *((self.wide.name, self.wide.value) if self.wide else ())}

    @property
    def used(self) -> list[int]:
        return sorted({*self.positions.values(), *self.melted, *self.filters.values()})


def match_columns(
    file: str, header: Sequence[str], sample: Rows, spec: InputSpec, source: Source, short: Sequence[str] | None = None
) -> Layout:
    """`sample` is the first rows under the header, as text. `short` is as for `name_columns`."""
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{file}: {len(header):,} columns are more than the limit of {MAX_COLUMNS:,}")
    names = name_columns(header, spec, source, short)
    width = max((at + 1 for at, name in enumerate(names.ours) if name != ""), default=0)
    positions = {name: hits[0] for name, hits in names.found.items()} | ({names.corner: 0} if names.corner else {})
    filters = filter_positions(header, names, source)
    constants = _constants(file, names, sample, spec, source)
    # A column that chooses rows is no series, unless its header says that it is.
    wide = names.wide if names.wide and not takes_any_name(names.wide, spec) else None
    choosing = [at for at in filters.values() if not (wide and is_label(names.ours[at] or "", wide, spec))]
    taken = {*positions.values(), *choosing}
    others = {at: name for at, name in enumerate(names.ours[:width]) if name is not None and at not in taken}
    if source.missing:
        sample = [["" if cell.strip() in source.missing else cell for cell in row] for row in sample]

    problems = _column_problems(header, names, filters, constants, spec, source)
    melted = _wide_columns(file, header, others, sample, names.wide, spec, problems) if names.wide else {}
    if problems:
        raise InputError("\n  ".join(f"{file}: {problem}" for problem in problems))
    others = {at: name for at, name in others.items() if at not in melted}
    extras = _extra_numbers(file, others, sample, [*positions, *constants]) if spec.extra_numbers else {}
    positions |= {extra.name: at for at, extra in extras.items()}
    _warn_of_choices(file, header, names, spec, source)
    named = tuple(cell.strip() for cell in header[:width])
    ignored = tuple(at for at in others if at not in extras)
    return Layout(
        named, positions, melted, tuple(extras.values()), ignored, names.wide, constants, filters, names.publisher
    )


def _constants(file: str, names: Names, sample: Rows, spec: InputSpec, source: Source) -> dict[str, str]:
    constants = {}
    if names.publisher:
        # The notes of the columns in use come first.
        used = [*(hits[0] for hits in names.found.values()), *range(len(names.ours))]
        constants = names.publisher.constants([row[at] for row in sample[:10] for at in used if at < len(row)])
        if any(one.name == PUBLISHER_FIELD for one in spec.fields):
            constants[PUBLISHER_FIELD] = names.publisher.name
    if names.by_file_name and spec.wide:
        constants[spec.wide.name] = series_name(file)
    return constants | source.constants


def _column_problems(
    header: Sequence[str],
    names: Names,
    filters: dict[str, int],
    constants: dict[str, str],
    spec: InputSpec,
    source: Source,
) -> list[str]:
    shown = ", ".join(cell.strip()[:40] for cell in header[:15] if cell.strip()) or "nothing"
    problems = []
    for name, hits in names.found.items():
        theirs = header[hits[0]].strip()
        if len(hits) > 1:
            problems.append(
                f"the column {name} appears {len(hits)} times; if the header has several rows, set header_rows"
            )
        elif name in source.constants:
            problems.append(
                f'{name} is a constant and a column; to use the constant, set columns: {{"{theirs}": null}}'
            )
        elif problem := _header_unit_problem(str(names.ours[hits[0]]), spec.field(name), source):
            problems.append(problem)
    for column in source.where.keys() - filters.keys():
        problems.append(f"where: no single column {column}; the header has {shown}")
    if source.series and spec.wide and not names.by_file_name and not names.lacking:
        problems.append(f"series: file_name is for files with {spec.wide.value} and no {spec.wide.name}")
    noted = names.publisher.notes if names.publisher and not names.lacking else ()
    if lacking := names.lacking + [name for name in noted if name not in {*constants, *names.found}]:
        problems.append(f"no column {', '.join(lacking)}; the header has {shown}. {_remedies(lacking, spec)}")
    return problems


def _remedies(lacking: list[str], spec: InputSpec) -> str:
    name, wide = lacking[0], spec.wide
    if wide and name == wide.value:
        example = _EXAMPLES.get(wide.name, wide.name)
        return (
            f"If each column is one {wide.name}, set columns: {{its name: {example}, ...}}; "
            f"if one column holds the {name}, columns: {{its name: {name}}}"
        )
    text = (
        f"If it goes by another name, set columns: {{its name: {name}}}; "
        f"if it is the same on every row, constants: {{{name}: its value}}"
    )
    return text + ("; if each file is named after it, series: file_name" if wide and lacking == [wide.name] else "")


def unit_problem(place: str, unit: str, one: Field, source: Source) -> str | None:
    """What is wrong if a text that stands at `place` names another unit of rates than the input's."""
    stated = [name for name, words in _RATE_UNITS.items() if re.search(words, unit)]
    if stated and stated != [source.rate_unit] and one.name not in source.scale:
        return f"{place} disagrees with rate_unit: {source.rate_unit}; set rate_unit: {stated[0]}, or scale"
    return None


def _header_unit_problem(name: str, one: Field, source: Source) -> str | None:
    """A header's unit must not be dropped unread: thousands or basis points would change every figure."""
    match = WITH_UNIT.fullmatch(name.lower())
    if not match or one.kind not in NUMERIC_KINDS or one.name in source.scale:
        return None
    if squash(name) in map(squash, (one.name, *one.aliases)) and not match[2]:
        return None
    unit = match[2] or match[3] or ""
    if one.kind in ("rate", "quote") and re.search("|".join(_RATE_UNITS.values()), unit):
        return unit_problem(f"the header {name!r}", unit, one, source)
    return (
        f"the header {name!r} states a unit, and figures are never rescaled unasked. If it is the unit of the other "
        f'inputs, set columns: {{"{name}": {one.name}}}; if not, scale: {{{one.name}: the factor}}'
    )


def _share_numeric(sample: Rows, position: int) -> float:
    """The share of numbers among a column's filled cells; 0 if there are none."""
    cells = Numerals.of(pa.array([row[position] for row in sample if position < len(row)], pa.string()))
    return float(cells.readable.sum() / max(1, (~cells.empty).sum()))


def _wide_columns(
    file: str, header: Sequence[str], others: dict[int, str], sample: Rows, wide: Wide, spec: InputSpec, problems: list
) -> dict[int, str]:
    any_name_goes = takes_any_name(wide, spec)
    melted, strangers = {}, []
    for at, name in others.items():
        if re.search(NAMES_A_TOTAL if any_name_goes else MENTIONS_A_TOTAL, name):
            log.warning("%s: left out the column %r as a total", file, name)
        elif any_name_goes and name and not _share_numeric(sample, at) and any(_filled(row, at) for row in sample):
            log.warning("%s: left out the column %r, which holds no numbers", file, name)
        elif name and is_label(name, wide, spec):
            melted[at] = name
        elif _share_numeric(sample, at) > 0:
            strangers.append(at)
    if strangers:
        name = header[strangers[0]].strip()
        more = (
            f', nor are {len(strangers) - 1} more; a pattern such as "{name[:3]}*" names many' if strangers[1:] else ""
        )
        problems.append(
            f"column {strangers[0] + 1} holds numbers, but its header {name!r} is not a {wide.name}{more}. "
            f'Set columns: {{"{name}": its {wide.name}}}, or leave it out with columns: {{"{name}": null}}'
        )
    seen = set()
    for name in melted.values():
        if name.casefold() in seen:
            problems.append(f"the column {name} appears more than once; choose with columns")
            break
        seen.add(name.casefold())
    return melted


def _filled(row: Sequence[str], position: int) -> bool:
    return position < len(row) and len(row[position].strip()) > 4  # longer than any spelling of "missing"


def _extra_numbers(file: str, others: dict[int, str], sample: Rows, taken: list[str]) -> dict[int, Field]:
    extras: dict[int, Field] = {}
    for at, header in others.items():
        name = re.sub(r"\W+", "_", header.lower()).strip("_")
        if name and _share_numeric(sample, at) >= 0.5:
            if name in (*taken, *(extra.name for extra in extras.values()), "source_file", "source_row", "fault"):
                raise InputError(f"{file}: the name of the column {header!r} is taken; give it another in columns")
            extras[at] = Field(name, "number", required=False)
    return extras


def _warn_of_choices(file: str, header: Sequence[str], names: Names, spec: InputSpec, source: Source) -> None:
    for name, hits in names.found.items():
        better = {squash(term) for term in spec.field(name).preferred}
        if passed := [cell for at, cell in enumerate(header) if better and squash(cell) in better and at != hits[0]]:
            log.warning(
                "%s: %s is read from %r as columns says, and %r is passed over", file, name, header[hits[0]], passed[0]
            )
    if publisher := names.publisher:
        if publisher.warning:
            log.warning("%s %s", file, publisher.warning)
        for setting, value in publisher.advice.items():
            if not states(source, setting):
                used = f"{setting}: {getattr(source, setting)}"
                log.warning(
                    "%s looks like %s, but is read with %s. Set %s: %s", file, publisher.name, used, setting, value
                )
