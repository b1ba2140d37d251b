"""The config entry for an inspected file. What is known or likely is set; what only the user knows is a comment."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from irrbb_jobs.inputs.inspection.trial import Proposal
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, Field

_GUESS = "# guessed: check each"
# The setting that a fault or a warning names, and the choice to offer for it.
_OPEN_CHOICES = {
    r"set decimal|setting: decimal": 'decimal: ","  # or "."',
    r"(?<!months, )set date_format": "date_format: DD/MM/YYYY  # or MM/DD/YYYY, DD/MM/YY and so on",
    r"For months, set date_format": "date_format: YYYY-MM  # or YYYYMM, MMM-YYYY and so on",
    r"Set time_zone": "time_zone: Europe/Berlin  # whose days are meant",
    r"[Ss]et rate_unit": "rate_unit: fraction  # or percent, or bp",
    r"set tenor_unit": "tenor_unit: years  # or months",
    r"set tenors": "tenors: {the file's name: 10Y}",
    r"[Ss]et kind: par": "kind: par",
    r"Set liabilities: negative": "liabilities: negative  # they are written with a minus sign",
    r"set header_rows": "header_rows: [1, 2]",
    r"choose one, as with (where: .*)": r"\1",
    r"choose one with where": "where: {a column: [the value to keep]}",
    r"(scale: \{\w+): ": r"\1: 1}  # the factor that gives the unit of the other inputs",
}


def config_entry(path: str, proposal: Proposal, known: Mapping[str, Any], open_choices: list[str]) -> list[str]:
    """`known` are settings that are already settled, and `open_choices` further lines to offer."""
    match = proposal.match
    lines = [f"path: {_flow(path)}"]
    lines += [
        f"{name}: {_flow(value)}" for name, value in known.items() if name not in ("columns", "values", "missing")
    ]
    if columns := {**known.get("columns", {}), **match.guessed}:
        lines.append(f"columns:  {_GUESS}" if match.guessed else "columns:")
        lines += [f"  {_flow(theirs)}: {_flow(ours)}" for theirs, ours in columns.items()]
    lines += _lacking(proposal)
    lines += _values(proposal, known.get("values", {}))
    if missing := [*match.source.missing, *proposal.missing]:
        lines.append(f"missing: {_flow(missing)}" + (f"  {_GUESS}" if proposal.missing else ""))
    lines += [f"# {choice}" for choice in dict.fromkeys([*open_choices, *_choices(proposal)])]
    currency = match.names.publisher.currency if match.names.publisher else "EUR"
    heading = ["curves:", f"  {currency}:  # the curve's currency"] if match.key == "curves" else [f"{match.key}:"]
    return ["inputs:", *(f"  {line}" for line in heading), *("  " * (len(heading) + 1) + line for line in lines)]


def _lacking(proposal: Proposal) -> Iterator[str]:
    match = proposal.match
    wide = match.spec.wide
    constants = [name for name in match.names.lacking if not (wide and name == wide.value)]
    if wide and wide.value in match.names.lacking:
        yield f"# Under columns, name the column of {wide.value}, or give each column its {wide.name}."
    if constants:
        yield "# The file has no column for these. Name one under columns, or give the value of every row:"
        yield "# constants:"
        yield from (f"#   {name}: ...  # {_expected(match.spec.field(name))}" for name in constants)


def _expected(field: Field) -> str:
    if field.kind in DATE_KINDS:
        return "such as 2024-12-31"
    examples = {
        "currency": "such as EUR",
        "tenor": "such as 1M or 1Y",
        "band": "such as 1M-3M",
        "flag": "true or false",
    }
    return " or ".join(field.choices) or examples.get(field.kind, "text" if field.kind == "text" else "a number")


def _values(proposal: Proposal, given: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    settled = {name: {**proposal.values.get(name, {}), **given.get(name, {})} for name in {**given, **proposal.values}}
    unknown = proposal.trial.codes
    if settled or unknown:
        yield f"values:  {_GUESS}" if proposal.values else "values:" if settled else "# values:"
    for name in {**settled, **unknown}:
        yield f"  {name}:" if name in settled else f"#   {name}:"
        yield from (f"    {_flow(code)}: {_flow(value)}" for code, value in settled.get(name, {}).items())
        field = proposal.match.spec.field(name)
        for code in unknown.get(name, ()):
            if field.kind == "tenor" and code.isdecimal() and int(code):
                yield f"#     {_flow(code)}: {int(code)}M  # if it counts months, and not payments a year"
            else:
                yield f"#     {_flow(code)}: ...  # {_expected(field)}"


def _choices(proposal: Proposal) -> Iterator[str]:
    said = "\n".join([*proposal.trial.faults, *proposal.trial.warnings])
    for pattern, choice in _OPEN_CHOICES.items():
        if found := re.search(pattern, said):
            yield found.expand(choice)
    if proposal.match.key == "fx":
        yield "base_currency: EUR  # if the rates are for one unit of another currency than the reporting one"
    if proposal.match.key == "curves" and not proposal.match.names.publisher:
        yield "kind: par  # unless these are zero rates"
        yield "compounding: annual  # or semiannual, unless zero rates are continuous and par yields half-yearly"


def _flow(value: Any) -> str:
    """A value as YAML on one line, in quotes wherever it could be taken for anything but its text."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value, default=str)
    if re.fullmatch(r"[\w/][\w./ -]*", value) and not re.match(r"\d{4}-", value) and yaml.safe_load(value) == value:
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**9).strip()
