"""`irrbb what-if`: asks the question, and prints the answer."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_jobs.cli import output
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.logs.progress import each_warning_once, log
from irrbb_jobs.runs.what_if import Answer, Question, answer
from irrbb_jobs.runs.what_if.changes import changed_config
from irrbb_jobs.runs.what_if.figures import BASE_INCOME

_ROWS_A_SCREEN = 40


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
    elif not _moves(found.rows).any():
        log.warning("the change moves none of these figures")
    if form == "table":
        _print_table(found)
    else:
        output.print_rows(pa.Table.from_pandas(found.rows.drop(columns="note"), preserve_index=False), form)


def _print_table(found: Answer) -> None:
    rows = _worth_reading(found.rows)
    rows = rows.assign(change=rows["after"] - rows["before"])
    for column, sign in (("before", ""), ("after", ""), ("change", "+")):
        rows[column] = list(map(partial(_shown, sign), rows["measure"], rows[column]))
    others = {"limit_": "the use of each limit", BASE_INCOME: "base income as an amount"}
    units = [unit for start, unit in others.items() if rows["measure"].str.startswith(start).any()]
    print(f"At {found.as_of}: {'; '.join(['losses as a share of capital', *units])}")
    shown = rows[["bank_id", "rulebook", "measure", "before", "after", "change", "note"]]
    output.print_rows(pa.Table.from_pandas(shown, preserve_index=False), "table", ["before", "after", "change"])
    if hidden := len(found.rows) - len(rows):
        print(f"Not shown: {hidden:,} rows of banks and rulebooks in which nothing moves; --format csv gives all")


def _worth_reading(rows: pd.DataFrame) -> pd.DataFrame:
    """A long answer is cut to the banks and rulebooks in which some figure moves."""
    is_in_motion = _moves(rows).groupby([rows["bank_id"], rows["rulebook"]]).transform("any")
    return rows[is_in_motion] if len(rows) > _ROWS_A_SCREEN and is_in_motion.any() else rows


def _moves(rows: pd.DataFrame) -> pd.Series:
    """Sums that are added in another order differ in their last digits."""
    return pd.Series(~np.isclose(rows["before"], rows["after"], rtol=1e-12, atol=0, equal_nan=True), rows.index)


def _shown(sign: str, measure: str, value: float) -> str:
    form = ",.2f" if measure.startswith(BASE_INCOME) else ".2%"
    return "" if math.isnan(value) else f"{value:{sign}z{form}}"
