"""A run from start to end. It alone knows the Spark session, Delta and MLflow."""

import datetime as dt
import json
import re
import secrets
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from pyspark.sql import DataFrame, SparkSession

from irrbb_core.errors import InputError
from irrbb_jobs import archive, summary
from irrbb_jobs.compute import READING, Change, changes, collected_warnings, compute
from irrbb_jobs.config import Config
from irrbb_jobs.console import log, progress, step
from irrbb_jobs.context import Shared
from irrbb_jobs.failures import explained
from irrbb_jobs.incremental import DIGESTS, record_digests
from irrbb_jobs.inputs import InputReader
from irrbb_jobs.readers.files import size_as_text
from irrbb_jobs.redaction import redact
from irrbb_jobs.registry import all_jobs, plan
from irrbb_jobs.schema import Table
from irrbb_jobs.scope import Scope
from irrbb_jobs.setup import Setup, load_setup
from irrbb_jobs.spark.session import open_session
from irrbb_jobs.tables import WARNINGS
from irrbb_jobs.tracking import Tracker
from irrbb_jobs.warehouse.history import Run, read_runs, unhealed
from irrbb_jobs.warehouse.ledger import Ledger
from irrbb_jobs.warehouse.location import RUNS
from irrbb_jobs.warehouse.spark_store import read_table
from irrbb_jobs.warehouse.store import Store, open_store
from irrbb_jobs.warehouse.writer import Writer

_COMMITS_AT_ONCE = 4
_HEAVY_BYTES = 100 * 2**20


@dataclass(frozen=True)
class Request:
    """The flags of `irrbb run`."""

    scope: Scope = field(default_factory=Scope)
    jobs: tuple[str, ...] = ()
    run_id: str | None = None
    changed: bool = False
    take_over: bool = False


@dataclass(frozen=True)
class Outcome:
    run_id: str
    store: Store
    versions_written: dict[str, int]


def log_file(config: Config, name: str) -> Path:
    return config.folder / "logs" / f"{name}.log"


def run(config: Config, request: Request) -> Outcome:
    """Checks the inputs, computes every result, and only then writes."""
    started = dt.datetime.now(dt.UTC)
    run_id = request.run_id or f"{started:%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"
    if not re.fullmatch(r"[\w][\w.:+-]{0,127}", run_id, re.ASCII):
        raise InputError("--run-id takes up to 128 letters, digits and . _ : + -")
    with explained(log_file(config, run_id)):
        return _Run(config, request, run_id, started).execute()


