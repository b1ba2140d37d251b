"""Tasks that share a run id, pipelines that stop, and runs that broke off."""

import json
import shutil

import openpyxl
import pytest
from deltalake import DeltaTable, write_deltalake

from irrbb_jobs.runs import digests, headlines
from irrbb_jobs.warehouse.local_access import LocalAccess
from tests.jobs.cases import EARLY, LATE, LEAF, group_inputs, write_group
from tests.jobs.harness import irrbb, run_jobs, sql
from tests.jobs.platform.processes import assert_same_numbers
from tests.jobs.recipes import CONSISTENCY_RECIPE
from tests.jobs.report.warehouses import Page


def with_more_loans(folder):
    ladder = group_inputs()["ladder"]
    ladder.loc[(ladder["bank_id"] == LEAF) & (ladder["as_of"] == LATE) & (ladder["category"] == "loans"), "amount"] *= 2
    return write_group(folder, ladder=ladder)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = write_group(tmp_path_factory.mktemp("filled"))
    for job in ("eve", "nii", "simulate"):
        irrbb("run", path, "--jobs", job, "--run-id", "first")
    return path


@pytest.fixture
def path(filled, tmp_path):
    shutil.copytree(filled.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / filled.name


def complaints(path):
    return irrbb("sql", path, "SELECT 1").stderr


def test_the_tasks_share_one_run_and_write_each_result_once(filled):
    (run,) = sql(filled, "SELECT * FROM runs").itertuples()
    written = json.loads(run.versions_written)
    assert (run.jobs, run.status, written["gaps"], written["risk"]) == ("positions,eve,nii,simulate", "success", 0, 0)
    assert (complaints(filled), run.message) == ("", None)
    assert sql(filled, CONSISTENCY_RECIPE).empty
    assert "is reproduced" in irrbb("reproduce", filled, "first").stdout


def test_a_pipeline_that_stops_is_announced_by_every_reader_until_its_jobs_have_run(path):
    with_more_loans(path.parent)
    task = irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "second")
    remedy = "irrbb run --changed --jobs nii,simulate --as-of 2024-12-31"
    for result in (task, irrbb("sql", path, "SELECT 1"), irrbb("runs", path), irrbb("report", path)):
        assert remedy in result.stderr
    assert remedy in sql(path, "SELECT message FROM runs WHERE run_id = 'second'").iloc[0, 0]
    assert remedy in Page(path.parent / "report" / "report.html").text["top"]
    for sheet in openpyxl.load_workbook(path.parent / "report" / "report.xlsx"):
        assert remedy in " ".join(str(cell) for row in sheet.values for cell in row), sheet.title
    # The leaf and the two groups above it, at the one date.
    stale = sql(path, CONSISTENCY_RECIPE)
    assert set(zip(stale["bank_id"], stale["as_of"], stale["jobs"], strict=True)) == {
        (bank, LATE, job) for bank in (LEAF, "MID", "TOP") for job in ("nii", "simulate")
    }
    assert irrbb("report", path, "--as-of", "2023-12-31").stderr == ""
    assert irrbb("sql", path, "SELECT 1", "--run", "first").stderr == ""

    irrbb("run", path, "--jobs", "nii", "--changed", "--run-id", "second")
    assert "--jobs simulate --as-of" in complaints(path)
    irrbb("run", path, "--jobs", "simulate", "--changed", "--run-id", "second")
    assert complaints(path) == ""
    assert sql(path, "SELECT message FROM runs")["message"].isna().all()


@pytest.mark.parametrize(
    ("flags", "stale"),
    [([], set()), (["--set", "seed=2"], {"nii", "simulate"}), (["--set", "simulate.scenarios=500"], {"simulate"})],
)
def test_settings_count_only_for_the_jobs_that_use_them(path, flags, stale):
    irrbb("run", path, "--jobs", "eve", *flags)
    assert set(sql(path, "SELECT job FROM stale_results")["job"]) == stale


def test_another_release_redoes_what_changed_would_skip(path, monkeypatch):
    monkeypatch.setattr(digests, "_code_digest", lambda: "other code")
    assert "eve: 10 bank-dates changed" in irrbb("run", path, "--jobs", "eve", "--changed").stderr
    assert "--jobs nii,simulate" in complaints(path)


