"""Killed drivers, rival runs, and pipelines."""

import json
import shutil
import signal

import pytest
from deltalake import DeltaTable, write_deltalake

from irrbb_jobs.results import open_results
from tests.jobs.cases import EARLY, LATE, group_inputs, write_group
from tests.jobs.harness import irrbb, run_jobs, sql
from tests.jobs.platform.processes import assert_same_numbers, command, has_done, kill, started, wait_until

pytestmark = pytest.mark.slow
DOUBLED = group_inputs()["ladder"].eval("amount = 2 * amount")


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = write_group(tmp_path_factory.mktemp("filled"))
    irrbb("run", path, "--jobs", "eve", "--run-id", "old")
    return path.parent


@pytest.fixture(scope="module")
def doubled(tmp_path_factory):
    return run_jobs(write_group(tmp_path_factory.mktemp("doubled"), ladder=DOUBLED), ["eve"])


@pytest.fixture
def path(filled, tmp_path):
    """A filled warehouse whose inputs have since changed."""
    shutil.copytree(filled / "warehouse", tmp_path / "warehouse")
    shutil.copy(filled / "mlflow.db", tmp_path)
    return write_group(tmp_path, ladder=DOUBLED)


def progress_of(path):
    """A function that gives the tables committed to since now."""
    store = open_results(path)[0]
    before = store.versions()
    return lambda: {name for name, version in before.items() if store.version(name) > version}


@pytest.mark.parametrize("stage", ["computing", "claimed", "writing", "recording"])
def test_a_killed_driver_leaves_whole_commits_and_the_next_run_heals(path, doubled, stage):
    log, committed, tables = path.parent / "run.log", progress_of(path), open_results(path)[0].names()
    sizes = {name: len(sql(path, f"SELECT * FROM {name}")) for name in tables if name != "runs"}
    reached = {
        "computing": lambda: has_done(log, "positions"),
        "claimed": lambda: "runs" in committed(),
        "writing": lambda: len(committed()) >= 3,
        "recording": lambda: committed() >= set(tables) - {"warnings"},
    }[stage]
    with started(command("run", path, "--jobs", "eve", "--run-id", "killed", "--json-logs"), log) as run:
        wait_until(reached)
        kill(run)

    for name, size in sizes.items():
        rows = sql(path, f"SELECT run_id FROM {name}")
        assert len(rows) == size
        assert rows["run_id"].nunique() <= 1
    statuses = list(sql(path, "SELECT status FROM runs WHERE run_id = 'killed'")["status"])
    assert statuses == ([] if stage == "computing" else ["running"])
    for arguments in (("sql", path, "SELECT 1"), ("report", path)):
        assert ("mixed state" in irrbb(*arguments).stderr) == (stage != "computing")

    irrbb("run", path, "--jobs", "eve", "--changed")
    assert irrbb("sql", path, "SELECT 1").stderr == ""
    assert_same_numbers(path, doubled, ["eve", "gaps", "outlier_tests"])


def test_two_first_runs_at_once_on_different_dates_both_land(local, tmp_path):
    path = write_group(tmp_path)
    early, late = (
        started(command("run", path, "--jobs", "eve", "--as-of", date), tmp_path / f"{date}.log")
        for date in (EARLY, LATE)
    )
    with early as one, late as other:
        assert (one.wait(900), other.wait(900)) == (0, 0), [log.read_text() for log in tmp_path.glob("*.log")]
    assert_same_numbers(path, local, ["eve", "gaps", "outlier_tests"])
    assert sql(path, "SELECT * FROM runs WHERE status = 'success' AND mlflow_run_id IS NOT NULL").shape[0] == 2


def test_on_the_same_scope_the_first_to_claim_wins_whole(path, doubled):
    committed = progress_of(path)
    with started(command("run", path, "--jobs", "eve", "--run-id", "winner"), path.parent / "run.log") as winner:
        wait_until(lambda: len(committed()) >= 2)
        winner.send_signal(signal.SIGSTOP)
        refused = irrbb("run", path, "--jobs", "eve", "--bank", "TOP", "--run-id", "loser", exit_code=1)
        winner.send_signal(signal.SIGCONT)
        assert winner.wait(600) == 0
    assert "run winner" in refused.stderr
    assert dict(sql(path, "SELECT run_id, status FROM runs").to_numpy()) == {
        "old": "success",
        "winner": "success",
        "loser": "refused",
    }
    assert set(sql(path, "SELECT run_id FROM eve")["run_id"]) == {"winner"}
    assert_same_numbers(path, doubled, ["eve"])


def test_a_claim_from_another_host_stands_until_it_is_taken_over(path, doubled):
    runs = path.parent / "warehouse" / "runs"
    row = DeltaTable(runs).to_pyarrow_dataset().to_table()
    for name, value in {"run_id": "far", "status": "running", "process": "elsewhere 1 0"}.items():
        row = row.set_column(row.column_names.index(name), name, [[value]])
    write_deltalake(runs, row, mode="append")
    assert "--take-over if it is dead" in irrbb("run", path, "--jobs", "eve", exit_code=1).stderr
    irrbb("run", path, "--jobs", "eve", "--take-over")
    assert_same_numbers(path, doubled, ["eve"])


def test_a_pipelines_tasks_share_one_run_and_write_each_result_once(local, tmp_path):
    path = write_group(tmp_path)
    for job in ("eve", "simulate"):
        irrbb("run", path, "--jobs", job, "--run-id", "pipeline")
    (run,) = sql(path, "SELECT * FROM runs").itertuples()
    written = json.loads(run.versions_written)
    assert (run.jobs, run.status, written["gaps"], written["risk"]) == ("positions,eve,simulate", "success", 0, 0)
    assert_same_numbers(path, local)
    assert "is reproduced" in irrbb("reproduce", path, "pipeline").stdout


def test_maintain_compacts_and_keeps_every_past_state(path):
    irrbb("run", path, "--jobs", "eve", "--bank", "SOLO")
    states = [sql(path, "SELECT * FROM eve ORDER BY ALL", run_id) for run_id in (None, "old")]
    result = irrbb("maintain", path, "--set", "retention_years=1")
    assert "keeps its retention of 3660 days" in result.stderr
    assert all(line.endswith((" now 1", " now 0")) for line in result.stdout.splitlines())
    assert "eve: 1 files" not in result.stdout
    for run_id, state in zip((None, "old"), states, strict=True):
        assert sql(path, "SELECT * FROM eve ORDER BY ALL", run_id).equals(state)
