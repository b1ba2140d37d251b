"""Every kind of warehouse, through the writer and the store alone. Expected rows are worked out with sets."""

import datetime as dt
import random
from dataclasses import replace
from uuid import uuid4

import pandas as pd
import pytest
from deltalake import DeltaTable

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import Location
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.tables.common import AS_OF, BANK_ID
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.opening import open_access, open_store
from irrbb_jobs.warehouse.writer import Writer

EVE = Table("eve", "", (BANK_ID.optional(), AS_OF.optional()), (Column("value", "double", "A loss", "EUR"),))
WIDER = replace(EVE, values=(Column("added", "string", "It's new", nullable=True), *EVE.values))
BANKS = ["A", "O'Brien", "back\\slash", "${x}", 'q"']
DATES = [dt.date(2022 + year, 12, 31) for year in range(3)]
CELLS = [(bank, date) for bank in [*BANKS, None] for date in [*DATES, None]]


class Warehouse:
    def __init__(self, engine, location):
        self.engine, self.store = engine, open_store(location, engine if engine.name == "spark" else None)

    def write(self, run_id, cells=CELLS, scope=None, table=EVE):
        rows = self.engine.create_table(table, pd.DataFrame(cells, columns=EVE.key_names).assign(value=1, added="new"))
        writer = Writer(open_access(self.engine, self.store), run_id, retention_years=10)
        return writer.replace(table, rows, (scope or Scope()).predicate(table, DATES))

    def rows(self, columns="bank_id, as_of, run_id"):
        return [tuple(row.values()) for row in self.store.query(f"SELECT {columns} FROM eve").to_pylist()]


@pytest.fixture(params=["folder", "catalog"])
def warehouse(request, tmp_path):
    if request.param == "folder":
        return Warehouse(LocalEngine(), Location(folder=tmp_path))
    return Warehouse(SparkEngine(request.getfixturevalue("spark")), Location(schema=f"s{uuid4().hex}"))


def test_a_seeded_series_of_scopes_replaces_exactly_their_rows(tmp_path):
    warehouse, seeded = Warehouse(LocalEngine(), Location(folder=tmp_path)), random.Random(1)
    warehouse.write("first")
    expected = dict.fromkeys(CELLS, "first")
    for number in range(20):
        banks, (start, end) = frozenset(seeded.sample(BANKS, 2)), sorted(seeded.choices(DATES, k=2))
        scope = seeded.choice([Scope(start, end), Scope(banks=banks), Scope(start, end, banks)])
        inside = {
            (bank, date)
            for bank, date in CELLS
            if (bank is None or bank in (scope.banks or BANKS)) and (date is None or scope.start <= date <= scope.end)
        }
        given = seeded.sample(CELLS, 15)
        warehouse.write(str(number), given, scope)
        expected = {cell: run for cell, run in expected.items() if cell not in inside}
        expected |= dict.fromkeys(inside.intersection(given), str(number))
        assert sorted(warehouse.rows(), key=repr) == sorted(((*cell, run) for cell, run in expected.items()), key=repr)


def test_a_table_gains_a_column_and_no_commit_changes_nothing(warehouse):
    warehouse.write("old", [("A", DATES[0]), ("O'Brien", DATES[0])])
    version = warehouse.write("new", [("O'Brien", DATES[0])], Scope(banks=frozenset({"O'Brien"})), WIDER)
    assert sorted(warehouse.rows("bank_id, value, added, run_id")) == [
        ("A", 1, None, "old"),
        ("O'Brien", 1, "new", "new"),
    ]
    assert warehouse.write("idle", [], Scope(start=DATES[1]), WIDER) == warehouse.store.version("eve") == version
    if warehouse.store.location.schema:
        comments = {
            column.name: column.description
            for column in warehouse.engine.spark.catalog.listColumns(f"{warehouse.store.location.schema}.eve")
        }
    else:
        comments = {field.name: field.metadata["comment"] for field in warehouse.store.open("eve").schema().fields}
    assert comments == {column.name: column.description for column in WIDER.stored_columns}


WRITES = [
    "DELETE FROM eve",
    "WITH x AS (SELECT 1) INSERT OVERWRITE {eve} SELECT * FROM {eve} WHERE false",
    "WITH x AS (SELECT 1) DELETE FROM {eve}",
    "FROM {eve} INSERT INTO {eve} SELECT *",
    "/* select */ DROP TABLE {eve}",
    "SELECT 1; DROP TABLE {eve}",
    "EXPLAIN ANALYZE COPY (SELECT 1) TO '{file}'",
    "EXPLAIN (ANALYZE) COPY (SELECT 1) TO '{file}'",
    "WITH x AS (COPY (SELECT 1) TO '{file}') SELECT * FROM x",
    "BEGIN DROP TABLE {eve}; END",
]
READS = [
    "WITH x AS (SELECT * FROM eve) SELECT * FROM x;",
    "/* all */ (SELECT * FROM eve)",
    "DESCRIBE eve",
    "EXPLAIN SELECT * FROM eve",
]


def test_sql_only_reads(warehouse, tmp_path):
    warehouse.write("old")
    names = {"eve": f"{warehouse.store.location.schema}.eve" if warehouse.store.location.schema else "eve"}
    for statement in WRITES:
        with pytest.raises(InputError):
            warehouse.store.query(statement.format(**names, file=tmp_path / "copy.csv"))
        assert not (tmp_path / "copy.csv").exists(), statement
    assert (warehouse.store.version("eve"), len(warehouse.rows())) == (0, len(CELLS))
    for statement in READS:
        assert len(warehouse.store.query(statement)), statement


def test_both_engines_write_the_same_properties_comments_and_metadata(spark, tmp_path):
    found = []
    for engine in (LocalEngine(), SparkEngine(spark)):
        Warehouse(engine, Location(folder=tmp_path / engine.name)).write("the-run")
        table = DeltaTable(tmp_path / engine.name / "eve")
        protocol = table.protocol().min_reader_version, table.protocol().min_writer_version
        metadata = [commit["userMetadata"] for commit in table.history()]
        found.append((table.metadata().configuration, table.schema().to_json(), protocol, metadata))
    assert found[0] == found[1]


@pytest.mark.slow
def test_the_engines_take_turns_across_checkpoints(spark, tmp_path):
    """Spark writes a checkpoint every 10 commits, and deltalake every 100."""
    local, on_spark = (Warehouse(engine, Location(folder=tmp_path)) for engine in (LocalEngine(), SparkEngine(spark)))
    for version in range(103):
        assert (on_spark if version in (10, 102) else local).write(
            str(version), scope=Scope(DATES[0], DATES[0])
        ) == version
    assert len(list(tmp_path.glob("eve/_delta_log/*.checkpoint.parquet"))) >= 2
    assert {run_id for (run_id,) in local.rows("run_id")} == {"102"}
