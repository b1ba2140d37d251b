"""A run's headline figures, read back from the tables with SQL that both kinds of store accept."""

import datetime as dt
import json
from typing import Any

from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.tables.sql import one_of
from irrbb_jobs.warehouse.state import State

LATEST = "FROM mine WHERE as_of = (SELECT max(as_of) FROM mine)"


def select_rows(state: State, table: str, condition: str, sql: str) -> list[dict[str, Any]]:
    """`sql` reads `mine`: the rows of `table` that meet the condition."""
    if table not in state.versions:
        return []
    return state.query(f"WITH mine AS (SELECT * FROM {table} WHERE {condition}) {sql}").to_pylist()


def run_subject(state: State, run_id: str) -> tuple[str, list[str]]:
    """A condition for the results that a run is about, those that --changed left alone included; and its rulebooks."""
    own = f"run_id = '{run_id}'"
    (run,) = [run for run in state.runs if run["run_id"] == run_id]
    scope = Scope.from_json(run["scope"])
    in_scope = f"as_of BETWEEN DATE '{max(scope.start, dt.date(1900, 1, 1))}' AND DATE '{scope.end}'"
    condition = own if scope.banks else f"{in_scope} AND {one_of('job', run['jobs'].split(','))}"
    return condition, [rulebook["name"] for rulebook in json.loads(run["config"])["rulebooks"]]


def metrics(state: State, run_id: str) -> dict[str, float]:
    """By rulebook, at the run's latest date."""
    subject, _ = run_subject(state, run_id)
    tests = f"""SELECT measure, rulebook, count(*) AS banks, count_if(is_outlier) AS outliers,
        max(risk_indicator) AS worst_risk_indicator {LATEST} GROUP BY 1, 2"""
    risks = f"SELECT method, horizon, confidence, rulebook, max(risk_indicator) AS worst {LATEST} GROUP BY 1, 2, 3, 4"
    found = {
        f"{row['measure']}.{row['rulebook']}.{name}": float(row[name])
        for row in select_rows(state, "outlier_tests", subject, tests)
        for name in ("banks", "outliers", "worst_risk_indicator")
    }
    return found | {
        "var.{rulebook}.{method}.{horizon}.{confidence}.worst_risk_indicator".format(**row): row["worst"]
        for row in select_rows(state, "risk", subject, risks)
    }


def outliers(state: State, scope: Scope) -> int:
    """How many stored outlier tests in a scope are breached."""
    breached = select_rows(state, "outlier_tests", "is_outlier", "SELECT bank_id, as_of FROM mine")
    return sum(scope.holds(row["bank_id"], row["as_of"]) for row in breached)
