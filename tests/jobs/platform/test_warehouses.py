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
app(["run", path, "--jobs", "eve", "--run-id", "first"], standalone_mode=False)
spark.sql("UPDATE feeds.ladder SET amount = 2 * amount WHERE bank_id = 'SOLO'")
app(["run", path, "--jobs", "simulate", "--run-id", "first"], standalone_mode=False)
app(["run", path, "--jobs", "eve", "--bank", "SOLO", "--run-id", "second"], standalone_mode=False)
app(["reproduce", path, "first"], standalone_mode=False)
spark.conf.set("spark.databricks.delta.retentionDurationCheck.enabled", "false")
spark.sql("VACUUM feeds.ladder RETAIN 0 HOURS").collect()
app(["reproduce", path, "first"], standalone_mode=False)
print(spark.sql("SHOW TBLPROPERTIES risk.eve").collect(), spark.sql("DESCRIBE risk.eve delta_eve").collect())
"""


def test_a_catalog_with_delta_tables_as_inputs(java, local, tmp_path):
    conf = {"spark.sql.catalogImplementation": "hive", "spark.sql.warehouse.dir": str(tmp_path / "catalog")}
    path = write_group(tmp_path, {"warehouse": {"schema": "risk"}, "spark": {"conf": conf}})
    text = path.read_text()
    for name in ("banks", "ladder", "EUR"):
        text = text.replace(f"{name}.csv", f"{{table: feeds.{name}}}")
    path.write_text(text)
    output = finish([sys.executable, "-c", PLATFORM, path], tmp_path / "platform.log")
    assert "Run first is reproduced" in output
    assert "input ladder, feeds.ladder, keeps a replaced version for 7 days only" in output
    assert "it read input ladder from version 0 of feeds.ladder, which is gone" in output
    assert "value='interval 3660 days'" in output
    assert "a loss is negative" in output

    # A new process finds the tables through the metastore.
    query = "SELECT bank_id, run_id, delta_eve FROM eve ORDER BY bank_id, as_of, scenario"
    output = finish(command("sql", path, query, "--format", "json"), tmp_path / "sql.log")
    rows, expected = pd.DataFrame(json.loads(output[output.index("[\n") :])), local["eve"]
    is_solo = expected["bank_id"] == "SOLO"
    assert "--jobs simulate" in output
    assert list(rows["run_id"] == "second") == list(is_solo)
    assert list(rows["delta_eve"]) == pytest.approx(list(expected["delta_eve"] * (1 + is_solo)), rel=1e-12)


def test_a_warehouse_behind_a_uri(spark, local, tmp_path):
    """Hadoop's viewfs is a real file system that only Spark can read, as an object store is."""
    (tmp_path / "store").mkdir()
    spark.conf.set("fs.viewfs.mounttable.bank.link./risk", (tmp_path / "store").as_uri())
    path = write_group(tmp_path, {"warehouse": "viewfs://bank/risk/warehouse"})
    irrbb("run", path, "--jobs", "eve", "--as-of", LATE, engine="spark")
    irrbb("run", path, "--jobs", "eve", "--to", "2024-06-30", engine="spark")
    assert_same_numbers(path, local, ["eve"])
    assert list(sql(path, "SELECT status FROM runs")["status"]) == ["success"] * 2
    (tmp_path / "store" / "warehouse" / "risk").mkdir()
    (tmp_path / "store" / "warehouse" / "risk" / "theirs.csv").write_text("a,b")
    assert "needs: risk." in irrbb("run", path, exit_code=2, engine="spark").stderr


def test_other_peoples_tables_in_the_schema(spark, tmp_path):
    spark.sql("CREATE SCHEMA crowded")
    spark.sql("CREATE TABLE crowded.deposit_models USING delta AS SELECT 1 AS theirs")
    spark.sql("CREATE TABLE crowded.hedges USING parquet AS SELECT 1 AS theirs")
    spark.sql("CREATE VIEW crowded.banks AS SELECT 1 AS theirs")
    refusal = irrbb("run", write_group(tmp_path, {"warehouse": {"schema": "crowded"}}), exit_code=2, engine="spark")
    assert "needs: deposit_models, banks, hedges." in refusal.stderr
    assert len(spark.catalog.listTables("crowded")) == 3
    assert spark.table("crowded.deposit_models").toPandas().to_dict("list") == {"theirs": [1]}


def test_a_folder_that_only_spark_can_write_to(spark, local, tmp_path):
    path = write_group(tmp_path / "a [life] of 100% runs")
    assert "engine spark" in irrbb("run", path, "--jobs", "eve", engine="auto").stderr
    assert_same_numbers(path, local, ["eve"])
