"""Warehouses that are no local folder."""

import json
import sys

import pandas as pd
import pytest

from tests.jobs.cases import LATE, write_group
from tests.jobs.harness import irrbb, sql
from tests.jobs.platform.processes import assert_same_numbers, command, finish

pytestmark = pytest.mark.slow

# What a platform's notebook would do: it has the session, and calls irrbb inside it.
PLATFORM = """
import sys
from pathlib import Path
from irrbb_jobs.cli import app
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.engine.spark.session import open_session

path = sys.argv[1]
spark = open_session(load_config(path).spark, Path("spark.log"))
spark.sql("CREATE SCHEMA feeds")
for name in ("banks", "ladder", "EUR"):
    spark.read.csv(f"{name}.csv", header=True, inferSchema=True).write.format("delta").saveAsTable(f"feeds.{name}")
app(["run", path, "--jobs", "eve,simulate", "--run-id", "first"], standalone_mode=False)
spark.sql("UPDATE feeds.ladder SET amount = 2 * amount WHERE bank_id = 'SOLO'")
app(["run", path, "--jobs", "eve", "--bank", "SOLO", "--run-id", "second"], standalone_mode=False)
app(["reproduce", path, "first"], standalone_mode=False)
print(spark.sql("SHOW TBLPROPERTIES risk.eve").collect(), spark.sql("DESCRIBE risk.eve delta_eve").collect())
"""


def test_a_catalog_with_delta_tables_as_inputs(local, tmp_path):
    conf = {"spark.sql.catalogImplementation": "hive", "spark.sql.warehouse.dir": str(tmp_path / "catalog")}
    path = write_group(tmp_path, {"warehouse": {"schema": "risk"}, "spark": {"conf": conf}})
    text = path.read_text()
    for name in ("banks", "ladder", "EUR"):
        text = text.replace(f"{name}.csv", f"{{table: feeds.{name}}}")
    path.write_text(text)
    output = finish([sys.executable, "-c", PLATFORM, path], tmp_path / "platform.log")
    assert "Run first is reproduced" in output
    assert "interval 3660 days" in output
    assert "a loss is negative" in output

    # A new process finds the tables through the metastore.
    query = "SELECT bank_id, run_id, delta_eve FROM eve ORDER BY bank_id, as_of, scenario"
    output = finish(command("sql", path, query, "--format", "json"), tmp_path / "sql.log")
    rows, expected = pd.DataFrame(json.loads(output[output.index("[") :])), local["eve"]
    is_solo = expected["bank_id"] == "SOLO"
    assert list(rows["run_id"] == "second") == list(is_solo)
    assert list(rows["delta_eve"]) == pytest.approx(list(expected["delta_eve"] * (1 + is_solo)), rel=1e-12)


def test_a_warehouse_behind_a_uri(spark, local, tmp_path):
    """Hadoop's viewfs is a real file system that only Spark can read, as an object store is."""
    (tmp_path / "store").mkdir()
    spark.conf.set("fs.viewfs.mounttable.bank.link./risk", (tmp_path / "store").as_uri())
    path = write_group(tmp_path, {"warehouse": "viewfs://bank/risk/warehouse"})
    irrbb("run", path, "--jobs", "eve", "--as-of", LATE)
    irrbb("run", path, "--jobs", "eve", "--to", "2024-06-30")
    assert_same_numbers(path, local, ["eve"])
    assert list(sql(path, "SELECT status FROM runs")["status"]) == ["success"] * 2
