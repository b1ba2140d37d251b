"""Builds the bundle's wheel: python build_wheel.py [FOLDER]

It differs from the ordinary wheel in two ways. It declares neither pyspark nor delta-spark, since a wheel library has
no --no-deps and they would replace the runtime's own. And each build has a new version, since a cluster does not
install a version that it already has.
"""

import datetime as dt
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def for_the_runtime(project: str) -> str:
    project, removed = re.subn(r'(?m)^ +"(pyspark|delta-spark)\b.*\n', "", project)
    stamp = f"{dt.datetime.now(dt.UTC):%Y%m%d.%H%M%S%f}"
    project, stamped = re.subn(r'(?m)^version = "(.*)"$', rf'version = "\1+databricks.{stamp}"', project)
    if (removed, stamped) != (2, 1):
        sys.exit("pyproject.toml no longer has one line each for pyspark, delta-spark and the version")
    return project


def build(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for package in ("irrbb_core", "jobs"):
            shutil.copytree(ROOT / package, Path(scratch, package), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "README.md", scratch)
        Path(scratch, "pyproject.toml").write_text(for_the_runtime((ROOT / "pyproject.toml").read_text()))
        for earlier in target.glob("irrbb-*+databricks.*.whl"):
            earlier.unlink()
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", target, scratch], check=True)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if sys.argv[1:] else HERE / "dist")
