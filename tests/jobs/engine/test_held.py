"""Rows that stay in Arrow behave as they do in DuckDB, which is the reference."""

import datetime as dt
import random
from contextlib import closing

import pyarrow as pa

from irrbb_jobs.engine.local import held
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.tables.schema import Column

CELLS = {
    "bank_id": (pa.string(), ["b", "B", "Ü", "", None]),
    "as_of": (pa.date32(), [dt.date(2024, 12, 31), dt.date(1999, 1, 1), None]),
    "amount": (pa.float64(), [-1.5, 2.0, None]),
    "count": (pa.int32(), [1, 2, None]),
    "flows": (pa.binary(), [b"\x00", b"\xff\x01", None]),
}
DECLARED = [Column("bank_id", "string", ""), Column("amount", "double", ""), Column("new", "boolean", "")]


def some_steps(engine, seed):
    draw = random.Random(seed)

    def some_rows():
        names, count = ["bank_id", *draw.sample(list(CELLS)[1:], 2)], draw.choice([0, 1, 6])
        columns = {name: pa.array(draw.choices(CELLS[name][1], k=count), CELLS[name][0]) for name in names}
        return engine.create(pa.table(columns))

    steps = [
        lambda rows: rows.union(some_rows(), some_rows()),
        lambda rows: rows.union(some_rows().assign(count="2.5e0")),
        lambda rows: rows.assign(copy='"bank_id"'),
        lambda rows: rows.as_declared(DECLARED),
        lambda rows: rows.as_declared([*DECLARED, Column("count", "double", "")]),
        lambda rows: rows.distinct(),
        lambda rows: rows.join(some_rows().select("bank_id"), ["bank_id"], how="anti"),
        engine.keep,
    ]
    rows = some_rows()
    for step in draw.choices(steps, k=3):
        rows = step(rows)
    batches = list(rows.stream(rows.columns))
    return rows.columns, batches[0].schema, pa.Table.from_batches(batches).to_pylist(), rows.count(), rows.is_empty()


def test_any_steps_give_the_same_rows_types_and_order(monkeypatch):
    with closing(LocalEngine()) as engine:
        in_arrow = [some_steps(engine, seed) for seed in range(30)]
        monkeypatch.setattr(held, "MOST_BYTES", -1)
        assert in_arrow == [some_steps(engine, seed) for seed in range(30)]
