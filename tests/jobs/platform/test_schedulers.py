"""The scheduler definitions in conf/, as far as they can be checked with no platform."""

import json
import shlex
import sys
from pathlib import Path

import pytest
import typer
import yaml
from databricks.sdk.service.jobs import JobSettings

from irrbb_jobs.cli import app
from irrbb_jobs.jobs.catalogue import all_jobs
from tests.jobs.platform.processes import finish

CONF = Path(__file__).parents[3] / "conf"
# The other jobs come along with these.
TASKS = set(all_jobs()) - {"positions", "contracts", "deposit_effects"}


def parsed(arguments):
    """The flags as irrbb's own parser reads them."""
    return typer.main.get_command(app).commands[arguments[0]].make_context("irrbb", arguments[1:]).params


def test_the_databricks_bundle():
    job = yaml.safe_load((CONF / "databricks" / "databricks.yml").read_text())["resources"]["jobs"]["month_end"]
    # The SDK's model drops any key that the Jobs API does not have.
    assert JobSettings.from_dict(job).as_dict() == job
    flags = []
    for before, task in zip([None, *job["tasks"]], job["tasks"], strict=False):
        assert task.get("depends_on") == (before and [{"task_key": before["task_key"]}])
        text = json.dumps(task["python_wheel_task"]["parameters"]).replace("{{job.run_id}}", "7")
        flags.append(parsed(json.loads(text.replace("{{job.parameters.as_of}}", job["parameters"][0]["default"]))))
    assert {(found["jobs"], found["run_id"]) for found in flags[:-1]} == {(name, "databricks-7") for name in TASKS}
    assert [found["restart"] for found in flags[:-1]] == [True] + [False] * (len(TASKS) - 1)


RENDER = """
import datetime as dt, json, runpy, sys, types
from airflow.sdk.execution_time import macros

dag = runpy.run_path(sys.argv[1])["dag"]
dag.validate()
when = dt.datetime(2026, 3, 5, 6, tzinfo=dt.UTC)
context = {"params": {"as_of": ""}, "dag_run": types.SimpleNamespace(run_after=when), "macros": macros}
tasks = [[t.bash_command, t.render_template(t.env, context), len(t.upstream_task_ids)] for t in dag.tasks]
open("tasks.json", "w").write(json.dumps(tasks))
"""


@pytest.mark.slow
def test_airflow_loads_and_renders_the_dag(tmp_path):
    finish([sys.executable, "-m", "venv", "venv"], tmp_path / "venv.log")
    python = tmp_path / "venv" / "bin" / "python"
    finish([python, "-m", "pip", "install", "--no-compile", "apache-airflow>=3,<4"], tmp_path / "pip.log")
    finish(
        [python, "-c", RENDER, CONF / "airflow" / "irrbb_month_end.py"],
        tmp_path / "dag.log",
        AIRFLOW_HOME=str(tmp_path),
    )
    commands, environments, upstream = zip(*json.loads((tmp_path / "tasks.json").read_text()), strict=True)
    assert {(found["AS_OF"], found["IRRBB_RUN_ID"]) for found in environments} == {
        ("2026-02-28", "airflow-20260305T060000")
    }
    assert upstream == (0, *[1] * (len(commands) - 1))
    flags = [parsed(shlex.split(line.replace("$AS_OF", "2026-02-28"))[1:]) for line in commands]
    assert {found["jobs"] for found in flags[1:-1]} == TASKS
    assert [found["restart"] for found in flags[1:-1]] == [True] + [False] * (len(TASKS) - 1)
