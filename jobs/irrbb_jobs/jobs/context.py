"""What a job is given to work with."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, reduce

import pandas as pd
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from irrbb_core.errors import InputError
from irrbb_jobs.engine import packing as shards
from irrbb_jobs.engine.spark.session import is_local
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.register import CAPITALS
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.job import Input, Job
from irrbb_jobs.tables.common import AS_OF, BANK_ID
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.scope import Scope

BANKS_A_SHARD = 2000
_CELLS = Table("cells", "", (BANK_ID, AS_OF), (), stored=False)
_CAPITALS = Table("capitals", "", _CELLS.keys, tuple(Column(name, "double", "", nullable=True) for name in CAPITALS))
_MEMBERS = Table("members", "", (*_CELLS.keys, Column("entity_id", "string", "")), (), stored=False)


@dataclass
class Shared:
    """The state that the jobs of one run have in common."""

    spark: SparkSession
    setup: Setup
    inputs: InputReader
    stored: Callable[[Table], DataFrame | None] = lambda table: None
    results: dict[Table, dict[str, DataFrame]] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    artifacts: dict[str, bytes] = field(default_factory=dict)
    cached: list[DataFrame] = field(default_factory=list)

    def create(self, table: Table, rows: pd.DataFrame | None = None) -> DataFrame:
        return self.spark.createDataFrame(table.to_arrow(rows), table.spark_schema)

    def release(self) -> None:
        """Frees what the run cached, since a platform's session outlives it."""
        for rows in [*self.cached, *self.inputs.cached]:
            with suppress(Exception):  # the session may be what failed
                rows.unpersist()


