"""A run from start to end. It alone brings the engine, Delta and MLflow together."""

import datetime as dt
import json
import re
import secrets
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.choice import engine_name, open_engine
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.reading import InputReader, is_heavy
from irrbb_jobs.inputs.run_setup import Setup, load_setup
from irrbb_jobs.jobs.catalogue import all_jobs, check_inputs, plan, stored_tables, writers_of
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.logs.progress import collected_warnings, log, progress, step
from irrbb_jobs.logs.redaction import redact
from irrbb_jobs.runs import archive
from irrbb_jobs.runs import record as run_record
from irrbb_jobs.runs.compute import READING, Change, changes, compute
from irrbb_jobs.runs.digests import Digests
from irrbb_jobs.runs.incremental import changed_scopes, digest_rows, stale_rows, stored_digests
from irrbb_jobs.runs.publishing import Publisher
from irrbb_jobs.runs.tracking import start_loading
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.records import DIGESTS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import Scope, cells_of
from irrbb_jobs.warehouse.access import Access
from irrbb_jobs.warehouse.history import unhealed
from irrbb_jobs.warehouse.opening import open_access, open_store
from irrbb_jobs.warehouse.ownership import refuse_strangers
from irrbb_jobs.warehouse.state import State, latest_state
from irrbb_jobs.warehouse.writer import Writer


@dataclass(frozen=True)
class Request:
    """The flags of `irrbb run`."""

    scope: Scope = field(default_factory=Scope)
    jobs: tuple[str, ...] = ()
    run_id: str | None = None
    changed: bool = False
    take_over: bool = False
    restart: bool = False


@dataclass(frozen=True)
class Outcome:
    """`state` is the warehouse as the run left it."""

    run_id: str
    state: State


def run(config: Config, request: Request) -> Outcome:
    """Checks the inputs, computes every result, and only then writes."""
    run_id = request.run_id or f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"
    if not re.fullmatch(r"[\w][\w.:+-]{0,127}", run_id, re.ASCII):
        raise InputError("--run-id takes up to 128 letters, digits and . _ : + -")
    progress(f"Run {run_id}, engine {engine_name(config)}", run_id=run_id, engine=engine_name(config))
    with explained(config.log_file(run_id)), ExitStack() as cleanup:
        return _Run(config, request, run_id, cleanup).execute()