def test_after_a_corrected_file_the_pipeline_starts_again_under_the_same_id(path):
    with_more_loans(path.parent)
    refused = irrbb("run", path, "--jobs", "nii", "--run-id", "first", exit_code=2).stderr
    assert "began with other inputs" in refused
    assert "--restart" in refused
    irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "first", "--restart")
    irrbb("run", path, "--jobs", "nii,simulate", "--changed", "--run-id", "first")
    assert list(sql(path, "SELECT run_id FROM runs ORDER BY started_at")["run_id"]) == ["first", "first~2"]
    assert complaints(path) == ""
    assert_same_numbers(path, run_jobs(path, ["eve", "nii", "simulate"]), ["eve", "nii", "risk"])
    assert "its latest attempt is first~2" in irrbb("sql", path, "SELECT 1", "--run", "first").stderr
    assert "is reproduced" in irrbb("reproduce", path, "first").stdout


def test_a_correction_for_one_bank_or_date_leaves_its_groups_and_the_next_explanation_stale(tmp_path):
    path, ladder = write_group(tmp_path), group_inputs()["ladder"]
    irrbb("run", path, "--jobs", "explain")
    ladder.loc[(ladder["bank_id"] == LEAF) & (ladder["as_of"] == EARLY), "amount"] *= 2
    irrbb("run", write_group(tmp_path, ladder=ladder), "--jobs", "explain", "--bank", LEAF, "--as-of", EARLY)
    groups = {(bank, EARLY, job) for bank in ("MID", "TOP") for job in ("positions", "nii", "explain")}
    next_date = {(bank, LATE, "explain") for bank in (LEAF, "MID", "TOP")}
    assert set(sql(path, "SELECT bank_id, as_of, job FROM stale_results").itertuples(index=False)) == groups | next_date
    advised = complaints(path).split("`")[1].split()
    irrbb(advised[1], path, *advised[2:])
    assert complaints(path) == ""


def test_a_task_that_failed_after_creating_tables_can_be_retried_and_they_stay_irrbbs(tmp_path, monkeypatch):
    path = write_group(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(headlines, "metrics", lambda *arguments: 1 / 0)
        irrbb("run", path, "--jobs", "eve", "--run-id", "first", exit_code=1)
    irrbb("run", path, "--jobs", "eve", "--run-id", "first")
    assert "Nothing has changed" in irrbb("run", path, "--jobs", "eve", "--changed").stderr
    assert sql(path, "SELECT * FROM stale_results", "first").empty


def test_a_run_that_fails_while_writing_is_hidden_until_later_runs_make_that_impossible(path, monkeypatch):
    commit = LocalAccess.commit

    def commit_until_the_disk_is_full(access, change, rows):
        if change.table.name == "outlier_tests":
            raise OSError("No space left on device")
        commit(access, change, rows)

    with monkeypatch.context() as patch:
        patch.setattr(LocalAccess, "commit", commit_until_the_disk_is_full)
        irrbb("run", with_more_loans(path.parent), "--jobs", "eve", "--run-id", "broken", exit_code=1)
    assert (
        "broken" in DeltaTable(path.parent / "warehouse" / "gaps").to_pyarrow_dataset().to_table()["run_id"].to_pylist()
    )
    assert set(sql(path, "SELECT run_id FROM gaps")["run_id"]) == {"first"}
    assert "run broken failed" in complaints(path)
    assert list(sql(path, CONSISTENCY_RECIPE)["jobs"]) == ["positions,eve"]

    irrbb("run", path, "--jobs", "eve", "--bank", "SOLO", "--run-id", "part")
    assert set(sql(path, "SELECT run_id FROM gaps")["run_id"]) == {"broken", "part"}
    assert "run broken failed" in complaints(path)
    irrbb("run", path, "--jobs", "eve,nii,simulate", "--changed")
    assert complaints(path) == ""
    assert sql(path, CONSISTENCY_RECIPE).empty


def test_a_claim_from_another_host_stands_until_it_is_taken_over(path):
    runs = path.parent / "warehouse" / "runs"
    row = DeltaTable(runs).to_pyarrow_dataset().to_table()
    for name, value in {"run_id": "far", "status": "running", "process": "elsewhere 1 0"}.items():
        row = row.set_column(row.column_names.index(name), name, [[value]])
    write_deltalake(
        runs, row.set_column(row.column_names.index("claimed_at"), "claimed_at", row["finished_at"]), mode="append"
    )
    assert "--take-over if it is dead" in irrbb("run", path, "--jobs", "eve", exit_code=1).stderr
    irrbb("run", path, "--jobs", "eve", "--take-over", "--run-id", "near")
    assert set(sql(path, "SELECT run_id FROM eve")["run_id"]) == {"near"}