class Context:
    """`banks` are the register's rows that the job must give results for, and `scope` is what it will replace.

    A job may return more rows than that; the runner stores only those in scope.
    """

    def __init__(self, shared: Shared, job: Job, scope: Scope, banks: pd.DataFrame, named: bool = False) -> None:
        self._shared, self._job = shared, job
        self.spark, self.setup, self.scope, self.banks = shared.spark, shared.setup, scope, banks
        self.config, self.rulebooks, self.market = self.setup.config, self.setup.rulebooks, self.setup.market
        self.named = named
        """Whether the user asked for this job by name, so that having no result at all is an error."""
        self.dates: list[dt.date] = sorted(set(banks["as_of"]))
        self.warnings: list[tuple[str | None, dt.date | None, str]] = []

    @cached_property
    def entities(self) -> pd.DataFrame:
        """`banks` and all their descendants: those whose own positions are needed."""
        return self.setup.with_members(self.banks)

    def input(self, item: Input) -> DataFrame | None:
        """A checked input, or None if the config lacks it. One with `bank_id` and `as_of` is cut to `entities`."""
        rows = self._shared.inputs.spark_frame(item, self.spark)
        # A quarantined row may have no readable bank or date, and must not vanish in the cut.
        if rows is not None and {"bank_id", "as_of"} <= set(rows.columns) and not item.quarantines(self.config):
            return self.only(rows, self.entities)
        return rows

    def frame(self, item: Input) -> pd.DataFrame | None:
        """All of a small input, checked, or None if the config lacks it."""
        return self._shared.inputs.frame(item, self.spark)

    def table(self, table: Table) -> DataFrame:
        """What upstream jobs made of a table that this job reads; empty if none of them has its inputs."""
        assert table in self._job.reads, f"job {self._job.name} does not declare that it reads {table.name}"
        made = list(self._shared.results.get(table, {}).values())
        return reduce(lambda left, right: left.unionByName(right), made) if made else self.create(table)

    def current(self, table: Table, rows: DataFrame) -> DataFrame:
        """One of the job's own tables as it will be once `rows` are stored. `whole` tables are made from this."""
        predicate = self.scope.predicate(table, self.dates)
        if predicate is None:
            return rows.select(*table.names)
        stored, rows = self._shared.stored(table), rows.where(predicate).select(*table.names)
        return rows if stored is None else rows.unionByName(stored.where(f"NOT ({predicate})").select(*table.names))

    def create(self, table: Table, rows: pd.DataFrame | None = None) -> DataFrame:
        """A DataFrame from rows made on the driver; with none, an empty one."""
        return self._shared.create(table, rows)

    def keep(self, rows: DataFrame) -> DataFrame:
        """Computes `rows` now, once."""
        if is_local(self.spark):
            # Cutting the lineage makes every later plan cheap, but a cluster needs it to survive a lost executor.
            return rows.localCheckpoint()
        self._shared.cached.append(rows.persist())
        rows.count()
        return rows

    def only(self, rows: DataFrame, banks: pd.DataFrame) -> DataFrame:
        """The rows that belong to these rows of the register."""
        if len(banks) == len(self.setup.register):
            return rows
        return rows.join(F.broadcast(self.create(_CELLS, banks)), ["bank_id", "as_of"], how="left_semi")

    def consolidate(self, rows: DataFrame) -> DataFrame:
        """Gives each of `banks` its own rows and its descendants', less those with a counterparty inside it.

        The rows' `bank_id` becomes `entity_id`.
        """
        members = self._members
        inside = members.where("bank_id != entity_id").select(
            "bank_id", "as_of", F.col("entity_id").alias("counterparty_id")
        )
        return (
            rows.withColumnRenamed("bank_id", "entity_id")
            .join(F.broadcast(members), ["entity_id", "as_of"], how="inner")
            .where("NOT counterparty_id <=> bank_id")
            .join(F.broadcast(inside), ["bank_id", "as_of", "counterparty_id"], how="left_anti")
        )

    @cached_property
    def _members(self) -> DataFrame:
        return self.create(_MEMBERS, self.setup.members.merge(self.banks[["bank_id", "as_of"]], how="inner"))

    def with_capital(self, rows: DataFrame) -> DataFrame:
        """Adds `capital`, as each row's `rulebook` defines it."""
        choice = " ".join(f"WHEN '{name}' THEN {rulebook.capital}" for name, rulebook in self.rulebooks.items())
        joined = rows.join(F.broadcast(self.create(_CAPITALS, self.entities)), ["bank_id", "as_of"], how="inner")
        return joined.withColumn("capital", F.expr(f"CASE rulebook {choice} END")).drop(*CAPITALS)

    def by_shard(
        self, function: Callable[..., shards.Frames], tables: Sequence[Table], *frames: DataFrame
    ) -> dict[Table, DataFrame]:
        """Calls `function` with the rows of many banks at one date, from one frame or two, and keeps its tables."""
        widest = self.entities["as_of"].value_counts().max() if len(self.entities) else 1
        for_cores = min(math.ceil(self.parallelism / max(len(self.dates), 1)), math.ceil(widest / 100))
        # Hashing fills shards unevenly, so they are planned a fifth short of the bound.
        for_memory = math.ceil(widest / (0.8 * BANKS_A_SHARD)) if widest > BANKS_A_SHARD else 1
        count = self.config.spark.shards or max(for_memory, for_cores)
        sharded = [rows.withColumn("_shard", F.pmod(F.xxhash64("bank_id"), F.lit(int(count)))) for rows in frames]
        return self.by_group(function, tables, ["as_of", "_shard"], *sharded)

    def by_group(
        self,
        function: Callable[..., shards.Frames],
        tables: Sequence[Table],
        keys: Sequence[str],
        *frames: DataFrame,
        partitions: int | None = None,
    ) -> dict[Table, DataFrame]:
        """Like `by_shard`, with one call for each value of `keys`."""
        # Left to itself Spark would put a small shuffle into one task, however much work its groups are.
        spread = [rows.repartition(partitions or self.parallelism, *keys) for rows in frames]
        return shards.split(self.keep(shards.apply_to_groups(spread, keys, function, tables)), tables)

    @cached_property
    def parallelism(self) -> int:
        partitions = str(self.spark.conf.get("spark.sql.shuffle.partitions"))
        return int(partitions) if partitions.isdigit() else 200

    def require_rows(self, warnings: DataFrame, *results: DataFrame) -> None:
        """A job that was asked for by name and has nothing to show fails, with the reason at the latest date."""
        is_empty = self.named and all(rows.isEmpty() for rows in results)
        if is_empty and (latest := warnings.sort(F.desc("as_of"), "message").first()):
            raise InputError(f"job {self._job.name} has no result for any date. At {latest.as_of}, {latest.message}")

    def warn(self, message: str, bank_id: str | None = None, as_of: dt.date | None = None) -> None:
        """For the `warnings` table and the console. Inside a UDF, return rows of WARNINGS instead."""
        self.warnings.append((bank_id, as_of, message))

    def metric(self, name: str, value: float) -> None:
        """Logged to the run's MLflow run under the job's name."""
        self._shared.metrics[f"{self._job.name}.{name}"] = float(value)

    def artifact(self, name: str, content: bytes) -> None:
        """A file for the run's MLflow run, in a folder with the job's name."""
        self._shared.artifacts[f"{self._job.name}/{name}"] = content
