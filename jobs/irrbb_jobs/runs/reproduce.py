"""Recomputes a run from its stored config and inputs, and compares the result with what it wrote."""

import json
import math
import tempfile
from dataclasses import dataclass
from functools import reduce
from importlib.metadata import version
from operator import and_
from pathlib import Path

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from irrbb_jobs.config.model import Config, make_config
from irrbb_jobs.engine.spark.session import open_session
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import plan, writers_of
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.progress import log
from irrbb_jobs.runs import archive
from irrbb_jobs.runs.compute import changes, compute
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.history import Run, versions_after
from irrbb_jobs.warehouse.spark_store import read_table
from irrbb_jobs.warehouse.store import Store

# Sums over contracts, and BLAS on another processor, may differ in their last digits.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Comparison:
    table: str
    rows: int
    differing: int
    example: str | None
    largest_gap: float
    """Between numbers, on the scale of TOLERANCE. Infinite if a row, a text, a count or a flag differs."""

    def __str__(self) -> str:
        size = f" by up to {self.largest_gap:.1e}" if math.isfinite(self.largest_gap) else ""
        verdict = f"{self.differing:,} differ{size}, such as {self.example}" if self.differing else "the same"
        return f"{self.table}: {self.rows:,} rows, {verdict}"


def reproduce_run(current: Config, store: Store, run: Run) -> list[Comparison]:
    """Writes nothing to the warehouse. Only the Spark settings and the archive's place come from `current`."""
    if run["package_version"] != version("irrbb"):
        log.warning("the run used irrbb %s, and this is %s", run["package_version"], version("irrbb"))
    spark = open_session(current.spark, current.folder / "logs" / "reproduce.log")
    before, after = json.loads(run["versions_read"]), versions_after(run)

    def stored(table: Table, versions: dict[str, int]) -> DataFrame | None:
        return read_table(spark, store.location, table.name, versions[table.name]) if table.name in versions else None

    # Beside the config, since executors must be able to open large files.
    with tempfile.TemporaryDirectory(prefix="_reproduce-", dir=current.folder) as scratch:
        config, scope = _config_of(run, current, Path(scratch)), Scope.from_json(run["scope"])
        jobs = [job for job in plan(config) if job.name in run["jobs"].split(",")]
        setup = load_setup(config, scope, spark)
        shared = Shared(spark, setup, InputReader(setup), lambda table: stored(table, before))
        compute(shared, jobs, {job.name: scope for job in jobs})
        comparisons = []
        for table, parts in shared.results.items():
            # Warnings may name files by their path, which has changed.
            if table.stored and table is not WARNINGS:
                change = changes(shared, dict.fromkeys(parts, scope), {table: writers_of(table)})[table]
                old, in_scope = stored(table, after), change.predicate or "true"
                old = change.rows.limit(0) if old is None else old
                comparisons.append(compare(table, old.where(in_scope), change.rows.where(in_scope)))
        shared.release()
    return sorted(comparisons, key=lambda comparison: comparison.table)


def _config_of(run: Run, current: Config, scratch: Path) -> Config:
    values = json.loads(run["config"]) | {"spark": current.spark.model_dump(), "warehouse": current.warehouse}
    config = make_config(values, current.folder)
    return config.with_sources(
        archive.restore(config, json.loads(run["inputs"]), archive.archive_folder(current), scratch)
    )


def compare(table: Table, stored: DataFrame, recomputed: DataFrame) -> Comparison:
    """Rows differ if one side lacks them, or a value is off by more than TOLERANCE of its size, or of 1 if less."""
    names = [name for name in table.names if name in stored.columns]
    old, new = (
        rows.select(F.struct(*names).alias(side)) for side, rows in (("stored", stored), ("recomputed", recomputed))
    )

    def gap_in(name: str, is_number: bool) -> Column:
        left, right = F.col("stored")[name], F.col("recomputed")[name]
        apart = F.abs(left - right) / F.greatest(F.abs(left), F.lit(1.0)) if is_number else F.lit(None)
        return F.when(left.eqNullSafe(right), 0.0).otherwise(F.coalesce(apart, F.lit(math.inf)))

    same_key = reduce(and_, [F.col("stored")[key].eqNullSafe(F.col("recomputed")[key]) for key in table.key_names])
    gaps = [gap_in(column.name, column.kind == "double") for column in table.values if column.name in names]
    gap = F.greatest(F.lit(0.0), F.when(F.col("stored").isNull() | F.col("recomputed").isNull(), math.inf), *gaps)
    differs = F.col("gap") > TOLERANCE
    example = F.min(F.when(differs, F.to_json(F.struct("stored", "recomputed"))))
    pairs = old.join(new, same_key, how="full").withColumn("gap", gap)
    rows, differing, shown, largest = pairs.agg(F.count("*"), F.count_if(differs), example, F.max("gap")).collect()[0]
    return Comparison(table.name, rows, differing, shown, largest or 0.0)
