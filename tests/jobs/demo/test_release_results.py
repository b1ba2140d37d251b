"""Release 3c987f0's demo: its inputs, and every result that it gave for them, are in the archive beside this file.

The archive is never made again. Where a later release corrects a result, the test names the rows and the reason.
"""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.jobs.catalogue import stored_tables
from tests.jobs.harness import assert_same_rows, run_jobs

ARCHIVE = Path(__file__).with_name("release_demo.tar.xz")
with tarfile.open(ARCHIVE) as archive:
    TABLES = [Path(name).stem for name in archive.getnames() if name.startswith("expected/")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return run_jobs(folder / "irrbb.yml")


@pytest.mark.parametrize("name", TABLES)
def test_the_local_engine_gives_the_releases_results(folder, results, name):
    keys = stored_tables()[name].key_names
    expected = pd.read_parquet(folder / "expected" / f"{name}.parquet").drop(columns="job", errors="ignore")
    # On another BLAS kernel Markov chains take other paths, and Monte Carlo losses move by 1e-11 of their range.
    columns = keys if name.startswith("equity_") else list(expected)
    tolerance = 1e-8 if name == "loss_distributions" else 1e-9
    assert_same_rows(results[name][columns], expected[columns], keys, tolerance)


@pytest.mark.slow
def test_spark_gives_the_local_engines_results(spark, folder, results):
    on_spark = run_jobs(folder / "irrbb.yml", engine=SparkEngine(spark))
    for name in results.names:
        assert_same_rows(on_spark[name], results[name], stored_tables()[name].key_names)
