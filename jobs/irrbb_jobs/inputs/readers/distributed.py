"""Read a large input into an engine, by the same rules as a small one.

Tasks open their own piece of a file rather than go through Spark's or DuckDB's CSV reader, which know neither line
numbers nor our rules on encodings and titles.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from irrbb_core.distinct import factorized, has_few_objects
from irrbb_jobs.config.sources import Source
from irrbb_jobs.engine.interface import Batches, Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.digests import ORIGIN, RowDigests
from irrbb_jobs.inputs.readers.faults import (
    EXAMPLES,
    Findings,
    apply_rules,
    find_repeats,
    refuse,
    repeat_cause,
    required_keys,
)
from irrbb_jobs.inputs.readers.files import Task, plan, size_as_text
from irrbb_jobs.inputs.readers.frames import clean_chunks
from irrbb_jobs.inputs.readers.spec import Field, InputSpec, Rule
from irrbb_jobs.inputs.readers.tables import open_table, table_cells
from irrbb_jobs.tables.sql import literal, quoted

PARTITION_BYTES = 32 * 2**20

_Run = Callable[[Iterator[Task], pa.Schema], Batches]
_TYPES = {
    **dict.fromkeys(("number", "rate", "quote", "tenor"), pa.float64()),
    **dict.fromkeys(("date", "month"), pa.date32()),
    "integer": pa.int64(),
    "flag": pa.bool_(),
}
_SQL_TYPES = {
    pa.float64(): "DOUBLE",
    pa.date32(): "DATE",
    pa.int64(): "BIGINT",
    pa.bool_(): "BOOLEAN",
    pa.string(): "STRING",
}


@dataclass(frozen=True)
class LargeInput:
    rows: Rows
    digests: RowDigests


def read_large(
    engine: Engine,
    source: Source,
    spec: InputSpec,
    rules: Sequence[Rule] = (),
    quarantine: bool = False,
    digested: bool = True,
) -> LargeInput:
    """The columns of `read_frame`, checked before they are returned.

    With `quarantine`, bad rows stay and say why in `fault`; faults of a whole file still raise. Unless `digested`, the
    digests are of no use.
    """
    findings, digests = Findings(spec.keys), RowDigests.of(spec)
    run = partial(_run, spec, rules, digested)
    if source.table:
        cleaned = _clean_table(engine, source, spec, run)
    else:
        cleaned = _clean_files(engine, source, spec, run, findings)
    kept = engine.keep(cleaned, large=True)
    for report in kept.where("findings IS NOT NULL").select("findings").to_arrow()["findings"].to_pylist():
        part_findings, part_digests = pickle.loads(report)
        findings.merge(part_findings)
        digests.merge(part_digests)
    rows = _with_every_field(kept.where("findings IS NULL").drop("findings"), spec)
    if spec.keys and _may_repeat(engine, rows, spec):
        if quarantine:
            rows = _mark_repeats(engine, rows, spec, digests)
        else:
            _record_repeats(rows, spec, findings)
    findings.conclude(spec.name, quarantine)
    return LargeInput(rows if quarantine else rows.drop("fault"), digests)


def to_engine(engine: Engine, frame: pd.DataFrame, spec: InputSpec) -> Rows:
    """A frame that was read whole, with the types that `read_large` gives."""
    known = {field.name for field in spec.fields} | {*ORIGIN, "fault"}
    schema = _schema([*spec.fields, *(Field(name, "number") for name in frame if name not in known)])
    schema = pa.schema(column for column in schema if column.name in frame)
    return engine.create(pa.Table.from_batches([_to_arrow(frame, schema)]))


def refuse_repeats(engine: Engine, rows: Rows, added: Rows, spec: InputSpec) -> None:
    """Raises if the key of a row in `added` stands on another of `rows`, which include them."""
    hashed = engine.hash_of([quoted(key) for key in spec.keys])
    suspects = rows.assign(hashed=hashed).join(added.select(hashed=hashed), ["hashed"], how="semi")
    if _may_repeat(engine, suspects, spec):
        findings = Findings(spec.keys)
        _record_repeats(suspects, spec, findings)
        refuse(spec.name, findings.lines())


def _filled_fields(cleaner: Cleaner) -> list[Field]:
    """Spark pays for every cell that it keeps, an empty one too."""
    return [field for field in cleaner.fields if field.name not in cleaner.empty_fields]


def _with_every_field(rows: Rows, spec: InputSpec) -> Rows:
    nulls = {field.name: f"CAST(NULL AS {_SQL_TYPES[_TYPES.get(field.kind, pa.string())]})" for field in spec.fields}
    return rows.project(nulls | {name: quoted(name) for name in rows.columns})


def _schema(fields: Sequence[Field]) -> pa.Schema:
    columns = {field.name: _TYPES.get(field.kind, pa.string()) for field in fields}
    origin = {"source_file": pa.string(), "source_row": pa.int64(), "fault": pa.string(), "findings": pa.binary()}
    return pa.schema(columns | origin)


def _to_arrow(frame: pd.DataFrame, schema: pa.Schema) -> pa.RecordBatch:
    def convert(column: pa.Field) -> pa.Array:
        if column.name not in frame:
            return pa.nulls(len(frame), column.type)
        values = frame[column.name].to_numpy()
        if has_few_objects(values):
            codes, distinct = factorized(values)
            return pa.array(distinct, column.type).take(pa.array(codes, mask=codes < 0))
        values = values.astype("datetime64[D]") if column.type == pa.date32() else values
        return pa.array(values, column.type, from_pandas=True)

    return pa.record_batch([convert(column) for column in schema], schema=schema)


def _run(spec: InputSpec, rules: Sequence[Rule], digested: bool, tasks: Iterator[Task], schema: pa.Schema) -> Batches:
    """A part's rows, then one more that carries its findings and digests, so that a single pass yields all."""
    findings, digests = Findings(spec.keys), RowDigests.of(spec)
    for task in tasks:
        for frame in clean_chunks([task], findings):
            apply_rules(frame, rules, findings)
            # Most files lack most optional columns, and finding each of their cells empty takes long.
            for name in task.cleaner.empty_fields:
                del frame[name]
            if digested:
                digests.add(frame, spec)
            yield _to_arrow(frame, schema)
    report = pickle.dumps((findings, digests))
    yield _to_arrow(pd.DataFrame({"findings": np.array([report], dtype=object)}), schema)


