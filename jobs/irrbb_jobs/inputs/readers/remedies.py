"""What to tell the user about an input's settings: which would mend a fault, and which cannot apply."""

import difflib

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.dates import OUT_OF_RANGE, SHIFTED
from irrbb_jobs.inputs.readers.faults import log
from irrbb_jobs.inputs.readers.layout import PUBLISHER_FIELD, Layout
from irrbb_jobs.inputs.readers.patterns import folded
from irrbb_jobs.inputs.readers.signs import signed_fields
from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, Field, InputSpec
from irrbb_jobs.inputs.readers.terms import guess_columns

CODED_KINDS = ("choice", "currency", "flag", "tenor", "band")


def remedy(field: Field, cause: str) -> str:
    """The setting that would mend a faulty cell, unless the cause names one already."""
    if cause.startswith(SHIFTED):
        return "Set time_zone to the one whose days are meant, such as Europe/Berlin or UTC"
    if cause.startswith("a full date"):
        return "For months, set date_format, such as YYYY-MM: each then means its last day"
    if field.kind in CODED_KINDS and cause != "no value":
        return f"To translate a code, set values: {{{field.name}: {{the code: its meaning}}}}"
    if cause.startswith("not a date;"):
        return "If it stands for no value, set missing: [the value]; if the row is a note under the header, data_row"
    is_placeholder = cause in (OUT_OF_RANGE, "not a number") or cause.startswith(("not a date", "not between"))
    if is_placeholder and field.kind in (*NUMERIC_KINDS, *DATE_KINDS):
        return "If it stands for no value, set missing: [the value]"
    return ""


def check_settings(file: str, layout: Layout, spec: InputSpec, source: Source) -> None:
    """Refuses a setting that could have no effect on this input."""
    fields = [field for field in (*spec.fields, *layout.extras) if field.name != PUBLISHER_FIELD]
    names = [field.name for field in fields]
    allowed = {
        "constants": [name for name in names if name not in (extra.name for extra in layout.extras)],
        "values": names,
        "scale": [field.name for field in fields if field.kind in NUMERIC_KINDS],
    }
    by_theirs = {layout.header[at]: name for name, at in layout.positions.items()}
    problems = []
    for setting, known in allowed.items():
        for name in (name for name in getattr(source, setting) if name not in known):
            near = [by_theirs[name]] if by_theirs.get(name) in known else difflib.get_close_matches(name, known, n=1)
            advice = f"did you mean {near[0]}?" if near else f"it has {', '.join(known)}"
            problems.append(f"{setting}: {spec.name} has no {'numeric ' * (setting == 'scale')}column {name}; {advice}")
    if source.series and not spec.wide:
        problems.append(
            f"series does not apply to {spec.name}; for a value that is the same on every row, set constants"
        )
    if source.liabilities and not signed_fields(spec):
        problems.append(f"liabilities does not apply to {spec.name}")
    if problems:
        raise InputError("\n  ".join(f"{file}: {problem}" for problem in problems))


def warn_of_unused(file: str, layout: Layout, spec: InputSpec, source: Source) -> None:
    """Of a column that looks like one of ours but is ignored, and of a setting for a column that is not there."""
    absent = [field.name for field in spec.fields if field.name not in {*layout.given, PUBLISHER_FIELD}]
    # Taking the file's name for the series is only a default, which a column should beat.
    assumed = [spec.wide.name] if spec.wide and spec.wide.name in layout.constants.keys() - source.constants else []
    for name, meant in guess_columns([layout.header[at] for at in layout.ignored], absent + assumed).items():
        log.warning('%s: the column %r is ignored. To use it, set columns: {"%s": %s}', file, name, name, meant)
    ignored = {folded(layout.header[at]) for at in layout.ignored}
    for theirs, ours in source.columns.items():
        if ours in absent:
            log.warning("%s has no column %r, so there is no %s", file, theirs, ours)
        elif ours and folded(theirs) in ignored:
            log.warning("%s: the column %r is ignored, since %s has no column %s", file, theirs, spec.name, ours)
    for setting in ("values", "scale"):
        for name in (name for name in getattr(source, setting) if name in absent):
            log.warning("%s has no column %s, so %s does nothing there", file, name, setting)
