"""Ways to get irrbb other than from a checkout."""

import shutil
import sys
from importlib.metadata import distributions, requires
from pathlib import Path

import pytest

from irrbb_jobs.demo import write_sample
from tests.jobs.formats.generate import small_sample
from tests.jobs.guides import follow
from tests.jobs.harness import irrbb
from tests.jobs.platform.processes import finish

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[3]
PLATFORM = """
import importlib.metadata, sys
from pathlib import Path
from irrbb_jobs.cli import app
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.session import open_session

print("Spark", open_session(SparkSettings(), Path("spark.log")).version)
from_name = importlib.metadata.Distribution.from_name


def without_spark(name):
    if "spark" in name:
        raise importlib.metadata.PackageNotFoundError(name)
    return from_name(name)


importlib.metadata.Distribution.from_name = without_spark
sys.exit(app(["run", sys.argv[1], "--run-id", "on-4.0"], standalone_mode=False))
"""


def with_no_java(folder, *arguments):
    """The path has what make and pip need, and nothing else."""
    tools = folder / "tools"
    if not tools.exists():
        tools.mkdir()
        for name in ("make", "touch", "git"):
            (tools / name).symlink_to(shutil.which(name))
    return finish(arguments, folder / "command.log", PATH=str(tools), JAVA_HOME="", PYTHONPATH="")


def assert_demo_ran(output, folder):
    assert "engine local" in output
    assert "Outliers under eu_2024" in output
    assert (folder / "demo" / "report" / "report.html").exists()


def test_a_fresh_clone_runs_make_demo_with_no_java(tmp_path):
    with_no_java(tmp_path, "git", "clone", ROOT, "clone")
    assert_demo_ran(
        with_no_java(tmp_path, "make", "-C", "clone", "demo", f"PYTHON={sys.executable}"), tmp_path / "clone"
    )


def test_the_wheel_runs_the_example_with_no_java(wheel_python, tmp_path):
    with_no_java(tmp_path, wheel_python.with_name("irrbb"), "init", "bank")
    assert "Outliers under eu_2024" in with_no_java(tmp_path, wheel_python.with_name("irrbb"), "run", "bank/irrbb.yml")


def test_the_wheel_follows_the_tutorial_with_no_java(wheel_python, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = follow(
        "tutorial.md", lambda *arguments: with_no_java(Path.cwd(), wheel_python.with_name("irrbb"), *arguments)
    )
    assert "engine local" in dict(outputs)["run"]


def test_the_bundles_wheel_runs_on_a_platforms_spark_4_0(java, tmp_path):
    """pip's metadata knows neither pyspark nor Delta there, as on Databricks."""
    wheels = []
    for _ in range(2):
        finish([sys.executable, ROOT / "conf" / "databricks" / "build_wheel.py", "dist"], tmp_path / "build.log")
        wheels += (tmp_path / "dist").glob("*.whl")
    assert len(set(wheels)) == len(wheels) == 2
    runtime, pip = tmp_path / "runtime", [sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile"]
    finish([*pip, "--target", runtime, "pyspark==4.0.*", "delta-spark==4.0.*", wheels[-1]], tmp_path / "pip.log")
    (ours,) = distributions(name="irrbb", path=[str(runtime)])
    assert [need for need in ours.requires if "spark" in need] == []
    assert len([need for need in requires("irrbb") if "spark" in need]) == 2

    sample = small_sample()
    sample.config["equity"] |= {"warmup": 100, "draws": 200, "max_draws": 200}
    path = write_sample(sample, tmp_path / "bank")
    (tmp_path / "platform_job.py").write_text(PLATFORM)
    output = finish(
        [sys.executable, "platform_job.py", path],
        tmp_path / "run.log",
        PYTHONPATH=str(runtime),
        SPARK_HOME=str(runtime / "pyspark"),
    )
    assert "Spark 4.0." in output
    assert "engine spark" in output
    assert "is reproduced" in irrbb("reproduce", path, "on-4.0").stdout


def test_an_install_from_git_with_only_the_declared_dependencies_runs_the_demo(tmp_path):
    finish([sys.executable, "-m", "venv", "venv"], tmp_path / "venv.log")
    python = tmp_path / "venv" / "bin" / "python"
    finish(
        [python, "-m", "pip", "install", "-c", ROOT / "requirements.lock", f"git+{ROOT.as_uri()}"], tmp_path / "pip.log"
    )
    assert_demo_ran(with_no_java(tmp_path, python.with_name("irrbb"), "demo"), tmp_path)
