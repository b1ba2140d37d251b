"""Each recipe gives the same rows in DuckDB and in Spark SQL, over the demo's Delta tables."""

import io

import pandas as pd
import pytest

from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.warehouse.store import mentioned
from tests.jobs.harness import irrbb, sql
from tests.jobs.recipes import CONSISTENCY_RECIPE, RECIPES


@pytest.fixture(scope="module")
def views(spark, demo):
    names = mentioned("\n".join([*RECIPES.values(), CONSISTENCY_RECIPE]), list(stored_tables()))
    for name in names:
        spark.read.format("delta").load(str(demo.parent / "warehouse" / name)).createOrReplaceTempView(name)
    yield spark
    for name in names:
        spark.catalog.dropTempView(name)


@pytest.mark.parametrize("title", RECIPES)
def test_both_engines_agree(demo, views, title):
    printed = pd.read_csv(io.StringIO(irrbb("sql", demo, RECIPES[title], "--format", "csv").stdout))
    from_spark = pd.read_csv(io.StringIO(views.sql(RECIPES[title]).toPandas().to_csv(index=False)))
    assert len(printed)
    assert printed.notna().any().all()
    pd.testing.assert_frame_equal(printed, from_spark, check_dtype=False, rtol=1e-9, atol=1e-12)


def test_every_bank_is_in_one_exposure_class(demo):
    rows = sql(demo, RECIPES["Banks exposed to each scenario"]).set_index(["rulebook", "scenario"]).loc["eu_2024"]
    banks = sql(demo, "SELECT count(DISTINCT bank_id) FROM banks WHERE NOT is_group").iloc[0, 0]
    others = rows.loc["steepener", ["risk_neutral", "doubly_exposed"]].sum()
    assert rows.loc[["steepener", "flattener"], "exposed"].sum() + others == pytest.approx(banks)


def test_spark_sql_finds_a_whole_run_consistent(views):
    assert views.sql(CONSISTENCY_RECIPE).collect() == []