def _clean_files(engine: Engine, source: Source, spec: InputSpec, run: _Run, findings: Findings) -> Rows:
    tasks = plan(source, spec, findings)
    if not tasks:
        refuse(spec.name, findings.refusals or ["there are no rows of data"])
    schema = _schema([field for task in tasks for field in _filled_fields(task.cleaner)])

    def read(numbers: Iterable[int]) -> Batches:
        return run((tasks[number] for number in numbers), schema)

    parts = min(len(tasks), size_as_text(source) // PARTITION_BYTES + 2)
    return engine.from_pieces(len(tasks), parts, read, schema)


def _clean_table(engine: Engine, source: Source, spec: InputSpec, run: _Run) -> Rows:
    table, cleaner = open_table(engine, source, spec)
    schema = _schema(_filled_fields(cleaner))

    def tasks(batches: Batches) -> Iterator[Task]:
        before = 0
        for batch in batches:
            yield Task(cleaner, partial(iter, [table_cells(batch, cleaner.layout.used, before)]))
            before += len(batch)

    return engine.map_batches(table, lambda batches: run(tasks(batches), schema), schema)


def _may_repeat(engine: Engine, rows: Rows, spec: InputSpec) -> bool:
    """Shuffling one number a row is cheap, and is all that a sound input needs."""
    hashes = rows.where(_has_keys(spec)).select(hashed=engine.hash_of([quoted(key) for key in spec.keys]))
    return not hashes.aggregate(["hashed"], copies="count(*)").where("copies > 1").is_empty()


def _has_keys(spec: InputSpec) -> str:
    return " AND ".join(f"{quoted(key)} IS NOT NULL" for key in required_keys(spec)) or "true"


def _is_repeated(spec: InputSpec) -> str:
    return f"{_has_keys(spec)} AND count(*) OVER (PARTITION BY {', '.join(map(quoted, spec.keys))}) > 1"


def _record_repeats(rows: Rows, spec: InputSpec, findings: Findings) -> None:
    copies = rows.select(*spec.keys, *ORIGIN, repeated=_is_repeated(spec)).where("repeated")
    shown = Findings(spec.keys)
    find_repeats(copies.first(2 * EXAMPLES, [*spec.keys, *ORIGIN]).to_pandas(), spec, shown)
    counts = dict(copies.aggregate(["source_file"], copies="count(*)").to_pandas().itertuples(index=False))
    for (file, _, _), tally in shown.faults.items():
        tally.count = counts[file]
    findings.merge(shown)


def _mark_repeats(engine: Engine, rows: Rows, spec: InputSpec, digests: RowDigests) -> Rows:
    with_cause = f"concat_ws('; ', fault, {literal(repeat_cause(spec))})"
    rows = engine.keep(
        rows.assign(fault=f"CASE WHEN {_is_repeated(spec)} THEN {with_cause} ELSE fault END"), large=True
    )
    # Rejected rows are stored with their places, so those count in the digests.
    cell = ["bank_id", digests.period] if digests.period else []
    places = rows.where("fault IS NOT NULL").aggregate(
        cell, file="min(source_file)", numbers="CAST(sum(source_row) AS BIGINT)"
    )
    for place in places.to_arrow().to_pylist():
        digests.add_text(tuple(place[name] for name in cell), f"{place['file']} {place['numbers']}")
    return rows
