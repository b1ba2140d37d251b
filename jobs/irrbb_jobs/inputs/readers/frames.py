"""Read an input in this process: whole, or a chunk at a time."""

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
        texts = pd.Series(frame[name].dropna().unique(), dtype=object)
        if len(twins := texts[texts.str.lower().duplicated(keep=False)]):
            shown = ", ".join(map(repr, sorted(twins, key=str.lower)[:4]))
            log.warning("%s, column %s: these differ only in case, and count as different: %s", spec.name, name, shown)


def _stack(chunks: list[pd.DataFrame]) -> pd.DataFrame:
    """Like `pd.concat`, which would inspect every cell of an all-null column. Files may differ in extra numbers."""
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


def scan(
    source: Source, spec: InputSpec, rules: Sequence[Rule] = (), quarantine: bool = False
) -> Iterator[pd.DataFrame]:
    """The rows of `read_frame` in chunks, holding one chunk and eight bytes a key.

    The error comes after the last chunk, so nothing is proven until the iterator is spent. With `quarantine`, bad
    rows stay and say why in `fault`; faults of a whole file still raise.
    """
    if source.table is not None:
        raise InputError(f"table {source.table}: a table can be read only in a run, with Spark")
    findings = Findings(spec.keys)
    tasks = plan(source, spec, findings)
    # To mark the first copy of a key, its repeats must be known beforehand. That costs a pass.
    repeats = None
    if quarantine and spec.keys:
        repeats = _repeats(tasks, spec, [_hashes(frame, spec) for frame in clean_chunks(tasks, Findings())], findings)
    hashes = []
    for frame in clean_chunks(tasks, findings):
        apply_rules(frame, rules, findings)
        if quarantine:
            if repeats is not None:
                mark(frame, pd.MultiIndex.from_frame(frame[list(spec.keys)]).isin(repeats), repeat_cause(spec))
            yield frame
        else:
            hashes += [_hashes(frame, spec)] if spec.keys else []
            faulty = frame.pop("fault").notna()
            yield frame[~faulty] if faulty.any() else frame
    _repeats(tasks, spec, hashes, findings)
    findings.conclude(spec.name, quarantine)


def _hashes(frame: pd.DataFrame, spec: InputSpec) -> np.ndarray:
    keys = frame[list(spec.keys)]
    # An unreadable cell turns a chunk's integers into floats, which would hash differently.
    keys = keys.astype(dict.fromkeys(keys.select_dtypes(["integer", "bool"]).columns, float))
    return pd.util.hash_pandas_object(keys, index=False, categorize=True).to_numpy()


def _repeats(tasks: list[Task], spec: InputSpec, hashes: list[np.ndarray], findings: Findings) -> pd.MultiIndex | None:
    """The keys on more than one row. Equal hashes only name suspects; another pass compares the keys themselves."""
    ordered = np.concatenate(hashes) if hashes else np.empty(0, dtype=np.uint64)
    ordered.sort()
    suspects = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(suspects):
        return None
    columns = [*spec.keys, "source_file", "source_row"]
    rows = pd.concat(
        frame.loc[np.isin(_hashes(frame, spec), suspects), columns] for frame in clean_chunks(tasks, Findings())
    )
    return pd.MultiIndex.from_frame(rows.loc[find_repeats(rows, spec, findings), list(spec.keys)])
