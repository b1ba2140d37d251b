"""What a reader must know about the data: warnings, and which runs and inputs are behind the figures."""

import json
import re
from collections import defaultdict
from pathlib import PurePosixPath

import pandas as pd

from irrbb_jobs.report.blocks import Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import count, listing, shorten
from irrbb_jobs.warehouse.history import Run

_UNNAMED = "(name not shown)"


def runs_behind(facts: Facts) -> list[Run]:
    """Those that wrote what has been read for the report's date, oldest first."""
    writers = facts.snapshot.writers(facts.as_of)
    return [run for run in facts.runs if run["run_id"] in writers and not _is_for_others(facts, run)]


def _is_for_others(facts: Facts, run: Run) -> bool:
    """Such a run rewrites the market's tables too, but its id and its files are other entities' business."""
    circle, banks = facts.snapshot.circle, json.loads(run["scope"]).get("banks")
    return bool(circle and banks and circle.inside.isdisjoint(banks))


def leading_run(facts: Facts) -> Run | None:
    """The latest of them that succeeded."""
    return next((run for run in reversed(runs_behind(facts)) if run["status"] == "success"), None)


def mixed_state(facts: Facts) -> list[str]:
    """For the report's date, and the earlier ones that it is compared with."""
    return facts.snapshot.doubts(filter(None, {facts.as_of, *facts.previous["as_of"]}))


def integrity(facts: Facts) -> list[str]:
    """Reasons why the figures may not belong together. Call it once everything has been read."""
    found = [warning[0].upper() + warning[1:] for warning in mixed_state(facts)]
    if unknown := sorted(facts.snapshot.all_writers() - {run["run_id"] for run in facts.runs}):
        found.append(f"Mixed state: run {listing(unknown)} wrote while this report was made. Make the report again.")
    compared = {run for date in {facts.as_of, *facts.previous["as_of"]} for run in facts.snapshot.writers(date)}
    changed = {
        rules["name"] for rules in facts.definitions(compared) if rules != facts.rulebooks.get(rules["name"], rules)
    }
    if changed:
        found.append(
            f"The runs behind this date and the previous one define {listing(sorted(changed))} differently, so their"
            " figures are not like for like."
        )
    return found + _stale_explanations(facts)


def _stale_explanations(facts: Facts) -> list[str]:
    """Job explain stores the indicator that it started from, which shows whether `eve` has since changed."""
    tests = facts.tests[facts.tests["measure"] == "eve"].set_index("bank_id")["risk_indicator"]
    hedges = facts.rows("hedges")
    if hedges.empty:
        return []
    differs = (hedges["risk_indicator"] - hedges["bank_id"].map(tests)).abs() > 1e-9
    names = [facts.name(bank) for bank in sorted(set(hedges["bank_id"][differs]))]
    return [f"The explanations and hedges of {listing(names)} are out of date; run job explain again."] if names else []


def data_warnings(facts: Facts) -> Section | None:
    warnings = facts.snapshot.rows("warnings", f"(as_of IS NULL OR {facts.today})")
    earlier = facts.snapshot.rows("warnings", facts.until_today, f"NOT {facts.today}", columns="count(*) AS many")
    many_earlier = int(earlier["many"].sum()) if len(earlier) else 0
    if warnings.empty and not many_earlier:
        return None
    kinds = _warnings_by_kind(facts, warnings) if len(warnings) else []
    many = sum(map(len, kinds))
    of_kinds = f", of {count(len(kinds), 'kind')}" if len(kinds) < many else ""
    answer = f"{count(many, 'warning')} for this date{of_kinds}."
    answer += f" Table warnings has {count(many_earlier, 'row')} for earlier dates." if many_earlier else ""
    firsts = [[*kind[0], f"{len(kind) - 1:,}" if kind[1:] else ""] for kind in kinds]
    rows = firsts + [[*row, ""] for kind in kinds for row in kind[1:]]
    headers: tuple[str, ...] = ("Job", "About", "Warning", ">More like it")
    if not of_kinds:
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    grid = Grid("What the runs left out or doubt", headers, rows, "warnings", visible=min(len(kinds), 12))
    alerts = [f"{count(many, 'data warning')} for this date{of_kinds}."] if rows else []
    return Section("warnings", "Data warnings", answer, [grid] if rows else [], alerts)