class _Run:
    def __init__(self, config: Config, request: Request, run_id: str, cleanup: ExitStack) -> None:
        self.started = dt.datetime.now(dt.UTC)
        self.config, self.request, self.run_id, self._cleanup = config, request, run_id, cleanup
        self.jobs = plan(config, request.jobs)
        start_loading(config)
        location = config.location
        needs_spark = engine_name(config) == "spark" and not location.folder
        self.store = open_store(location, self.engine if needs_spark else None)
        if not location.folder:
            self.access.refuse_unsafe_writes()
        self.before = latest_state(self.store, stored_tables())
        refuse_strangers(self.before)
        self.versions = {name: at for name, at in self.before.versions.items() if name != RUNS}
        self.run_id = run_record.attempt_id(self.before.runs, run_id, request.restart)
        if self.run_id != run_id:
            progress(f"This attempt of the pipeline has the id {self.run_id}", run_id=self.run_id)
        self.earlier = next((run for run in self.before.runs if run["run_id"] == self.run_id), None)

    @cached_property
    def engine(self) -> Engine:
        """Opened as late as may be, so that a fault in a file shows before Spark has started."""
        engine = open_engine(self.config, self.config.log_file(self.run_id), is_heavy(self.config))
        self._cleanup.callback(engine.close)
        return engine

    @cached_property
    def access(self) -> Access:
        return open_access(self.engine, self.store)

    def execute(self) -> Outcome:
        doubts: list[str] = []
        with collected_warnings(doubts), step(READING):
            inputs, reader = self._read_inputs()
        names = self._jobs_to_write()
        record = run_record.new_record(self.config, self.request.scope, names, inputs, self.versions, self.started)
        record = run_record.continued(self.earlier, record) if self.earlier else record
        tracker = run_record.track(self.config, self.run_id, record)
        try:
            shared = Shared(self.engine, reader.setup, reader, self._stored)
            with collected_warnings(doubts), step("load", self.engine.status):
                digests = Digests(shared, self.jobs)
                scopes = dict.fromkeys(names, self.request.scope)
                if self._is_incremental():
                    scopes = changed_scopes(digests.by_job, stored_digests(self.before), scopes)
            with collected_warnings(doubts):
                compute(shared, self.jobs, scopes, () if self.request.changed else self.request.jobs)
            self._warn_of_lost_results(reader.setup)
            archive.keep_copies(self.config, inputs)
            with step("write"):
                writer = Writer(self.access, self.run_id, self.config.retention_years)
                publisher = Publisher(writer, self.before, record, self.earlier)
                todo = self._changes(shared, digests, scopes, doubts)
                find_stale = partial(stale_rows, digests, reader.setup, names)
                publisher.claim(self.request.take_over, writes_differences=self.request.changed)
                state = publisher.publish(todo, find_stale, shared, tracker)
        except BaseException:
            tracker.end(succeeded=False)
            tracker.wait()
            raise
        return Outcome(self.run_id, state)

    def _read_inputs(self) -> tuple[archive.Fingerprints, InputReader]:
        if has_tables := any(source.table for source in self.config.sources().values()):
            first_task = json.loads(self.earlier["inputs"]) if self.earlier else {}
            self.config = archive.pin_tables(self.config, self.engine, first_task)
        inputs = archive.fingerprint(self.config)
        reader = InputReader(load_setup(self.config, self.request.scope, self.engine if has_tables else None))
        check_inputs(reader, self.jobs)
        return inputs, reader

    def _stored(self, table: Table) -> Rows | None:
        at = self.versions.get(table.name)
        return None if at is None else self.access.read(table.name, at)

    def _jobs_to_write(self) -> list[str]:
        known, named = all_jobs(), self.request.jobs
        if not named:
            # A job that no longer has its inputs still clears what it once wrote.
            has_rows = [
                job for job in known.values() if any(t.name in self.versions and not t.shared for t in job.writes)
            ]
            return [name for name, job in known.items() if job in self.jobs or job in has_rows]
        earlier = self.earlier["jobs"].split(",") if self.earlier else []
        if self.earlier and self.earlier["status"] != "success":
            # A task that broke off may have left its tables half done.
            self.jobs = plan(self.config, [*named, *(name for name in earlier if known[name].applies(self.config))])
            earlier = []
        return [job.name for job in self.jobs if job.name in named or job.name not in earlier]

    def _is_incremental(self) -> bool:
        if self.request.changed and unhealed(self.before.runs):
            progress("An earlier run broke off, so --changed computes everything in scope")
            return False
        return self.request.changed

    def _warn_of_lost_results(self, setup: Setup) -> None:
        """Files that hold only the latest month, run with no --as-of, would otherwise clear earlier ones unnoticed."""
        if "banks" not in self.versions:
            return
        stored = self.before.query("SELECT bank_id, as_of FROM banks").to_pandas()
        if lost := cells_of(setup.scope.select(stored)) - cells_of(setup.register):
            dates = [date for _, date in lost]
            log.warning(
                "%s stored bank-dates from %s to %s are no longer in the inputs, so their results leave the current"
                " tables. `irrbb sql --run ID` still shows them; --as-of and --bank leave the rest alone",
                *(len(lost), min(dates), max(dates)),
            )

    def _changes(
        self, shared: Shared, digests: Digests, scopes: Mapping[str, Scope], doubts: list[str]
    ) -> dict[Table, Change]:
        if not scopes:
            return {}
        for name in scopes.keys() & digests.by_job.keys():
            shared.results.setdefault(DIGESTS, {})[name] = self.engine.create_table(
                DIGESTS, digest_rows(digests.by_job[name])
            )
        read = pd.DataFrame({"message": [redact(doubt) for doubt in doubts]})
        shared.results.setdefault(WARNINGS, {})[READING] = self.engine.create_table(WARNINGS, read)
        writers: dict[Table, Collection[str]] = {WARNINGS: [READING, *all_jobs()], DIGESTS: list(all_jobs())}
        for table in stored_tables().values():
            if table not in writers and (table in shared.results or table.name in self.versions):
                writers[table] = writers_of(table)
        return changes(shared, {**scopes, READING: self.request.scope}, writers)
