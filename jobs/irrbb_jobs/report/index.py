"""The index of the entities' reports. It shows every entity, so it is for whoever hands the reports out."""

from collections.abc import Mapping
from typing import Any

from irrbb_jobs.report import record
from irrbb_jobs.report.blocks import Cell, Grid, verdict_cell
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.page import template
from irrbb_jobs.report.words import MEASURES, against, day


def render_index(facts: Facts, stems: Mapping[str, str]) -> str:
    """`stems` has each entity's file name, without a suffix."""
    tests = {(test.bank_id, test.measure): test for test in facts.tests.itertuples()}
    parents = facts.banks["parent_id"].dropna().to_dict()
    rows: list[list[Cell | str]] = []
    for bank in dict.fromkeys([*facts.groups, *facts.worst_first, *stems]):
        own = [tests.get((bank, measure)) for measure in MEASURES]
        flags = [test.is_outlier for test in own if test]
        rows.append(
            [
                Cell(facts.name(bank), link=f"{stems[bank]}.html"),
                verdict_cell(any(flags)) if flags else "Not tested",
                *map(_loss, own),
                facts.name(parents[bank]) if bank in parents else "",
                Cell("Workbook", link=f"{stems[bank]}.xlsx"),
            ]
        )
    headers = ("Entity", "Verdict", ">EVE", ">NII", "Member of", "")
    grid = Grid(f"Worst loss as % of {facts.capital}", headers, rows, "outlier_tests", visible=len(rows), most=None)
    return template("index.html").render(
        facts=facts,
        date=day(facts.as_of) if facts.as_of else "",
        run_id="",
        faults=record.integrity(facts),
        entities=grid,
    )


def _loss(test: Any) -> Cell:
    return Cell(against(test.risk_indicator, test.threshold), "bad" if test.is_outlier else "") if test else Cell("")
