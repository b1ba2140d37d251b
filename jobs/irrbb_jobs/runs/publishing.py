"""The end of a run: it claims its scope, commits each table, and records how that went."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from irrbb_jobs.config.location import RUNS
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.progress import log
from irrbb_jobs.logs.redaction import redact
from irrbb_jobs.runs import headlines
from irrbb_jobs.runs.compute import Change
from irrbb_jobs.runs.tracking import Tracker
from irrbb_jobs.tables.records import STALE_RESULTS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.warehouse.history import Run
from irrbb_jobs.warehouse.ledger import Ledger
from irrbb_jobs.warehouse.ownership import refuse_strangers
from irrbb_jobs.warehouse.staleness import stale_warnings
from irrbb_jobs.warehouse.state import State, latest_state
from irrbb_jobs.warehouse.writer import Writer

_COMMITS_AT_ONCE = 4


class Publisher:
    def __init__(self, writer: Writer, at_start: State, record: Run, earlier: Run | None) -> None:
        """`earlier` is the run's row as a pipeline's previous task left it."""
        self._writer, self._at_start, self._record = writer, at_start, record | {"run_id": writer.run_id}
        self._ledger = Ledger(writer, record, earlier)
        self._versions: dict[str, int] = {}

    def claim(self, take_over: bool, writes_differences: bool) -> None:
        latest = self._latest_state()
        # Someone may have made a table while the run was computing.
        refuse_strangers(latest, [name for name in stored_tables() if name not in self._at_start.versions])
        self._ledger.claim(latest, take_over, relies_on=self._at_start.runs if writes_differences else None)
        self._versions = dict(latest.versions)

    def publish(
        self,
        todo: Mapping[Table, Change],
        find_stale: Callable[[State], tuple[pd.DataFrame, str | None]],
        shared: Shared,
        tracker: Tracker,
    ) -> State:
        """Gives the warehouse as the run left it."""
        try:
            written = self._commit({**todo, STALE_RESULTS: self._stale_change(find_stale)})
            self._ledger.require_sole_writer()
            state = State(self._writer.store, [self._record | {"status": "success"}], self._versions | written)
            stale = stale_warnings(state)
            metrics = shared.metrics | headlines.metrics(state, self._writer.run_id)
            written = json.loads(self._record["versions_written"]) | written
            tags = {f"delta.{name}": at for name, at in written.items()} | shared.engine.versions()
            tags |= {"irrbb.jobs": self._record["jobs"], "irrbb.engine": self._record["engine"]}
            tracker.log(tags=tags, metrics=metrics, artifacts=shared.artifacts)
            tracker.end(succeeded=True)
            messages = [*stale, *filter(None, [tracker.wait()])]
        except BaseException as error:
            with suppress(Exception):  # if this fails too, the row stays `running`, which also shows no success
                self._ledger.finish("failed", message=redact(f"{type(error).__name__}: {error}")[:1000])
            raise
        self._ledger.finish(
            "success",
            versions_written=json.dumps(written),
            mlflow_run_id=tracker.mlflow_run_id,
            message=" ".join(messages) or None,
        )
        for message in messages:
            log.warning("%s", message)
        return state

    def _latest_state(self) -> State:
        """Asking a catalog for every table's version takes long, and unless a run has claimed they are as they were."""
        store, at_start = self._writer.store, self._at_start
        new = latest_state(store, stored_tables().keys() - at_start.versions.keys())
        if new.versions.get(RUNS) != at_start.versions.get(RUNS):
            return latest_state(store, stored_tables())
        return replace(new, versions=at_start.versions | new.versions)

    def _stale_change(self, find_stale: Callable[[State], tuple[pd.DataFrame, str | None]]) -> Change:
        """From the digests as they are under the claim, which no rival can change in this scope."""
        store = self._writer.store
        rows, predicate = find_stale(State(store, [], store.versions(["digests"])))
        return Change(self._writer.access.engine.create_table(STALE_RESULTS, rows), predicate)

    def _commit(self, todo: Mapping[Table, Change]) -> dict[str, int]:
        """Gives the versions of the tables that are no longer as they were at the start."""

        def commit(table: Table) -> int:
            return self._writer.replace(table, todo[table].rows, todo[table].predicate)

        with ThreadPoolExecutor(_COMMITS_AT_ONCE) as pool:
            versions = {table.name: version for table, version in zip(todo, pool.map(commit, todo), strict=True)}
        return {name: at for name, at in versions.items() if at != self._at_start.versions.get(name)}
