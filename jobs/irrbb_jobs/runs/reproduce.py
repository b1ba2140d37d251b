"""Recomputes a run from its stored config and inputs, and compares the result with what it wrote."""

import json
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.choice import engine_name, open_engine
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import make_config, possible_jobs, writers_of
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.progress import log
from irrbb_jobs.runs import archive
from irrbb_jobs.runs.comparison import Comparison, compare
from irrbb_jobs.runs.compute import changes, compute
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.history import Run, versions_after
from irrbb_jobs.warehouse.opening import open_access
from irrbb_jobs.warehouse.store import Store

# A stored config names every setting of its release. These are what a release that lacked them did.
_EARLIER_EXPLAIN = {"prefer": "least_notional", "margin": 0}


def reproduce_run(current: Config, store: Store, run: Run) -> list[Comparison]:
    """Writes nothing to the warehouse. Only the engine, its settings and the archive's place come from `current`."""
    if run["package_version"] != version("irrbb"):
        log.warning("the run used irrbb %s, and this is %s", run["package_version"], version("irrbb"))
    # Beside the config, since executors must be able to open large files.
    with tempfile.TemporaryDirectory(prefix="_reproduce-", dir=current.folder) as scratch:
        config = _config_of(run, current, Path(scratch))
        with closing(open_engine(config, current.log_file("reproduce"))) as engine:
            comparisons = _recompute(engine, config, store, run)
    return sorted(comparisons, key=lambda comparison: comparison.table)


def _recompute(engine: Engine, config: Config, store: Store, run: Run) -> list[Comparison]:
    access, scope = open_access(engine, store), Scope.from_json(run["scope"])
    before, after = json.loads(run["versions_read"]), versions_after(run)

    def stored(table: Table, versions: dict[str, int]) -> Rows | None:
        return access.read(table.name, versions[table.name]) if table.name in versions else None

    archive.require_table_versions(config, engine)
    jobs = [job for job in possible_jobs(config) if job.name in run["jobs"].split(",")]
    setup = load_setup(config, scope, engine)
    shared = Shared(engine, setup, InputReader(setup), lambda table: stored(table, before))
    compute(shared, jobs, {job.name: scope for job in jobs})
    comparisons = []
    for table, parts in shared.results.items():
        # Warnings may name files by their path, which has changed.
        if not table.stored or table is WARNINGS:
            continue
        change = changes(shared, dict.fromkeys(parts, scope), {table: writers_of(table)})[table]
        if (old := stored(table, after)) is None:
            log.warning("table %s is not compared, since the release that made the run did not have it", table.name)
            continue
        in_scope = change.predicate or "true"
        comparisons.append(compare(engine, table, old.where(in_scope), change.rows.where(in_scope)))
    return comparisons


def _config_of(run: Run, current: Config, scratch: Path) -> Config:
    values = json.loads(run["config"]) | {"spark": current.spark.model_dump(), "warehouse": current.warehouse}
    values["explain"] = _EARLIER_EXPLAIN | values.get("explain", {})
    read_tables = any("table" in entry for entry in json.loads(run["inputs"]).values())
    config = make_config(values | {"engine": "spark" if read_tables else engine_name(current)}, current.folder)
    return config.with_sources(
        archive.restore(config, json.loads(run["inputs"]), archive.archive_folder(current), scratch)
    )
