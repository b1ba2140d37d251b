"""Which engine `auto` takes, and what the local one refuses."""

import sys

import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.engine.choice import engine_name
from irrbb_jobs.jobs.catalogue import make_config

NEEDS_SPARK = {
    "a table input": {"inputs": {"ladder": {"table": "feeds.ladder"}}},
    "a catalog": {"warehouse": {"schema": "risk"}},
    "a file system of Hadoop's": {"warehouse": "viewfs://bank/risk"},
    "a folder that deltalake cannot write to": {"warehouse": "risk [2024]"},
}


@pytest.fixture(autouse=True)
def no_platform(monkeypatch):
    monkeypatch.delitem(sys.modules, "pyspark.sql", raising=False)  # other tests may have started a session


def chosen(folder, **values):
    return engine_name(make_config({"inputs": {}} | values, folder))


def test_files_and_a_folder_run_locally_unless_spark_is_asked_for(tmp_path):
    assert chosen(tmp_path) == "local"
    assert chosen(tmp_path, spark={}) == chosen(tmp_path, engine="spark") == "spark"
    assert chosen(tmp_path, spark={"shards": 3}, engine="local") == "local"


@pytest.mark.parametrize("values", NEEDS_SPARK.values(), ids=NEEDS_SPARK)
def test_what_only_spark_can_do(tmp_path, values):
    assert chosen(tmp_path, **values) == "spark"
    with pytest.raises(InputError, match=r"the local engine cannot.*`engine: spark`"):
        chosen(tmp_path, engine="local", **values)


@pytest.mark.parametrize("variable", ["SPARK_REMOTE", "PYSPARK_GATEWAY_PORT", "DATABRICKS_RUNTIME_VERSION"])
def test_a_platform_that_provides_spark(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, "1")
    assert chosen(tmp_path) == "spark"


def test_a_session_that_is_already_open(spark, tmp_path, monkeypatch):
    monkeypatch.undo()
    assert chosen(tmp_path) == "spark"
