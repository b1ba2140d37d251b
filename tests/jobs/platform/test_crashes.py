"""Killed runs and rival runs, on both engines. A warehouse holds one run, and the ladder has doubled since."""

import random
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest
from deltalake import DeltaTable

from irrbb_jobs.results import open_results
from tests.jobs.cases import EARLY, LATE, group_inputs, write_group
from tests.jobs.harness import irrbb, run_jobs, sql
from tests.jobs.platform.processes import assert_same_numbers, command, started, wait_until
from tests.jobs.report.warehouses import Page

pytestmark = pytest.mark.slow
DOUBLED = group_inputs()["ladder"].eval("amount = 2 * amount")
RESULTS = [
    "banks",
    "gaps",
    "gap_changes",
    "eve",
    "eve_by_currency",
    "eve_by_product",
    "shocked_curves",
    "outlier_tests",
]
# The claim, each table of results, the digests, and the record of success.
COMMITS = 1 + len(RESULTS) + 1 + 1
SECONDS_A_COMMIT = {"local": 0.08, "spark": 4.0}


@pytest.fixture(params=["local", "spark"])
def on(request):
    """The engine of the run that is interrupted."""
    if request.param == "spark":
        request.getfixturevalue("java")
    return request.param


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = write_group(tmp_path_factory.mktemp("filled"))
    irrbb("run", path, "--jobs", "eve", "--run-id", "old")
    return path


@pytest.fixture(scope="module")
def doubled(tmp_path_factory):
    return run_jobs(write_group(tmp_path_factory.mktemp("doubled"), ladder=DOUBLED), ["eve"])


@pytest.fixture
def path(filled, tmp_path):
    shutil.copytree(filled.parent / "warehouse", tmp_path / "warehouse")
    shutil.copy(filled.parent / "mlflow.db", tmp_path)
    return write_group(tmp_path, ladder=DOUBLED)


def interrupted(path, engine, how, commit, delay, run_id, *flags):
    run = ["run", path, "--jobs", "eve", "--run-id", run_id, "--set", f"engine={engine}", *flags]
    script = Path(__file__).with_name("interrupting.py")
    return started([sys.executable, script, how, commit, delay, *run], path.parent / f"{run_id}.log")


def writers(path):
    """The runs behind all the results that `irrbb sql` shows."""
    return set(sql(path, " UNION ".join(f"SELECT run_id FROM {name}" for name in RESULTS))["run_id"])


def assert_finished_results_stay(path, filled):
    for name in RESULTS:
        query = f"SELECT * FROM {name} ORDER BY ALL"
        assert sql(path, query, "old").equals(sql(filled, query))


def stages():
    """Before the claim, inside every commit, and before the record of success. Spark, at a minute each, is
    killed inside the claim, among the tables, and before and inside the record of success."""
    seeded = random.Random(1)
    inside = [(commit, seeded.uniform(0.05, 1)) for commit in range(1, COMMITS + 1)]
    on_spark = [inside[0], inside[5], (COMMITS, 0), inside[-1]]
    local = [(1, 0), *inside, (COMMITS, 0)]
    return [("local", *stage) for stage in local] + [("spark", *stage) for stage in on_spark]


@pytest.mark.parametrize(("on", "commit", "share"), stages(), indirect=["on"])
def test_a_killed_run_loses_nothing_shows_no_mix_and_is_healed(path, filled, doubled, on, commit, share):
    with interrupted(path, on, "kill", commit, share * SECONDS_A_COMMIT[on], "killed") as run:
        assert run.wait(600) == -signal.SIGKILL, (path.parent / "killed.log").read_text()

    for name in RESULTS:  # those who read Delta directly find each table whole
        rows = DeltaTable(path.parent / "warehouse" / name).to_pyarrow_dataset().to_table()
        assert (len(rows), len(rows["run_id"].unique())) == (len(sql(filled, f"SELECT * FROM {name}")), 1)
    statuses = list(sql(path, "SELECT status FROM runs WHERE run_id = 'killed'")["status"])
    assert statuses in {1: ([], ["running"]), COMMITS: (["running"], ["success"])}.get(commit, [["running"]])
    assert writers(path) == {"killed" if statuses == ["success"] else "old"}
    for arguments in (("sql", path, "SELECT 1"), ("runs", path), ("report", path)):
        assert ("mixed state: run killed" in irrbb(*arguments).stderr) == (statuses == ["running"])
    assert ("Mixed state" in Page(path.parent / "report" / "report.html").text["top"]) == (statuses == ["running"])

    irrbb("run", path, "--jobs", "eve", "--changed")
    assert irrbb("sql", path, "SELECT 1").stderr == ""
    assert_same_numbers(path, doubled, RESULTS)
    assert_finished_results_stay(path, filled)


@pytest.mark.parametrize("commit", [1, 3])
def test_a_first_run_killed_while_it_creates_the_tables_is_healed(doubled, tmp_path, commit):
    path = write_group(tmp_path, ladder=DOUBLED)
    with interrupted(path, "local", "kill", commit, 0.01, "killed") as run:
        assert run.wait(600) == -signal.SIGKILL
    irrbb("run", path, "--jobs", "eve")
    assert irrbb("sql", path, "SELECT 1").stderr == ""
    assert_same_numbers(path, doubled, RESULTS)


