"""`irrbb what-if`: asks the question, and prints the answer."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pyarrow as pa

from irrbb_jobs.cli import output
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.logs.progress import each_warning_once, log
from irrbb_jobs.runs.what_if import Answer, Question, answer
from irrbb_jobs.runs.what_if.changes import changed_config
from irrbb_jobs.runs.what_if.figures import BASE_INCOME


def what_if(
    path: Path,
    overrides: Sequence[str],
    changes: Sequence[str],
    files: Mapping[str, Sequence[str]],
    as_of: dt.date | None,
    banks: Sequence[str],
    form: str,
) -> None:
    before = load_config(path, overrides)
    after = changed_config(path, overrides, changes) if changes else before
    with each_warning_once():
        found = answer(Question(before, after, files, as_of, banks))
    if not changes and not any(files.values()):
        log.warning("nothing is changed; ask with --contracts, --ladder, --options or --change")
    elif found.rows["before"].equals(found.rows["after"]):
        log.warning("the change moves none of these figures")
    if form == "table":
        _print_table(found)
    else:
        output.print_rows(pa.Table.from_pandas(found.rows.drop(columns="note"), preserve_index=False), form)


def _print_table(found: Answer) -> None:
    rows = found.rows.assign(change=found.rows["after"] - found.rows["before"])
    for column, sign in (("before", ""), ("after", ""), ("change", "+")):
        rows[column] = list(map(partial(_shown, sign), rows["measure"], rows[column]))
    others = {"limit_": "the use of each limit", BASE_INCOME: "base income as an amount"}
    units = [unit for start, unit in others.items() if rows["measure"].str.startswith(start).any()]
    print(f"At {found.as_of}: {'; '.join(['losses as a share of capital', *units])}")
    shown = rows[["bank_id", "rulebook", "measure", "before", "after", "change", "note"]]
    output.print_rows(pa.Table.from_pandas(shown, preserve_index=False), "table", ["before", "after", "change"])


def _shown(sign: str, measure: str, value: float) -> str:
    form = ",.2f" if measure.startswith(BASE_INCOME) else ".2%"
    return "" if math.isnan(value) else f"{value:{sign}z{form}}"
