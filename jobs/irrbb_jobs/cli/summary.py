"""Prints a run's headline results."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from irrbb_jobs.inputs.readers.faults import LEFT_OUT_BY_WHERE
from irrbb_jobs.runs.headlines import LATEST, run_subject, select_rows
from irrbb_jobs.runs.own_limits import limit_lines
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.state import State

_BANKS_SHOWN = 5
_WARNINGS_SHOWN = 4


def print_summary(state: State, run_id: str, scope: Scope) -> None:
    console = Console(highlight=False, markup=False, soft_wrap=True)
    subject, rulebooks = run_subject(state, run_id)
    tests = select_rows(state, "outlier_tests", subject, f"SELECT * {LATEST} ORDER BY risk_indicator DESC, bank_id")
    by_rulebook = {name: own for name in rulebooks if (own := [row for row in tests if row["rulebook"] == name])}
    for name, own in list(by_rulebook.items())[:1]:
        console.print(f"Loss as a share of capital at {own[0]['as_of']}, under {name} (* outlier)")
        console.print(_results(state, subject, own), soft_wrap=False)
    for name, own in by_rulebook.items():
        flags = {measure: [row["is_outlier"] for row in own if row["measure"] == measure] for measure in ("eve", "nii")}
        counts = [f"{sum(found)} of {len(found)} on {measure.upper()}" for measure, found in flags.items() if found]
        console.print(f"Outliers under {name}: {', '.join(counts)}")
    if "limits" in next(run["jobs"] for run in state.runs if run["run_id"] == run_id).split(","):
        for line in limit_lines(state, scope):
            console.print(line)
    _print_warnings(console, state, run_id)
    console.print(f"Run {run_id} is in {state.store.location}")


def _results(state: State, subject: str, tests: list[dict[str, Any]]) -> Table:
    """The top groups, then the worst banks."""
    where = f"as_of = DATE '{tests[0]['as_of']}'"
    tops = select_rows(state, "banks", where, "SELECT bank_id FROM mine WHERE is_group AND parent_id IS NULL")
    sql = f"""SELECT bank_id, method, confidence, risk_indicator FROM mine WHERE {where} AND job = 'simulate'
        AND rulebook = '{tests[0]["rulebook"]}' ORDER BY confidence DESC, method"""
    risks = select_rows(state, "risk", subject, sql)
    var = {(row["bank_id"], row["method"]): row for row in risks if row["confidence"] == risks[0]["confidence"]}
    methods = sorted({method for _, method in var})
    measures = [name for name in ("eve", "nii") if any(row["measure"] == name for row in tests)]
    by_cell = {(row["bank_id"], row["measure"]): row for row in tests}
    worst_first = list(dict.fromkeys(row["bank_id"] for row in tests))
    groups = {row["bank_id"] for row in tops}
    banks = [bank for bank in worst_first if bank in groups][:2] + [bank for bank in worst_first if bank not in groups]

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column("bank", overflow="fold")
    table.add_column(f"worst for {measures[0].upper()}")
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


def _print_warnings(console: Console, state: State, run_id: str) -> None:
    sql = """SELECT job, message, as_of, count(bank_id) AS banks, min(bank_id) AS bank FROM mine
        GROUP BY job, message, as_of ORDER BY job, as_of, message"""
    by_job: dict[str, list[dict[str, Any]]] = {}
    for row in select_rows(state, "warnings", f"run_id = '{run_id}'", sql):
        if LEFT_OUT_BY_WHERE in row["message"]:  # these are counted however many other warnings there are
            console.print(row["message"])
        else:
            by_job.setdefault(row["job"], []).append(row)
    for job, rows in by_job.items():
        for row in rows[-1:] if len(rows) > _WARNINGS_SHOWN else rows:
            who = row["bank"] if row["banks"] == 1 else f"{row['banks']} banks" if row["banks"] else None
            about = ", ".join(str(part) for part in (job, who, row["as_of"]) if part)
            console.print(f"Warning ({about}): {row['message']}")
        if len(rows) > _WARNINGS_SHOWN:
            dates = sorted({str(row["as_of"]) for row in rows if row["as_of"]})
            listed = dates if len(dates) <= 8 else [*dates[:4], "...", *dates[-3:]]
            when = f" at {', '.join(listed)}" if dates else ""
            console.print(f"  and {len(rows) - 1} more from {job}{when}: see table `warnings`")