def test_while_a_run_writes_readers_see_the_state_before_and_a_rival_for_its_scope_is_refused(path, doubled, on):
    commit = random.Random(2).randrange(3, COMMITS)
    with interrupted(path, on, "pause", commit, 0, "winner") as winner:
        wait_until(lambda: psutil.Process(winner.pid).status() == psutil.STATUS_STOPPED)
        assert writers(path) == {"old"}
        assert "run winner is writing" in irrbb("sql", path, "SELECT 1").stderr
        refused = irrbb("run", path, "--jobs", "eve", "--bank", "TOP", "--run-id", "loser", exit_code=1)
        twin = irrbb("run", path, "--jobs", "eve", "--run-id", "winner", exit_code=1)
        winner.send_signal(signal.SIGCONT)
        assert winner.wait(600) == 0
    assert "run winner" in refused.stderr
    assert "must go one after another" in twin.stderr
    statuses = dict(sql(path, "SELECT run_id, status FROM runs").to_numpy())
    assert statuses == {"old": "success", "winner": "success", "loser": "refused"}
    assert writers(path) == {"winner"}
    assert_same_numbers(path, doubled, RESULTS)


def test_a_run_that_was_taken_for_dead_and_writes_on_fails_and_is_announced(path, doubled):
    with interrupted(path, "local", "pause-claimed", 1, 0, "slow") as slow:
        wait_until(lambda: psutil.Process(slow.pid).status() == psutil.STATUS_STOPPED)
        irrbb("run", path, "--jobs", "eve", "--take-over", "--run-id", "taker", "--set", "seed=2")
        slow.send_signal(signal.SIGCONT)
        assert slow.wait(600) == 1
    assert "mixed state: run slow failed" in irrbb("sql", path, "SELECT 1").stderr
    irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "healing")
    assert (writers(path), irrbb("sql", path, "SELECT 1").stderr) == ({"healing"}, "")
    assert_same_numbers(path, doubled, RESULTS)


def test_two_first_runs_at_once_on_different_dates_both_land(local, tmp_path, on):
    path = write_group(tmp_path, {"engine": on})
    early, late = (
        started(command("run", path, "--jobs", "eve", "--as-of", date), tmp_path / f"{date}.log")
        for date in (EARLY, LATE)
    )
    with early as one, late as other:
        assert (one.wait(900), other.wait(900)) == (0, 0), [log.read_text() for log in tmp_path.glob("*.log")]
    assert_same_numbers(path, local, RESULTS)
    assert sql(path, "SELECT * FROM runs WHERE status = 'success' AND mlflow_run_id IS NOT NULL").shape[0] == 2


def test_in_a_seeded_race_every_date_that_a_reader_sees_is_of_one_finished_run(path, filled, doubled):
    seeded = random.Random(3)
    scopes = [["--as-of", EARLY], ["--as-of", LATE], *seeded.choices([[], ["--as-of", EARLY], ["--as-of", LATE]], k=2)]
    rivals = [interrupted(path, "local", "pause", 1, 0, f"rival{at}", *scope) for at, scope in enumerate(scopes)]
    by_date = " UNION ".join(f"SELECT as_of, run_id FROM {name}" for name in RESULTS)
    with rivals[0] as first:
        # The pause is inside the lock on `runs`, so the others queue behind it and all then claim at once.
        wait_until(lambda: psutil.Process(first.pid).status() == psutil.STATUS_STOPPED)
        with rivals[1] as second, rivals[2] as third, rivals[3] as fourth:
            processes = [first, second, third, fourth]
            wait_until(lambda: all("  eve " in log.read_text() for log in path.parent.glob("rival*.log")))
            while running := [process for process in processes if process.poll() is None]:
                for process in running:
                    process.send_signal(signal.SIGCONT)
                seen = sql(path, f"SELECT * FROM ({by_date}) JOIN runs USING (run_id)")
                assert sorted(seen["as_of"]) == [EARLY, LATE]
                assert set(seen["status"]) == {"success"}
    statuses = {run["run_id"]: run["status"] for run in open_results(path)[1]}
    assert [statuses[f"rival{at}"] for at in range(4)] == [
        {0: "success", 1: "refused"}[p.returncode] for p in processes
    ]
    irrbb("run", path, "--jobs", "eve", "--changed")
    assert_same_numbers(path, doubled, RESULTS)
    assert_finished_results_stay(path, filled)


def test_maintain_compacts_and_keeps_every_past_state(tmp_path, on, request):
    if on == "spark":
        request.getfixturevalue("spark")
    path = write_group(tmp_path)
    for run_id, date in (("old", EARLY), ("new", LATE)):
        irrbb("run", path, "--jobs", "eve", "--as-of", date, "--run-id", run_id)
    states = [sql(path, "SELECT * FROM eve ORDER BY ALL", run_id) for run_id in (None, "old")]
    result = irrbb("maintain", path, "--set", "retention_years=1", engine=on)
    assert "keeps its retention of 3660 days" in result.stderr
    assert all(line.endswith((" now 1", " now 0")) for line in result.stdout.splitlines())
    assert "eve: 1 files" not in result.stdout
    for run_id, state in zip((None, "old"), states, strict=True):
        assert sql(path, "SELECT * FROM eve ORDER BY ALL", run_id).equals(state)
