"""Find the header among a file's first rows, and match its columns to an input's fields."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.positions.bands import parse_band
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.numbers import Numerals
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, Field, InputSpec
from irrbb_jobs.inputs.readers.values import squash

HEADER_WITHIN = 100
SAMPLE_ROWS = 2_000
MAX_COLUMNS = 20_000

_TOTAL = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|gesamt)"
NAMES_A_TOTAL = rf"(?i)^\s*{_TOTAL}(?:[ _](?:assets|liabilities|loans|deposits|group|banks))?:?\s*$"
MENTIONS_A_TOTAL = rf"(?i)(?:^|[ _]){_TOTAL}(?:$|[ _:])"

_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[（](.*)[)\]）]|[ _](pct|percent|bps?))")
_RATE_UNITS = {"percent": r"%|pct|per ?cent", "fraction": "fraction|decimal", "bp": "bps?|basis points"}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Layout:
    """Which position of a row holds what."""

    header: tuple[str, ...]
    positions: dict[str, int]  # by field
    melted: dict[int, str]  # the columns of a wide file, with their labels
    extras: tuple[Field, ...]  # numeric columns kept beyond the spec's
    ignored: tuple[int, ...]
    caption_rows: int = 0  # between the header and the data

    @property
    def used(self) -> list[int]:
        return sorted({*self.positions.values(), *self.melted})


def _renamed(header: Sequence[str], source: Source) -> list[str | None]:
    # Squashing would make one name of the bands <1Y and >1Y.
    renames = {" ".join(theirs.casefold().split()): ours for theirs, ours in source.columns.items()}
    return [renames.get(" ".join(cell.casefold().split()), cell.strip()) for cell in header]


def _candidates(names: Sequence[str | None], spec: InputSpec) -> dict[str, list[int]]:
    """For each field, the columns with its name, or else with its name and a unit, or else with an alias."""
    exact: dict[str, list[int]] = {}
    stems: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if name:
            exact.setdefault(squash(name), []).append(position)
            if match := _WITH_UNIT.fullmatch(name.lower()):
                stems.setdefault(squash(match[1]), []).append(position)
    found = {}
    for field in spec.fields:
        spellings = [squash(name) for name in (field.name, *field.aliases)]
        if hits := [index[name] for name in spellings for index in (exact, stems) if name in index]:
            found[field.name] = hits[0]
    return found


def _is_wide(found: Sequence[str] | dict, spec: InputSpec) -> bool:
    return spec.wide is not None and spec.wide.name not in found and spec.wide.value not in found


def _is_label(name: str, spec: InputSpec) -> bool:
    assert spec.wide is not None
    if spec.wide.accepts:
        return spec.wide.accepts(name)
    try:
        {"band": parse_band, "tenor": parse_tenor}.get(spec.field(spec.wide.name).kind, str)(name)
    except InputError:
        return False
    return True


def header_score(row: Sequence[str], spec: InputSpec, source: Source) -> tuple[bool, int]:
    """Whether the row could be a complete header, and how many columns it names."""
    names = _renamed(row[:MAX_COLUMNS], source)
    found = _candidates(names, spec)
    missing = {field.name for field in spec.fields if field.required} - set(found)
    if spec.wide and _is_wide(found, spec):
        taken = {hits[0] for hits in found.values()}
        if any(name and at not in taken and _is_label(name, spec) for at, name in enumerate(names)):
            missing -= {spec.wide.name, spec.wide.value}
            if spec.wide.accepts and names[0] == "" and len(missing) == 1:  # dates under an empty corner cell
                missing = set()
    return not missing, len(found)


def find_header(rows: Rows, spec: InputSpec, source: Source) -> tuple[tuple[bool, int], int]:
    """The best score among the first rows, and the index of the row that has it."""
    best, width, index = (False, 0), 0, next((at for at, row in enumerate(rows) if any(row)), 0)
    for at, row in enumerate(rows[:HEADER_WITHIN]):
        score, filled = header_score(row, spec, source), sum(map(bool, row))
        # A title such as "Date,2024-12-31" can pass for a wide header, so look on until the data begins.
        if score > best or (score == best and score[0] and filled > width):
            best, width, index = score, filled, at
        elif best[0] and not _is_caption(row):
            break
    return best, index


def check_title(file: str, above: Rows, layout: Layout, spec: InputSpec) -> None:
    """Rows above the header are skipped, so refuse any that is data, as after sorting a sheet with its header."""
    required = {
        layout.positions[field.name]: field
        for field in spec.fields
        if field.name in layout.positions and field.required
    }
    figures = [at for at, field in required.items() if field.kind in (*NUMERIC_KINDS, *DATE_KINDS)]
    for number, row in enumerate(above, 1):
        cells = dict(enumerate(row))
        has_figures = figures and not any(_is_caption([cells.get(at, "")]) for at in figures)
        has_wide_figures = not layout.melted or not _is_caption([cells.get(at, "") for at in layout.melted])
        if has_figures and has_wide_figures and all(cells.get(at) for at in required):
            raise InputError(f"{file}: row {number} looks like data but is above the header; move the header up")


def _share_numeric(sample: Rows, position: int) -> float:
    """The share of numbers among a column's filled cells; 0 if there are none."""
    cells = Numerals.of(pa.array([row[position] for row in sample if position < len(row)], pa.string()))
    return float(cells.readable.sum() / max(1, (~cells.empty).sum()))