class _Run:
    def __init__(self, config: Config, request: Request, run_id: str, started: dt.datetime) -> None:
        self.config, self.request, self.run_id, self.started = config, request, run_id, started
        self.jobs = plan(config, request.jobs)
        self._spark: SparkSession | None = None

    def spark(self) -> SparkSession:
        if self._spark is None:
            size = sum(size_as_text(source) for source in self.config.sources().values() if not source.table)
            self._spark = open_session(self.config.spark, log_file(self.config, self.run_id), size > _HEAVY_BYTES)
        return self._spark

    def execute(self) -> Outcome:
        progress(f"Run {self.run_id}", run_id=self.run_id)
        store = open_store(self.config.location, self.spark)
        runs = read_runs(store)
        if has_tables := any(source.table for source in self.config.sources().values()):
            self.config = archive.pin_tables(self.config, self.spark())
        doubts: list[str] = []
        with collected_warnings(doubts), step(READING):
            inputs = archive.fingerprint(self.config)
            setup = load_setup(self.config, self.request.scope, self.spark() if has_tables else None)
            reader = InputReader(setup)
            reader.check(self.jobs)
        row = self._first_row(store, runs, inputs)
        tracker = Tracker(self.config)
        if row.get("mlflow_run_id"):
            tracker.resume(row["mlflow_run_id"])
        else:
            tracker.start(self.run_id)
        self._describe(tracker, row)
        shared = Shared(self.spark(), setup, reader, lambda table: self._stored(store, row, table))
        try:
            scopes = self._scopes(shared, store, runs)
            with collected_warnings(doubts):
                compute(shared, self.jobs, scopes, () if self.request.changed else self.request.jobs)
            _warn_of_lost_dates(store, setup)
            archive.keep_copies(self.config, inputs)
            written = self._write(store, runs, row, self._changes(shared, store, scopes, doubts), shared, tracker)
        except BaseException:
            tracker.end(succeeded=False)
            tracker.wait()
            raise
        finally:
            shared.release()
        return Outcome(self.run_id, store, written)

    def _stored(self, store: Store, row: Run, table: Table) -> DataFrame | None:
        at = (json.loads(row["versions_read"]) | json.loads(row["versions_written"])).get(table.name)
        return None if at is None else read_table(self.spark(), store.location, table.name, at)

    def _first_row(self, store: Store, runs: list[Run], inputs: archive.Fingerprints) -> Run:
        """The run's row in `runs`. A pipeline's later task goes on with the row of its earlier ones."""
        row: Run = {
            "started_at": self.started,
            "jobs": ",".join(job.name for job in self.jobs) if self.request.jobs else ",".join(all_jobs()),
            "scope": self.request.scope.to_json(),
            "package_version": version("irrbb"),
            "config": json.dumps(self.config.resolved()),
            "inputs": redact(json.dumps(inputs)),
            "versions_read": json.dumps({name: at for name, at in store.versions().items() if name != RUNS}),
            "versions_written": "{}",
        }
        earlier = next((run for run in runs if run["run_id"] == self.run_id), None)
        if earlier is None:
            return row
        for name in ("scope", "config", "inputs"):
            if _what_counts(name, earlier[name]) != _what_counts(name, row[name]):
                raise InputError(f"run {self.run_id} began with other {name}; its tasks must agree. Use a new --run-id")
        names = {*earlier["jobs"].split(","), *row["jobs"].split(",")}
        kept = {name: earlier[name] for name in ("versions_written", "mlflow_run_id")}
        read = json.loads(row["versions_read"])
        before = {name: at for name, at in read.items() if name not in json.loads(earlier["versions_written"])}
        kept["versions_read"] = json.dumps(json.loads(earlier["versions_read"]) | before)
        return row | kept | {"jobs": ",".join(name for name in all_jobs() if name in names)}

    def _scopes(self, shared: Shared, store: Store, runs: list[Run]) -> dict[str, Scope]:
        """The scope that each job replaces."""
        names = [job.name for job in self.jobs] if self.request.jobs else list(all_jobs())
        for earlier in runs:
            if earlier["run_id"] == self.run_id and self.request.jobs:
                # A task that broke off may have left its tables half done, so only a finished one's are kept.
                done = earlier["jobs"].split(",") if earlier["status"] == "success" else []
                redo = [] if done else earlier["jobs"].split(",")
                self.jobs = plan(
                    self.config, [*self.request.jobs, *(n for n in redo if all_jobs()[n].applies(self.config))]
                )
                names = [job.name for job in self.jobs if job.name in self.request.jobs or job.name not in done]
        scopes = dict.fromkeys(names, self.request.scope)
        trusted = self.request.changed and not unhealed(runs)
        if self.request.changed and not trusted:
            progress("An earlier run broke off, so --changed computes everything in scope")
        return record_digests(shared, self.jobs, scopes, only_changed=trusted)

    def _changes(
        self, shared: Shared, store: Store, scopes: Mapping[str, Scope], doubts: list[str]
    ) -> dict[Table, Change]:
        if not scopes:
            return {}
        read = WARNINGS.to_arrow(pd.DataFrame({"message": [redact(doubt) for doubt in doubts]}))
        shared.results.setdefault(WARNINGS, {})[READING] = shared.spark.createDataFrame(read, WARNINGS.spark_schema)
        writers: dict[Table, Collection[str]] = {WARNINGS: [READING, *all_jobs()], DIGESTS: list(all_jobs())}
        for job in all_jobs().values():
            for table in job.writes:
                # A job that no longer has its inputs still clears what it once wrote.
                if (
                    table.stored
                    and table is not WARNINGS
                    and (table in shared.results or store.version(table.name) is not None)
                ):
                    writers[table] = [*writers.get(table, ()), job.name]
        return changes(shared, {**scopes, READING: self.request.scope}, writers)

    def _write(
        self, store: Store, runs: list[Run], row: Run, todo: dict[Table, Change], shared: Shared, tracker: Tracker
    ) -> dict[str, int]:
        writer = Writer(self.spark(), store, self.run_id, self.config.retention_years)
        ledger = Ledger(writer, any(run["run_id"] == self.run_id for run in runs), **row)
        written: dict[str, int] = json.loads(row["versions_written"])

        def commit(table: Table) -> None:
            written[table.name] = writer.replace(table, todo[table].rows, todo[table].predicate)

        with step("write"):
            ledger.claim(self.request.scope, self.request.take_over)
            try:
                with ThreadPoolExecutor(_COMMITS_AT_ONCE) as pool:
                    list(pool.map(commit, todo))
                metrics = shared.metrics | summary.metrics(store, self.run_id)
            except BaseException as error:
                with suppress(Exception):  # if this fails too, the row stays `running`, which also shows no success
                    ledger.finish("failed", message=redact(f"{type(error).__name__}: {error}")[:1000])
                raise
            versions = {f"delta.{name}": at for name, at in written.items()}
            tracker.log(tags={**versions, "irrbb.jobs": row["jobs"]}, metrics=metrics, artifacts=shared.artifacts)
            tracker.end(succeeded=True)
            if missed := tracker.wait():
                log.warning("%s", missed)
            ledger.finish(
                "success", versions_written=json.dumps(written), mlflow_run_id=tracker.mlflow_run_id, message=missed
            )
        return written

    def _describe(self, tracker: Tracker, row: Run) -> None:
        config, inputs = json.loads(row["config"]), json.loads(row["inputs"])
        settings = {name: value for name, value in _what_counts("config", row["config"]).items() if name != "rulebooks"}
        params = {
            **pd.json_normalize(settings).to_dict("records")[0],
            "rulebooks": ",".join(rulebook["name"] for rulebook in config["rulebooks"]),
            "scope": row["scope"],
            **{name: version(name) for name in ("pyspark", "delta-spark")},
            "package_version": row["package_version"],
            **{
                f"input.{name}": ",".join(entry["files"].values()) if "files" in entry else entry
                for name, entry in inputs.items()
            },
        }
        files = {"config.json": config, "inputs.json": inputs, "versions_read.json": json.loads(row["versions_read"])}
        tracker.log(
            params=params, artifacts={name: json.dumps(value, indent=2).encode() for name, value in files.items()}
        )


def _warn_of_lost_dates(store: Store, setup: Setup) -> None:
    """Files that hold only the latest month, run with no --as-of, would otherwise clear the earlier ones unnoticed."""
    if store.version("banks") is None or setup.scope.banks:
        return
    stored = store.query("SELECT DISTINCT as_of FROM banks")["as_of"].to_pylist()
    lost = sorted(date for date in set(stored) - set(setup.register["as_of"]) if setup.scope.holds("", date))
    if lost:
        log.warning(
            "%s stored dates, from %s to %s, are no longer in the inputs, so their results leave the current tables."
            " `irrbb sql --run ID` still shows them; --as-of would have left them alone",
            *(len(lost), lost[0], lost[-1]),
        )


def _what_counts(name: str, text: str) -> dict[str, Any]:
    """The part of a run's record on which its tasks must agree. Each may have its own Spark settings and paths."""
    values = json.loads(text)
    if name == "config":
        return {key: value for key, value in values.items() if key not in ("spark", "mlflow", "inputs", "archive")}
    if name == "inputs":
        return {key: list(entry["files"].values()) if "files" in entry else entry for key, entry in values.items()}
    return values
