"""Every job gives the same tables on Spark as on the local engine, whose results the other tests check."""

import pytest

from irrbb_jobs.demo import write_sample
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.jobs.catalogue import all_jobs, stored_tables
from tests.jobs.formats.generate import small_sample
from tests.jobs.harness import assert_same_rows, run_jobs


@pytest.fixture(scope="module")
def both(spark, tmp_path_factory):
    sample = small_sample()
    sample.config["equity"] |= {"warmup": 100, "draws": 200, "max_draws": 200}
    path = write_sample(sample, tmp_path_factory.mktemp("both"))
    return run_jobs(path), run_jobs(path, engine=SparkEngine(spark))


@pytest.mark.parametrize("job", all_jobs())
def test_a_job_gives_the_same_tables(both, job):
    locally, on_spark = both
    tables = [table for table in all_jobs()[job].writes if table.stored]
    assert any(len(locally[table.name]) for table in tables)
    for table in tables:
        assert_same_rows(on_spark[table.name], locally[table.name], table.key_names)


def test_the_same_warnings_and_metrics(both):
    locally, on_spark = both
    assert_same_rows(on_spark["warnings"], locally["warnings"], stored_tables()["warnings"].key_names)
    assert on_spark.shared.metrics == pytest.approx(locally.shared.metrics, rel=1e-9)
    assert on_spark.shared.artifacts.keys() == locally.shared.artifacts.keys()
