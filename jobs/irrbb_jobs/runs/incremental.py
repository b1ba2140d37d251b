"""Sets the digests of this run against the stored ones: what `--changed` must compute, and what a run leaves stale."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise

import pandas as pd

from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.catalogue import all_jobs
from irrbb_jobs.jobs.context import CELLS
from irrbb_jobs.logs.progress import progress
from irrbb_jobs.runs.digests import Digest, Digests, JobDigests
from irrbb_jobs.tables.records import DIGESTS, STALE_RESULTS
from irrbb_jobs.tables.scope import Cell, Scope, cells_of
from irrbb_jobs.tables.sql import literal, one_of
from irrbb_jobs.warehouse.state import State


def stored_digests(state: State, except_jobs: Collection[str] = ()) -> JobDigests:
    stored: JobDigests = defaultdict(dict)
    if DIGESTS.name in state.versions:
        rows = state.query(f"SELECT * FROM {DIGESTS.name} WHERE NOT ({one_of('job', except_jobs)})").to_pydict()
        # Format 1 has no digest of the inputs alone.
        of_inputs = rows.get("input_digest") or [None] * len(rows["job"])
        columns = rows["job"], rows["bank_id"], rows["as_of"], rows["digest"], of_inputs
        for job, bank, date, whole, inputs in zip(*columns, strict=True):
            stored[job][bank, date] = Digest(whole, inputs)
    return stored


def digest_rows(digests: Mapping[tuple, Digest]) -> pd.DataFrame:
    return pd.DataFrame([(*cell, *digest) for cell, digest in digests.items()], columns=DIGESTS.names)


def changed_scopes(new: JobDigests, stored: JobDigests, scopes: Mapping[str, Scope]) -> dict[str, Scope]:
    """The parts of `scopes` whose digest is not as stored."""
    narrowed = {}
    for name, scope in scopes.items():
        old, now = stored.get(name, {}), new.get(name, {})
        cells = {cell for cell in old.keys() | now.keys() if _differs(cell, old, now) and _holds(scope, cell)}
        if not cells:
            continue
        # Tables with no bank, or no date, can be right after a bank-date's removal only if all of them is computed.
        is_whole = (None, None) in cells or not cells <= now.keys()
        narrowed[name] = scope if is_whole else Scope(cells=frozenset(cells))
        progress(f"{name}: {'all' if is_whole else len(cells)} bank-dates changed", job=name)
    if not narrowed:
        progress("Nothing has changed")
    return narrowed


def stale_rows(
    digests: Digests, setup: Setup, written_jobs: Collection[str], state: State
) -> tuple[pd.DataFrame, str | None]:
    """Stored results that this run's inputs and settings would not give, and which rows of STALE_RESULTS they replace.

    They are sought in the run's scope, and outside it among the results that rest on something inside.
    """
    dependants = _dependants(setup)
    stored = stored_digests(state, except_jobs=() if dependants else written_jobs)
    now = digests.including(stored) if stored else {}
    stale = [
        (*cell, name)
        for name, old in stored.items()
        for cell in old
        if (name not in written_jobs if _holds(setup.scope, cell) else cell in dependants.get(name, ()))
        and _differs(cell, old, now.get(name, {}))
    ]
    predicate = setup.scope.predicate(STALE_RESULTS, ())
    for name, cells in dependants.items():
        predicate = f"({predicate}) OR (job = {literal(name)} AND {Scope(cells=frozenset(cells)).predicate(CELLS, ())})"
    return pd.DataFrame(stale, columns=STALE_RESULTS.names), predicate


def _dependants(setup: Setup) -> dict[str, set[Cell]]:
    """By job, outside the scope: the groups of the banks inside, and for a job that looks back their next dates."""
    inside = cells_of(setup.scope.select(setup.register))
    if len(inside) == len(setup.register):
        return {}
    touched = {
        (group, date) for group, date, member in setup.members.itertuples(index=False) if (member, date) in inside
    }
    in_order = sorted(cells_of(setup.register))
    following = {later for cell, later in pairwise(in_order) if cell in touched and later[0] == cell[0]}
    by_job = {name: (touched | following if job.looks_back else touched) - inside for name, job in all_jobs().items()}
    return {name: cells for name, cells in by_job.items() if cells}


def _differs(cell: tuple, old: Mapping[tuple, Digest], now: Mapping[tuple, Digest]) -> bool:
    return cell not in old or cell not in now or old[cell].whole != now[cell].whole


def _holds(scope: Scope, cell: tuple) -> bool:
    return cell[1] is None or scope.holds(*cell)
