"""What the names in a header stand for: the user's `columns`, then a publisher's names, then our own."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.positions.bands import parse_band
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.patterns import filled_in, fits, folded, is_pattern
from irrbb_jobs.inputs.readers.publishers import Publisher, recognise
from irrbb_jobs.inputs.readers.spec import InputSpec, Wide
from irrbb_jobs.inputs.readers.values import squash

WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[（](.*)[)\]）]|[ _](pct|percent|bps?))")
_LONGEST_TERM = 200


@dataclass(frozen=True)
class Names:
    """A header as one input would take it."""

    ours: list[str | None]  # by position; None for a column that is left out
    chosen: set[int]  # the positions that the user's `columns` names
    found: dict[str, list[int]]  # by field
    wide: Wide | None  # how the file spreads a field over its columns, if it does
    corner: str | None  # the field under an empty first cell
    lacking: list[str]  # the required fields that nothing gives
    by_file_name: bool
    publisher: Publisher | None

    @property
    def score(self) -> tuple[bool, int]:
        """Whether this could be a complete header, and how much of it is understood."""
        return not self.lacking, len(self.found) + 2 * bool(self.wide) + 2 * bool(self.publisher)


def name_columns(header: Sequence[str], spec: InputSpec, source: Source, short: Sequence[str] | None = None) -> Names:
    """For a header of several rows, `header` has each column's rows joined and `short` its last alone."""
    publisher = recognise(spec.name, header)
    ours, chosen = _renamed(header, short or header, spec, source, publisher)
    found = _candidates(ours, chosen, spec, source)
    given = {*found, *source.constants, *(publisher.notes if publisher else ())}
    taken = {hits[0] for hits in found.values()}
    free = [name for at, name in enumerate(ours) if name and at not in taken]

    series = (publisher.apply(source) if publisher and source.path else source).series
    by_file_name = False
    if series and spec.wide and spec.wide.name not in given and spec.wide.value in given:
        by_file_name, given = True, given | {spec.wide.name}
    ways = [way for way in (spec.wide, spec.transposed) if way and not {way.name, way.value} & given]
    wide = next((way for way in ways if any(is_label(name, way, spec) for name in free)), None)
    if wide:
        given |= {wide.name, wide.value}

    lacking = [field.name for field in spec.fields if field.required and field.name not in given]
    corner = None
    if wide and wide.accepts and ours[0] == "":
        if wide is spec.transposed and spec.wide and spec.wide.name not in given:
            corner = spec.wide.name
        elif len(lacking) == 1:
            corner = lacking.pop()
    if wide and wide is spec.transposed and spec.wide and spec.wide.name not in {*given, corner}:
        wide, lacking = None, [spec.wide.name]
    return Names(ours, chosen, found, wide, corner, lacking, by_file_name, publisher)


def is_label(name: str, wide: Wide, spec: InputSpec) -> bool:
    if wide.accepts:
        return wide.accepts(name)
    if spec.field(wide.name).kind == "currency":
        return bool(re.fullmatch("[A-Za-z]{3}", name))
    parsers: dict[str, Callable[[str], object]] = {"band": parse_band, "tenor": parse_tenor}
    try:
        parsers.get(spec.field(wide.name).kind, str)(name)
    except InputError:
        return False
    return True


def takes_any_name(wide: Wide, spec: InputSpec) -> bool:
    """As a header of banks' ids does, unlike one of bands or tenors."""
    return spec.field(wide.name).kind == "text" and not wide.accepts


def filter_positions(header: Sequence[str], names: Names, source: Source) -> dict[str, int]:
    """Where the columns of `where` are: by the file's name, or else by ours. One that is not there is left out."""
    positions = {}
    for column in source.where:
        by_theirs = (
            [at for at, name in enumerate(header) if spell(name) == spell(column)] for spell in (folded, squash)
        )
        by_ours = [at for at, name in enumerate(names.ours) if name and squash(name) == squash(column)]
        if len(hits := next(filter(None, by_theirs), None) or by_ours or names.found.get(column, [])) == 1:
            positions[column] = hits[0]
    return positions


def _renamed(
    header: Sequence[str], short: Sequence[str], spec: InputSpec, source: Source, publisher: Publisher | None
) -> tuple[list[str | None], set[int]]:
    # Squashing would make one name of the bands <1Y and >1Y.
    exact = {folded(theirs): name for theirs, name in source.columns.items()}
    present = {folded(cell) for cell in header} if exact else set()
    patterns = {key: name for key, name in source.columns.items() if is_pattern(key) and folded(key) not in present}
    terms = {squash(term) for field in spec.fields for term in (field.name, *field.aliases, *field.preferred)}
    ours: list[str | None] = []
    chosen, rules = set(), {}
    for at, (whole, last) in enumerate(zip(header, short, strict=True)):
        own = whole.strip() if whole == last or _is_term(whole, terms) or not last.strip() else last.strip()
        by_publisher = publisher.rename(whole.strip()) if publisher else None
        if spelt := [cell for cell in map(folded, (whole, last)) if cell in exact] if exact else None:
            ours.append(exact[spelt[0]])
            chosen.add(at)
        elif fitting := _fitting(
            patterns, whole, is_known=bool(by_publisher and by_publisher[1]) or _is_term(own, terms)
        ):
            ours.append(fitting[0])
            chosen.add(at)
        elif by_publisher:
            rules[at] = by_publisher[0]
            ours.append(by_publisher[1])
        else:
            ours.append(own)
    best: dict[str | None, int] = {}
    for at, rule in rules.items():
        best[ours[at]] = min(rule, best.get(ours[at], rule))
    return [None if at in rules and rules[at] > best[name] else name for at, name in enumerate(ours)], chosen


def _is_term(name: str, terms: set[str]) -> bool:
    return squash(name) in terms or _stem(name) in terms


def _stem(name: str) -> str | None:
    match = WITH_UNIT.fullmatch(name.lower()) if len(name) <= _LONGEST_TERM else None
    return squash(match[1]) if match else None


def _fitting(patterns: dict[str, str | None], column: str, is_known: bool) -> list[str | None]:
    """The name from the most specific pattern, if any fits. No pattern drops a column whose name we know."""
    matches = {key: match for key, name in patterns.items() if (name or not is_known) and (match := fits(key, column))}
    if not matches or not column.strip():
        return []
    most = max(len(key.replace("*", "")) for key in matches)
    keys = [key for key in matches if len(key.replace("*", "")) == most]
    names = {(name := patterns[key]) and filled_in(name, matches[key]) for key in keys}
    if len(names) > 1:
        raise InputError(f"the column {column!r} fits both {keys[0]} and {keys[1]} in columns; name it in full")
    return list(names)


def _candidates(ours: Sequence[str | None], chosen: set[int], spec: InputSpec, source: Source) -> dict[str, list[int]]:
    """For each field, the columns that the user gave it; or else those with its name, with a unit, or an alias."""
    exact: dict[str, list[int]] = {}
    stems: dict[str, list[int]] = {}
    for position, name in enumerate(ours):
        if name:
            exact.setdefault(squash(name), []).append(position)
            if stem := _stem(name):
                stems.setdefault(stem, []).append(position)
    found = {}
    for field in spec.fields:
        aliases = () if field.name in source.constants else field.aliases
        spellings = [squash(name) for name in (*field.preferred, field.name, *aliases)]
        hits = [index[name] for name in spellings for index in (exact, stems) if name in index]
        if hits:
            found[field.name] = [at for at in exact.get(squash(field.name), ()) if at in chosen] or hits[0]
    return found