def _warnings_by_kind(facts: Facts, warnings: pd.DataFrame) -> list[list[list[str]]]:
    """Rows of job, banks and message. A kind's messages differ only in their figures and rulebook.

    The subject's comes first in each, so that one warning for every bank and rulebook does not bury the rare ones.
    """
    varying = re.compile("|".join([*(f"^{re.escape(name)}: " for name in facts.rulebooks), r"\d[\d,.]*"]))
    groups = [
        (job, message, sorted(banks.dropna()))
        for (job, message), banks in warnings.groupby(["job", "message"])["bank_id"]
    ]
    groups.sort(key=lambda group: (facts.subject not in group[2], not group[1].startswith(f"{facts.rules['name']}:")))
    kinds = defaultdict(list)
    for job, message, banks in groups:
        # A bank's own warnings name only it and its members. Those about a file or a setting may quote anything.
        if not banks and facts.snapshot.names_another(message):
            message = "Not shown, since it may name another entity. Table warnings has it."
        about = listing([facts.name(bank) for bank in banks], 2) or "All"
        kinds[job, varying.sub("", message)].append([job, about, shorten(message, 600)])
    return list(kinds.values())


def provenance(facts: Facts) -> Section:
    runs = runs_behind(facts)[::-1]
    listed: list[list[Cell | str]] = [
        [
            Cell(run["run_id"], "code"),
            Cell(run["status"], "" if run["status"] == "success" else "bad"),
            f"{run['started_at']:%Y-%m-%d %H:%M}",
            run["jobs"].replace(",", ", "),
            run["package_version"],
            Cell(run["mlflow_run_id"] or "", "code"),
        ]
        for run in runs
    ]
    inputs: list[list[Cell | str]] = [
        [name, shorten(source), Cell(version, "code"), Cell(run_id, "code")]
        for run_id, name, source, version in input_versions(facts, runs)
    ]
    rules = [
        [name, "; ".join(book.get("sources", ())), " ".join(book.get("unconfirmed", ()))]
        for name, book in facts.rulebooks.items()
    ]
    versions = ", ".join(f"{name} {facts.snapshot.versions[name]}" for name in sorted(facts.snapshot.tables_read))
    blocks = [
        Grid("Runs", ("Run", "Status", "Started, UTC", "Jobs", "irrbb", "MLflow run"), listed, "runs"),
        Grid(
            "Inputs",
            ("Input", "File or table", "SHA-256 or Delta version", "Latest run to read it"),
            inputs,
            "runs",
            f"Delta versions of the result tables: {versions}.",
            visible=16,
        ),
        Grid("Rulebooks", ("Name", "Sources", "Not confirmed against the regulator's text"), rules, "runs"),
    ]
    answer = f"This date's figures come from {count(len(runs), 'run')}."
    return Section("record", "Runs and inputs", answer, blocks)


def input_versions(facts: Facts, newest_first: list[Run]) -> list[tuple[str, str, str, str]]:
    """Run, input, file or table, and version; each version once. Folders are left out, since a report travels."""
    found: dict[tuple[str, str, str], str] = {}
    for run in newest_first:
        for name, entry in json.loads(run["inputs"]).items():
            if "table" in entry:
                version = "not versioned" if entry["version"] is None else f"version {entry['version']}"
                found.setdefault((name, entry["table"], version), run["run_id"])
            files = entry.get("files", {})
            for path, digest in files.items():
                # Where an input is several files, there is often one for each entity, called what its staff call it.
                is_hidden = facts.entity is not None and len(files) > 1
                file = _UNNAMED if is_hidden else PurePosixPath(path.replace("\\", "/")).name
                found.setdefault((name, file, digest), run["run_id"])
    return [
        (run_id, name, _UNNAMED if facts.snapshot.names_another(source) else source, version)
        for (name, source, version), run_id in found.items()
    ]
