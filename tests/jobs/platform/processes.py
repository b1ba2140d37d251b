"""Real irrbb, Spark and MLflow processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pandas as pd
import psutil

from tests.jobs.harness import sql


def child_environment():
    """A child must not mistake the tests' own Spark for a platform's."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYSPARK_")}
    return inherited | {"SPARK_LOCAL_IP": "127.0.0.1", "MLFLOW_DISABLE_TELEMETRY": "true"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def kill(process):
    """A process that we started, and its descendants."""
    with suppress(psutil.NoSuchProcess):
        for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


@contextmanager
def started(command, log, **environment):
    """Runs in the log's folder, so outside the checkout."""
    with log.open("w") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, cwd=log.parent, env=child_environment() | environment
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            kill(process)


def command(*arguments, python=sys.executable):
    return [python, "-m", "irrbb_jobs", *arguments]


def finish(arguments, log, exit_code=0, **environment):
    with started(arguments, log, **environment) as process:
        assert process.wait(1200) == exit_code, log.read_text()
    return log.read_text()


def has_done(log, step):
    """Whether a run with --json-logs has got past a step."""
    lines = log.read_text().split("\n")[:-1]
    return any(json.loads(line).get("step") == step for line in lines if line.startswith("{"))


def assert_same_numbers(read, expected, names=("eve", "outlier_tests", "risk")):
    """`read` is a config's path, or a function from SQL to rows."""
    read = read if callable(read) else lambda text, path=read: sql(path, text)
    for name in names:
        rows = read(f"SELECT {', '.join(expected[name].columns)} FROM {name} ORDER BY ALL")
        pd.testing.assert_frame_equal(rows, expected[name], check_exact=True)