def match_columns(file: str, header: Sequence[str], sample: Rows, spec: InputSpec, source: Source) -> Layout:
    """`sample` is the first rows under the header, as text."""
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{file}: {len(header):,} columns are more than the limit of {MAX_COLUMNS:,}")
    names = _renamed(header, source)
    while names and names[-1] == "":
        names.pop()
    found = _candidates(names, spec)
    problems = [f"the column {name} appears {len(hits)} times" for name, hits in found.items() if len(hits) > 1]
    positions = {name: hits[0] for name, hits in found.items()}
    problems += filter(
        None, (_unit_problem(str(names[at]), spec.field(name), source) for name, at in positions.items())
    )
    missing = [field.name for field in spec.fields if field.required and field.name not in found]
    others = {at: name for at, name in enumerate(names) if name is not None and at not in positions.values()}
    melted: dict[int, str] = {}
    caption_rows = 0
    if spec.wide and _is_wide(found, spec) and header_score(header, spec, source)[0]:
        missing = [name for name in missing if name not in (spec.wide.name, spec.wide.value)]
        if missing:
            positions[missing.pop()] = 0
            del others[0]
            caption_rows = next((at for at, row in enumerate(sample) if not _is_caption(row)), 0)
        melted = _wide_columns(file, others, sample, spec, problems)
    if missing:
        shown = ", ".join(cell.strip()[:40] for cell in header[:15] if cell.strip()) or "nothing"
        problems.append(
            f"no column {', '.join(missing)}; the header has {shown}. "
            f"If it goes by another name, set columns: {{its name: {missing[0]}}}"
        )
    if problems:
        raise InputError("\n  ".join(f"{file}: {problem}" for problem in problems))
    others = {at: name for at, name in others.items() if at not in melted}
    extras = _extra_numbers(file, others, sample, positions) if spec.extra_numbers else {}
    positions |= {field.name: at for at, field in extras.items()}
    ignored = {at: name for at, name in others.items() if at not in extras}
    _warn_of_near_misses(file, list(ignored.values()), [field.name for field in spec.fields if field.name not in found])
    named = tuple(cell.strip() for cell in header[: len(names)])
    return Layout(named, positions, melted, tuple(extras.values()), tuple(ignored), caption_rows)


def _is_caption(row: Sequence[str]) -> bool:
    return not any(re.match(r"\s*[-+=]?\d", cell) for cell in row)


def _unit_problem(name: str, field: Field, source: Source) -> str | None:
    """A header's unit must not be dropped unread: thousands or basis points would change every figure."""
    match = _WITH_UNIT.fullmatch(name.lower())
    if not match or field.kind not in NUMERIC_KINDS or squash(name) in map(squash, field.aliases):
        return None
    if field.kind in ("rate", "quote"):
        stated = [unit for unit, words in _RATE_UNITS.items() if re.search(words, match[2] or match[3] or "")]
        if stated == [source.rate_unit]:
            return None
        if stated:
            return f"the header {name!r} disagrees with rate_unit: {source.rate_unit}; set rate_unit: {stated[0]}"
    return (
        f"the header {name!r} states a unit, and figures are never rescaled. "
        f'If it is the unit of the other inputs, set columns: {{"{name}": {field.name}}}'
    )


def _wide_columns(file: str, others: dict[int, str], sample: Rows, spec: InputSpec, problems: list[str]) -> dict:
    assert spec.wide is not None
    any_name_goes = spec.field(spec.wide.name).kind == "text" and not spec.wide.accepts
    melted = {}
    for at, name in others.items():
        if re.search(NAMES_A_TOTAL if any_name_goes else MENTIONS_A_TOTAL, name):
            log.warning("%s: left out the column %r as a total", file, name)
        elif any_name_goes and name and not _share_numeric(sample, at) and any(_filled(row, at) for row in sample):
            log.warning("%s: left out the column %r, which holds no numbers", file, name)
        elif name and _is_label(name, spec):
            melted[at] = name
        elif _share_numeric(sample, at) > 0:
            problems.append(
                f"column {at + 1} holds numbers, but its header {name!r} is not a {spec.wide.name}. "
                f'Rename it, or leave it out with columns: {{"{name}": null}}'
            )
    labels = [name.casefold() for name in melted.values()]
    if len(set(labels)) < len(labels):
        problems.append(f"the column {next(name for name in labels if labels.count(name) > 1)} appears more than once")
    return melted


def _filled(row: Sequence[str], position: int) -> bool:
    return position < len(row) and len(row[position].strip()) > 4  # longer than any spelling of "missing"


def _extra_numbers(file: str, others: dict[int, str], sample: Rows, taken: dict[str, int]) -> dict[int, Field]:
    extras: dict[int, Field] = {}
    for at, header in others.items():
        name = re.sub(r"\W+", "_", header.lower()).strip("_")
        if name and _share_numeric(sample, at) >= 0.5:
            if name in (*taken, *(field.name for field in extras.values()), "source_file", "source_row", "fault"):
                raise InputError(f"{file}: the name of the column {header!r} is taken; rename it")
            extras[at] = Field(name, "number", required=False)
    return extras


def _warn_of_near_misses(file: str, ignored: list[str], absent: list[str]) -> None:
    for name in ignored:
        for meant in difflib.get_close_matches(name.lower(), absent, n=1, cutoff=0.8):
            log.warning('%s: the column %r is ignored. To use it, set columns: {"%s": %s}', file, name, name, meant)
