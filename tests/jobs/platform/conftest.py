import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.jobs.cases import write_group
from tests.jobs.harness import run_jobs

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def local(tmp_path_factory):
    """The small group's results on the local engine."""
    return run_jobs(write_group(tmp_path_factory.mktemp("local")), ["eve", "simulate"])


@pytest.fixture(scope="session")
def wheel_python(tmp_path_factory):
    """A Python outside the checkout that has irrbb from its wheel, and borrows only the dependencies."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    python = folder / "venv" / "bin" / "python"
    subprocess.run([python, "-m", "pip", "install", "-q", "--no-deps", *folder.glob("*.whl")], check=True)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    assert {path.name for path in packages.glob("irrbb_*")} == {"irrbb_core", "irrbb_jobs"}
    assert not (packages / "jobs").exists()
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = subprocess.check_output(
        [python, "-c", "import irrbb_jobs; print(irrbb_jobs.__file__)"], cwd=folder, text=True
    )
    assert found.startswith(str(packages))
    return python
