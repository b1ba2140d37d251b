"""Ways to get irrbb other than from a checkout."""

import sys
from pathlib import Path

import pytest

from tests.jobs.platform.processes import finish

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[3]


def assert_demo_runs(python, folder):
    output = finish([python.with_name("irrbb"), "demo"], folder / "demo.log")
    assert "Outliers under eu_2024" in output
    assert (folder / "demo" / "report" / "report.html").exists()


def test_the_wheel_runs_the_demo(wheel_python, tmp_path):
    assert_demo_runs(wheel_python, tmp_path)


def test_an_install_from_git_with_only_the_declared_dependencies_runs_the_demo(tmp_path):
    finish([sys.executable, "-m", "venv", "venv"], tmp_path / "venv.log")
    python = tmp_path / "venv" / "bin" / "python"
    finish(
        [python, "-m", "pip", "install", "-c", ROOT / "requirements.lock", f"git+{ROOT.as_uri()}"], tmp_path / "pip.log"
    )
    assert_demo_runs(python, tmp_path)
