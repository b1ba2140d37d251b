"""Tells a reader where the results of one bank and date rest on different inputs or settings."""

import json
from typing import Any

from irrbb_jobs.tables.sql import one_of
from irrbb_jobs.warehouse.history import Run, claimed
from irrbb_jobs.warehouse.state import State

TABLES = ("stale_results", "digests")
"""What a State must have for `stale_warnings`."""


def stale_warnings(state: State, condition: str = "true") -> list[str]:
    """One warning or none. `condition` picks the bank-dates that the reader is about."""
    sources = ["SELECT job, bank_id, as_of FROM stale_results"] if "stale_results" in state.versions else []
    sources += _left_behind_in_format_1(state)
    if not sources:
        return []
    stale = f"(SELECT * FROM ({' UNION ALL '.join(sources)}) AS parts WHERE {condition}) AS stale"
    jobs = sorted(state.query(f"SELECT DISTINCT job FROM {stale}")["job"].to_pylist())
    if not jobs:
        return []
    cells = f"(SELECT DISTINCT bank_id, as_of FROM {stale} WHERE bank_id IS NOT NULL) AS cells"
    sql = f"SELECT bank_id, as_of, count(*) OVER () AS many FROM {cells} ORDER BY as_of DESC, bank_id LIMIT 1"
    return [
        f"mixed state: the results of {', '.join(jobs)}{_where(state.query(sql).to_pylist())} rest on other inputs,"
        f" settings or another release of irrbb than the rest. Run `irrbb run --changed --jobs {','.join(jobs)}`, or"
        " with no --jobs if an input is gone. Table stale_results lists them."
    ]


def _where(latest: list[dict[str, Any]]) -> str:
    for cell in latest:
        others = f" and {cell['many'] - 1:,} more bank-dates" if cell["many"] > 1 else ""
        return f" for {cell['bank_id']} at {cell['as_of']}{others}"
    return ""


def _left_behind_in_format_1(state: State) -> list[str]:
    """SQL for what the first release, which kept no such record, did not redo when it redid a bank's positions."""
    runs = [run for run in state.runs if not run.get("engine") and run["status"] == "success"]
    pairs = [
        f"(positions.{one_of('run_id', [run['run_id']])} AND own.{one_of('run_id', older)})"
        for run in runs
        if (older := [other["run_id"] for other in runs if claimed(other) < claimed(run) and _differ(other, run)])
        and _is_partial(run, runs)
    ]
    if not pairs or "digests" not in state.versions:
        return []
    return [
        "SELECT own.job, own.bank_id, own.as_of FROM digests AS own JOIN digests AS positions"
        " ON own.bank_id = positions.bank_id AND own.as_of = positions.as_of AND positions.job = 'positions'"
        f" WHERE own.job NOT IN ('contracts', 'deposits') AND ({' OR '.join(pairs)})"
    ]


def _is_partial(run: Run, runs: list[Run]) -> bool:
    return bool({job for other in runs for job in other["jobs"].split(",")} - set(run["jobs"].split(",")))


def _differ(one: Run, other: Run) -> bool:
    def basis(run: Run) -> tuple:
        config = json.loads(run["config"])
        return run["inputs"], [config.get(key) for key in ("rulebooks", "reporting_currency", "seed")]

    return basis(one) != basis(other)
