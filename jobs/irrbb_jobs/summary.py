"""A run's headline results, read back from the tables with SQL that both engines accept."""

import json
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from irrbb_jobs.scope import Scope
from irrbb_jobs.warehouse.store import Store

_BANKS_SHOWN = 5
_WARNINGS_SHOWN = 4


def _rows(store: Store, table: str, run_id: str | None, sql: str) -> list[dict[str, Any]]:
    """`sql` reads `mine`: the rows of `table` that the run wrote, or all of them."""
    if store.version(table) is None:
        return []
    condition = f"WHERE run_id = '{run_id}'" if run_id else ""
    return store.query(f"WITH mine AS (SELECT * FROM {table} {condition}) {sql}").to_pylist()


def metrics(store: Store, run_id: str) -> dict[str, float]:
    """By rulebook, at the run's latest date."""
    latest = "FROM mine WHERE as_of = (SELECT max(as_of) FROM mine)"
    tests = f"""SELECT measure, rulebook, count(*) AS banks, count_if(is_outlier) AS outliers,
        max(risk_indicator) AS worst_risk_indicator {latest} GROUP BY 1, 2"""
    risks = f"""SELECT method, horizon, confidence, rulebook, max(risk_indicator) AS worst {latest}
        GROUP BY 1, 2, 3, 4"""
    found = {
        f"{row['measure']}.{row['rulebook']}.{name}": float(row[name])
        for row in _rows(store, "outlier_tests", run_id, tests)
        for name in ("banks", "outliers", "worst_risk_indicator")
    }
    return found | {
        "var.{rulebook}.{method}.{horizon}.{confidence}.worst_risk_indicator".format(**row): row["worst"]
        for row in _rows(store, "risk", run_id, risks)
    }


def outliers(store: Store, scope: Scope) -> int:
    """How many stored outlier tests in a scope are breached."""
    breached = _rows(store, "outlier_tests", None, "SELECT bank_id, as_of FROM mine WHERE is_outlier")
    return sum(scope.holds(row["bank_id"], row["as_of"]) for row in breached)


def print_summary(store: Store, run_id: str) -> None:
    console = Console(highlight=False, markup=False, soft_wrap=True)
    latest = "FROM mine WHERE as_of = (SELECT max(as_of) FROM mine)"
    tests = _rows(store, "outlier_tests", run_id, f"SELECT * {latest} ORDER BY risk_indicator DESC, bank_id")
    if tests:
        rulebook = _first_rulebook(store, run_id, {row["rulebook"] for row in tests})
        shown = [row for row in tests if row["rulebook"] == rulebook]
        console.print(f"Loss as a share of capital at {tests[0]['as_of']}, under {rulebook} (* outlier)")
        console.print(_results(store, run_id, shown), soft_wrap=False)
        for name in sorted({row["rulebook"] for row in tests}):
            counts = [
                f"{sum(flags)} of {len(flags)} on {measure.upper()}"
                for measure in ("eve", "nii")
                if (
                    flags := [
                        row["is_outlier"] for row in tests if (row["rulebook"], row["measure"]) == (name, measure)
                    ]
                )
            ]
            console.print(f"Outliers under {name}: {', '.join(counts)}")
    _print_warnings(console, store, run_id)
    console.print(f"Run {run_id} is in {store.location}")


def _first_rulebook(store: Store, run_id: str, present: set[str]) -> str:
    config = json.loads(_rows(store, "runs", run_id, "SELECT config FROM mine")[0]["config"])
    return next(rulebook["name"] for rulebook in config["rulebooks"] if rulebook["name"] in present)


def _results(store: Store, run_id: str, tests: list[dict[str, Any]]) -> Table:
    """The top groups, then the worst banks."""
    where = f"as_of = DATE '{tests[0]['as_of']}'"
    tops = _rows(store, "banks", None, f"SELECT bank_id FROM mine WHERE {where} AND is_group AND parent_id IS NULL")
    sql = f"""SELECT bank_id, method, confidence, risk_indicator FROM mine WHERE {where} AND job = 'simulate'
        AND rulebook = '{tests[0]["rulebook"]}' ORDER BY confidence DESC, method"""
    risks = _rows(store, "risk", run_id, sql)
    var = {(row["bank_id"], row["method"]): row for row in risks if row["confidence"] == risks[0]["confidence"]}
    methods = sorted({method for _, method in var})
    measures = [name for name in ("eve", "nii") if any(row["measure"] == name for row in tests)]
    by_cell = {(row["bank_id"], row["measure"]): row for row in tests}
    worst_first = list(dict.fromkeys(row["bank_id"] for row in tests))
    groups = {row["bank_id"] for row in tops}
    banks = [bank for bank in worst_first if bank in groups][:2] + [bank for bank in worst_first if bank not in groups]

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("bank", overflow="fold")
    table.add_column("worst scenario")
    for name in [
        *map(str.upper, measures),
        *(f"{risks[0]['confidence'] * 100:g}% VaR\n{method}" for method in methods),
    ]:
        table.add_column(name, justify="right")
    for bank in banks[:_BANKS_SHOWN]:
        own = [by_cell.get((bank, measure)) for measure in measures]
        figures = [*own, *(var.get((bank, method)) for method in methods)]
        cells = [
            f"{row['risk_indicator']:.1%}{'*' if row.get('is_outlier') else ' '}" if row else "" for row in figures
        ]
        table.add_row(Text(bank), next(row["worst_scenario"] for row in own if row), *cells)
    return table


def _print_warnings(console: Console, store: Store, run_id: str) -> None:
    sql = """SELECT job, message, as_of, count(bank_id) AS banks, min(bank_id) AS bank FROM mine
        GROUP BY job, message, as_of ORDER BY job, as_of, message"""
    by_job: dict[str, list[dict[str, Any]]] = {}
    for row in _rows(store, "warnings", run_id, sql):
        by_job.setdefault(row["job"], []).append(row)
    for job, rows in by_job.items():
        for row in rows[-1:] if len(rows) > _WARNINGS_SHOWN else rows:
            who = row["bank"] if row["banks"] == 1 else f"{row['banks']} banks" if row["banks"] else None
            about = ", ".join(str(part) for part in (job, who, row["as_of"]) if part)
            console.print(f"Warning ({about}): {row['message']}")
        if len(rows) > _WARNINGS_SHOWN:
            dates = sorted({str(row["as_of"]) for row in rows if row["as_of"]})
            when = f" at {', '.join(dates)}" if 0 < len(dates) <= 8 else f" at {len(dates)} dates" if dates else ""
            console.print(f"  and {len(rows) - 1} more from {job}{when}: see table `warnings`")
