"""The local engine's worker processes: progress, Ctrl-C, and sudden deaths on either side."""

import logging
import os
import signal
import threading
import time
from contextlib import closing

import pandas as pd
import psutil
import pyarrow as pa
import pytest

from irrbb_core.errors import IrrbbError
from irrbb_jobs.demo import write_demo
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.logs import progress
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.tables.schema import Column, Table
from tests.jobs.cases import write_group
from tests.jobs.harness import irrbb, sql
from tests.jobs.platform.processes import command, has_done, started, wait_until

PROCESSES = Table("processes", "", (Column("pid", "long", ""),), ())


def call_for_each(engine, count, function):
    def call(rows):
        function()
        return {PROCESSES: pd.DataFrame({"pid": [os.getpid()]})}

    rows = engine.create(pa.table({"key": range(count)}))
    return set(engine.by_group(call, [PROCESSES], ["key"], [rows])[PROCESSES].to_pandas()["pid"])


def test_a_worker_that_dies_gives_a_clear_error_and_the_next_call_has_new_ones():
    with closing(LocalEngine()) as engine:
        with pytest.raises(IrrbbError, match=r"a worker process died.*too little memory"):
            call_for_each(engine, 4, lambda: os.kill(os.getpid(), signal.SIGKILL))
        assert os.getpid() not in call_for_each(engine, 4, lambda: None)


def test_a_long_step_says_how_far_it_has_come(monkeypatch, caplog):
    monkeypatch.setattr(progress, "PROGRESS_SECONDS", 0.05)
    with closing(LocalEngine()) as engine, caplog.at_level(logging.INFO, "irrbb"), progress.step("eve", engine.status):
        call_for_each(engine, 4 * engine.parallelism, lambda: time.sleep(0.2))
    assert any(line.endswith(f" of {4 * engine.parallelism} tasks") for line in caplog.messages), caplog.messages


@pytest.mark.slow
@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_the_workers_end_with_the_command_and_stored_results_stay(tmp_path, how):
    stored = write_group(tmp_path / "stored")
    irrbb("run", stored, "--jobs", "eve")
    before, log, scratch = sql(stored, "SELECT * FROM eve ORDER BY ALL"), tmp_path / "run.log", tmp_path / "scratch"
    scratch.mkdir()
    flags = ["--jobs", "pc_var", "--json-logs", "--set", f"warehouse={stored.parent / 'warehouse'}"]
    with started(command("run", write_demo(tmp_path / "demo"), *flags), log, TMPDIR=str(scratch)) as run:
        wait_until(lambda: has_done(log, "positions"))
        children = psutil.Process(run.pid).children(recursive=True)
        if how == "kill":
            run.kill()
        else:
            for process in [*children, run]:  # as a terminal does
                process.send_signal(signal.SIGINT)
        assert run.wait(60) == (-signal.SIGKILL if how == "kill" else 130), log.read_text()
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_running, children)), seconds=30)
    if how == "Ctrl-C":
        assert "interrupted" in log.read_text()
        assert "Traceback" not in log.read_text()
        assert not list(scratch.glob("irrbb-*"))
    assert sql(stored, "SELECT * FROM eve ORDER BY ALL").equals(before)
    assert list(sql(stored, "SELECT status FROM runs")["status"]) == ["success"]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_during_a_query_is_an_interruption_and_no_error(tmp_path):
    def interrupted_query(engine):
        threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
        engine.query("SELECT sum(hash(i)) AS total FROM range(300000000) AS numbers(i)", ["total"]).to_arrow()
        time.sleep(10)  # on a machine that has finished already

    with closing(LocalEngine()) as engine, pytest.raises(KeyboardInterrupt), explained(tmp_path / "errors.log"):
        interrupted_query(engine)
