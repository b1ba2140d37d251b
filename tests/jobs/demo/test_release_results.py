"""Release 3c987f0's demo: its inputs, and every result that it gave for them, are in the archive beside this file.

The archive is never made again. Where a later release corrects a result, tests/jobs/corrections.py names the rows
and the reason.
"""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.jobs.catalogue import stored_tables
from tests.jobs.backtest_corrections import METHODS_AS_RELEASED
from tests.jobs.corrections import (
    CORRECTED_ACROSS_BANKS,
    CORRECTED_BANKS,
    CORRECTED_BY_BANK,
    FLOOR_WARNING,
    HEDGES_AS_RELEASED,
    NEW_WARNING,
    SEARCH_TOLERANCE,
    SEARCHED,
    corrections_undone,
)
from tests.jobs.deposit_corrections import rests_on_a_deposit_fit
from tests.jobs.harness import assert_same_rows, run_jobs
from tests.jobs.option_corrections import without_what_sees_behaviour

AS_RELEASED = (*HEDGES_AS_RELEASED, *METHODS_AS_RELEASED, "earnings.from=2024-12-31")  # the release had none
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
    return run_jobs(folder / "irrbb.yml", overrides=AS_RELEASED)


@pytest.fixture(scope="module")
def uncorrected(folder):
    with corrections_undone():
        return run_jobs(folder / "irrbb.yml", overrides=AS_RELEASED)


def assert_as_released(folder, results, name, without_banks=(), fits=True):
    keys = stored_tables()[name].key_names
    expected = pd.read_parquet(folder / "expected" / f"{name}.parquet").drop(columns="job", errors="ignore")
    found = results[name]
    if name == "warnings":
        found = found[~found["message"].str.startswith(NEW_WARNING)]
        found = found[~found["message"].str.contains("earnings")]
        found = found[~found["message"].str.contains(FLOOR_WARNING, regex=False)]
    if without_banks:
        found, expected = (rows[~rows["bank_id"].isin(without_banks)] for rows in (found, expected))
    if not fits:
        found, expected = (rows[~rests_on_a_deposit_fit(name, rows)] for rows in (found, expected))
        found, expected = (without_what_sees_behaviour(name, rows) for rows in (found, expected))
    # On another BLAS kernel Markov chains take other paths, and Monte Carlo losses move by 1e-11 of their range.
    columns = keys if name.startswith("equity_") else list(expected)
    if name in SEARCHED:
        assert_same_rows(found[columns], expected[columns], keys, SEARCH_TOLERANCE)
        columns.remove(SEARCHED[name])
    assert_same_rows(found[columns], expected[columns], keys, 1e-8 if name == "loss_distributions" else 1e-9)


@pytest.mark.parametrize("name", TABLES)
def test_with_the_corrections_undone_every_result_is_the_releases(folder, uncorrected, name):
    assert_as_released(folder, uncorrected, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_the_corrections_change_the_named_tables_and_banks_alone(folder, results, name):
    if name in CORRECTED_BY_BANK | CORRECTED_ACROSS_BANKS:
        with pytest.raises(AssertionError):
            assert_as_released(folder, results, name)
    if name not in CORRECTED_ACROSS_BANKS:
        assert_as_released(folder, results, name, CORRECTED_BANKS if name in CORRECTED_BY_BANK else (), fits=False)


@pytest.mark.slow
def test_spark_gives_the_local_engines_results(spark, folder, results):
    on_spark = run_jobs(folder / "irrbb.yml", overrides=AS_RELEASED, engine=SparkEngine(spark))
    for name in results.names:
        assert_same_rows(on_spark[name], results[name], stored_tables()[name].key_names)
