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
    summary = "bank_id, as_of, count(*) OVER () AS many, min(as_of) OVER () AS earliest"
    latest = state.query(f"SELECT {summary} FROM {cells} ORDER BY as_of DESC, bank_id LIMIT 1").to_pylist()
    where, dates = _describe(latest[0]) if latest else ("", _dates_of(state.runs[-1]))
    # Without the dates, files that hold one month would clear all the others.
    return [
        f"mixed state: the results of {', '.join(jobs)}{where} rest on other inputs, settings or another release of"
        f" irrbb than the rest. Run `irrbb run --changed --jobs {','.join(jobs)}{dates}`, or the same with no --jobs if"
        " an input is gone. Table stale_results lists them."
    ]


def _describe(latest: dict[str, Any]) -> tuple[str, str]:
    """The stale bank-dates in words, and as flags."""
    first, last = latest["earliest"], latest["as_of"]
    others = f" and {latest['many'] - 1:,} more bank-dates" if latest["many"] > 1 else ""
    flags = f" --as-of {last}" if first == last else f" --from {first} --to {last}"
    return f" for {latest['bank_id']} at {last}{others}", flags


def _dates_of(run: Run) -> str:
    return "".join(f" --{end} {date}" for end, date in json.loads(run["scope"]).items() if end != "banks")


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
