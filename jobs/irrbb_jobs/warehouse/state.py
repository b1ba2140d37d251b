"""One state of a warehouse, which stays the same however long it is read and whatever runs write meanwhile."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.location import RUNS
from irrbb_jobs.warehouse.history import Run, claimed, read_runs, unhealed, versions_after, writing
from irrbb_jobs.warehouse.store import Store

if TYPE_CHECKING:
    import pyarrow as pa

_ATTEMPTS = 50


@dataclass(frozen=True)
class State:
    """`versions` has the tables that exist in it. `doubts` are what a reader of it must be told."""

    store: Store
    runs: list[Run]
    versions: dict[str, int]
    doubts: list[str] = field(default_factory=list)

    def query(self, sql: str) -> "pa.Table":
        return self.store.query(sql, self.versions)


def latest_state(store: Store, names: Collection[str] | None = None) -> State:
    """These tables, or all, as they are at this moment. Whatever is being written has its row among the runs."""
    for _ in range(_ATTEMPTS):
        ledger = store.version(RUNS)
        runs = [] if ledger is None else read_runs(store, ledger)
        versions = store.versions(names)
        # A run records its claim before its first commit and its end after its last, so none began or ended unseen.
        if store.version(RUNS) == ledger:
            return State(store, runs, versions if ledger is None else versions | {RUNS: ledger})
    raise IrrbbError(f"runs kept starting and ending while {store.location} was read; try again")


def finished_state(latest: State) -> State:
    """The last state that no run was half-way through, as far as there is one."""
    runs, broken = latest.runs, unhealed(latest.runs)
    live = writing(broken + [run for run in runs if run["status"] == "success"])
    finished = [run for run in runs if run["status"] == "success"]
    # Going back behind a dead run must not hide the work of those that came after it.
    hidden = [run for run in broken if run in live or not any(_ended_after(other, run) for other in finished)]
    doubts = [_mixed_by(run, run in hidden) for run in broken if run not in live]
    if not hidden:
        return State(latest.store, runs, latest.versions, doubts)
    first = min(hidden, key=claimed)
    for run in live:
        doubts.append(
            f"run {run['run_id']} is writing, or was killed on another host; this is the last finished state before it"
        )
    if waiting := [run["run_id"] for run in finished if live and _ended_after(run, first)]:
        doubts.append(f"run {', '.join(waiting)} finished meanwhile, and will be shown when no run is writing")
    # Format 1 kept only the versions at a run's start.
    before = json.loads(first.get("finished_versions") or first["versions_read"])
    versions = {name: before.get(name, version) for name, version in latest.versions.items()}
    return State(latest.store, runs, {name: at for name, at in versions.items() if at is not None}, doubts)


def state_after(store: Store, runs: list[Run], run: Run) -> State:
    """The tables as a finished run left them."""
    ledger = store.version_written_by(RUNS, run["run_id"]) or store.version(RUNS) or 0
    earlier = [other for other in runs if other["started_at"] <= run["started_at"]]
    doubts = [_mixed_by(other, is_hidden=False) for other in unhealed(earlier)]
    doubts += [
        f"mixed state: run {other['run_id']} wrote while run {run['run_id']} was under way, so some of these tables"
        f" may hold its results and others not. Its scope was {other['scope']}"
        for other in runs
        if other is not run and _was_writing_during(other, run)
    ]
    return State(store, earlier, versions_after(run) | {RUNS: ledger}, doubts)


def _ended_after(finished: Run, other: Run) -> bool:
    return bool((finished["finished_at"] or claimed(finished)) > claimed(other))


def _was_writing_during(other: Run, run: Run) -> bool:
    began_in_time = other["status"] != "refused" and claimed(other) < (run["finished_at"] or claimed(run))
    return began_in_time and (other["finished_at"] or claimed(other)) > run["started_at"]


def _mixed_by(run: Run, is_hidden: bool) -> str:
    fate = "failed" if run["status"] == "failed" else "was killed"
    shown = " This is the last finished state before it, but those who read Delta directly see the mix." * is_hidden
    scope = "with no dates or banks given" if run["scope"] == "{}" else f"for at least {run['scope']}"
    return (
        f"mixed state: run {run['run_id']} {fate} while writing, so some tables may hold its results and others older"
        f" ones.{shown} To heal this, run its jobs again {scope}: {run['jobs'].replace(',', ', ')}."
    )
