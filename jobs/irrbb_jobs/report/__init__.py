"""The report for one date: an HTML page that opens offline, and a workbook of supervisory templates."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from irrbb_core.errors import InputError
from irrbb_jobs.report.entities import Entities
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.index import render_index
from irrbb_jobs.report.page import render_page
from irrbb_jobs.report.record import leading_run, mixed_state
from irrbb_jobs.report.snapshot import Snapshot
from irrbb_jobs.report.workbook import render_workbook
from irrbb_jobs.warehouse.history import Run
from irrbb_jobs.warehouse.store import Store

__all__ = ["INDEX", "Report", "write_entity_reports", "write_report"]

INDEX = "index.html"


@dataclass(frozen=True)
class Report:
    """The ids are those of the latest successful run behind the date's figures; None if there is no such run."""

    page: Path
    workbook: Path
    as_of: dt.date | None
    run_id: str | None
    mlflow_run_id: str | None
    doubts: list[str]

    @property
    def paths(self) -> tuple[Path, Path]:
        return self.page, self.workbook


def write_report(
    store: Store, runs: Sequence[Run], as_of: dt.date | None, out: Path, amount_unit: float | None = None
) -> Report:
    """Writes report.html and report.xlsx into the folder `out`, by default for the latest date.

    `amount_unit` serves for results whose run stated none.
    """
    return _write(Facts(Snapshot(store), runs, as_of, amount_unit), out, "report")


def write_entity_reports(
    store: Store,
    runs: Sequence[Run],
    as_of: dt.date | None,
    out: Path,
    amount_unit: float | None = None,
    banks: Sequence[str] | None = None,
) -> Iterator[Report]:
    """A page and a workbook for each of `banks`, by default at its own latest date.

    Without `banks` they are for every entity at one date, and INDEX follows them. All come from one state.
    """
    snapshot = Snapshot(store)
    entities = Entities(snapshot)
    whole = Facts(snapshot, runs, as_of, amount_unit) if banks is None else None
    if whole:
        dates = dict.fromkeys(entities.at(whole.as_of), whole.as_of)
    else:
        dates = {bank: entities.date_of(bank, as_of) for bank in banks or ()}
    stems = {bank: entities.file_stem(bank) for bank in dates}
    for bank, date in dates.items():
        own = snapshot.narrowed(entities.circle(bank, date))
        yield _write(Facts(own, runs, date, amount_unit), out, stems[bank])
    if whole:
        _replace(out / INDEX, render_index(whole, stems).encode())


def _write(facts: Facts, out: Path, stem: str) -> Report:
    page = render_page(facts).encode()
    run = leading_run(facts) or {}
    report = Report(
        out / f"{stem}.html",
        out / f"{stem}.xlsx",
        facts.as_of,
        run.get("run_id"),
        run.get("mlflow_run_id"),
        mixed_state(facts),
    )
    # The workbook goes first: if Excel has it open, the old pair stays whole.
    for path, content in ((report.workbook, render_workbook(facts)), (report.page, page)):
        _replace(path, content)
    return report


def _replace(path: Path, content: bytes) -> None:
    """A reader never sees half a file."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
