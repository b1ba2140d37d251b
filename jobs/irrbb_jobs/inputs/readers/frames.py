"""Read an input in this process: whole."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers.cleaning import typed_frame
from irrbb_jobs.inputs.readers.faults import Findings, apply_rules, find_repeats, mark, repeat_cause
from irrbb_jobs.inputs.readers.files import BYTES_A_ROW, Task, plan, size_as_text
from irrbb_jobs.inputs.readers.spec import InputSpec, Rule
from irrbb_jobs.inputs.readers.tables import open_table, table_cells
from irrbb_jobs.logs.progress import log

MAX_DRIVER_ROWS = 20_000_000


def read_frame(
    source: Source, spec: InputSpec, rules: Sequence[Rule] = (), engine: Engine | None = None
) -> pd.DataFrame:
    """The spec's columns, typed, with `source_file` and `source_row`. One InputError lists every fault.

    `engine` is needed only for a table.
    """
    return read_whole(source, spec, rules, engine, quarantine=False)


def read_whole(
    source: Source, spec: InputSpec, rules: Sequence[Rule], engine: Engine | None, quarantine: bool
) -> pd.DataFrame:
    findings = Findings(spec.keys)
    chunks = list(clean_chunks(_driver_tasks(source, spec, engine, findings), findings))
    frame = _stack(chunks)
    if chunks:
        apply_rules(frame, rules, findings)
        if spec.keys and (repeated := find_repeats(frame, spec, findings)).any():
            mark(frame, repeated, repeat_cause(spec))
    findings.conclude(spec.name, quarantine)
    if not quarantine:
        del frame["fault"]
    _warn_of_case_twins(frame, spec)
    return frame


def _warn_of_case_twins(frame: pd.DataFrame, spec: InputSpec) -> None:
    """Ids keep their case, so `Retail` beside `retail` makes two segments, which is seldom meant."""
    for name in [field.name for field in spec.fields if field.kind == "text"]:
        texts = [text for text in pd.unique(frame[name].to_numpy()) if isinstance(text, str)]
        spellings = Counter(map(str.lower, texts))
        if len(spellings) < len(texts):
            twins = [text for text in texts if spellings[text.lower()] > 1]
            shown = ", ".join(map(repr, sorted(twins, key=str.lower)[:4]))
            log.warning("%s, column %s: these differ only in case, and count as different: %s", spec.name, name, shown)


def _stack(chunks: list[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, which would inspect every cell of an all-null column. Files may differ in extra numbers."""
    if len(chunks) == 1:
        return chunks[0]
    columns = {
        name: np.concatenate([chunk[name] if name in chunk else np.full(len(chunk), np.nan) for chunk in chunks])
        for name in dict.fromkeys(name for chunk in chunks for name in chunk)
    }
    return typed_frame(columns)


def _driver_tasks(source: Source, spec: InputSpec, engine: Engine | None, findings: Findings) -> list[Task]:
    too_large = InputError(
        f"{spec.name} is read into memory, and is above the limit of {MAX_DRIVER_ROWS:,} rows "
        f"or {MAX_DRIVER_ROWS * BYTES_A_ROW / 1e9:g} GB; split it by date"
    )
    if source.table is None:
        if size_as_text(source) > MAX_DRIVER_ROWS * BYTES_A_ROW:
            raise too_large
        return plan(source, spec, findings)
    table, cleaner = open_table(engine, source, spec)
    if table.count() > MAX_DRIVER_ROWS:
        raise too_large
    batches = table.to_arrow().combine_chunks().to_batches()
    return [Task(cleaner, partial(iter, [table_cells(batch, cleaner.layout.used, 0) for batch in batches]))]


def clean_chunks(tasks: Iterable[Task], findings: Findings) -> Iterator[pd.DataFrame]:
    for task in tasks:
        try:
            for cells in task.piece():
                if len(frame := task.cleaner.clean(cells, findings)):
                    yield frame
        except InputError as error:
            findings.refusals.append(str(error))
