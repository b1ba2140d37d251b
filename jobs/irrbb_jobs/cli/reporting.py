"""What `irrbb report` does."""

import datetime as dt
from collections.abc import Iterable, Sequence
from pathlib import Path

from irrbb_core.errors import InputError
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.logs.progress import log
from irrbb_jobs.results import open_results
from irrbb_jobs.runs.tracking import Tracker


def report(
    path: Path,
    overrides: Sequence[str],
    as_of: dt.date | None = None,
    out: Path | None = None,
    banks: Sequence[str] = (),
    all_banks: bool = False,
) -> None:
    from irrbb_jobs.report import INDEX, Report, write_entity_reports, write_report

    if banks and all_banks:
        raise InputError("give --bank or --all-banks, but not both")
    config, out = load_config(path, overrides), out or path.parent / "report"
    store, runs = open_results(path, overrides)
    tracker = Tracker(config)
    reports: Iterable[Report]
    if banks or all_banks:
        reports = write_entity_reports(store, runs, as_of, out, config.amount_unit, banks or None)
    else:
        reports = [write_report(store, runs, as_of, out, config.amount_unit)]
    warnings = []
    for written in reports:
        warnings += written.doubts
        if written.mlflow_run_id:
            tracker.wait()  # or the last report could go to this one's run
            tracker.resume(written.mlflow_run_id)
            tracker.log(artifacts={f"report/{written.as_of}/{file.name}": file.read_bytes() for file in written.paths})
        else:
            warnings.append("the report is not in MLflow, since its run is not")
        print(f"Report: {' and '.join(map(str, written.paths))}", flush=True)
    for warning in dict.fromkeys(filter(None, [*warnings, tracker.wait()])):
        log.warning("%s", warning)
    if all_banks:
        print(f"Index: {out / INDEX}")
