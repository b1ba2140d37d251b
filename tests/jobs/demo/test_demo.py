"""One whole run through Delta and MLflow, as a user would see it."""

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest
from deltalake import DeltaTable

from irrbb_jobs.cli.reference import table_reference
from irrbb_jobs.jobs.catalogue import stored_tables
from tests.jobs.harness import irrbb, sql

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def run(demo):
    return sql(demo, "SELECT * FROM runs ORDER BY started_at DESC").iloc[0]


def test_every_table_is_as_declared(demo, run):
    for name, table in stored_tables().items():
        delta = DeltaTable(demo.parent / "warehouse" / name)
        comments = {field.name: field.metadata["comment"] for field in delta.schema().fields}
        assert comments == {column.name: column.description for column in table.stored_columns}
        assert delta.metadata().configuration["delta.logRetentionDuration"] == "interval 3660 days"
        assert delta.metadata().configuration["delta.deletedFileRetentionDuration"] == "interval 3660 days"
        assert next(iter(delta.history(1)))["userMetadata"] == run.run_id
        keys = ", ".join(f'"{key}"' for key in table.key_names + ["job"] * table.shared)
        faults = f"SELECT {keys} FROM {name} GROUP BY ALL HAVING count(*) > 1 OR min(run_id) != '{run.run_id}'"
        assert sql(demo, faults).empty, name


def test_an_analyst_can_rebuild_every_eve_figure_with_the_manuals_query(demo):
    query = (ROOT / "docs" / "eve.md").read_text().split("```sql")[1].split("```")[0]
    keys = ["bank_id", "as_of", "rulebook", "currency", "scenario"]
    rebuilt, stored = (
        sql(demo, text).set_index(keys).sort_index() for text in (query, "SELECT * FROM eve_by_currency")
    )
    assert len(stored) > 5000
    pd.testing.assert_series_equal(rebuilt["delta_eve"], stored["delta_eve"], atol=1e-8)
    worst = sql(
        demo,
        """WITH totals AS (
            SELECT bank_id, as_of, scenario, sum(CASE WHEN delta_eve > 0 THEN 0.5 ELSE 1 END * delta_eve) AS weighted
            FROM eve_by_currency WHERE rulebook = 'eu_2024' GROUP BY ALL)
        SELECT max(-weighted / tier1) AS rebuilt, any_value(risk_indicator) AS reported, any_value(is_outlier) AS flag
        FROM totals JOIN banks USING (bank_id, as_of) JOIN outlier_tests USING (bank_id, as_of)
        WHERE rulebook = 'eu_2024' AND measure = 'eve' GROUP BY bank_id, as_of""",
    )
    assert len(worst) == 30 * 19
    assert list(worst["rebuilt"]) == pytest.approx(list(worst["reported"]))
    assert list(worst["flag"]) == list(worst["rebuilt"] > 0.15)


def test_the_mlflow_run_describes_the_run(demo, run):
    from mlflow import MlflowClient

    client = MlflowClient(f"sqlite:///{demo.parent / 'mlflow.db'}")
    logged = client.get_run(run.mlflow_run_id)
    assert (run.status, run.format_version, logged.info.status) == ("success", 2, "FINISHED")
    assert (logged.data.params["seed"], logged.data.params["package_version"]) == ("1", run.package_version)
    assert logged.data.params["input.ladder"] == hashlib.sha256((demo.parent / "ladder.csv").read_bytes()).hexdigest()
    assert int(logged.data.tags["delta.eve"]) == json.loads(run.versions_written)["eve"]
    assert logged.data.metrics["eve.eu_2024.banks"] == 30
    assert {"config.json", "inputs.json", "report"} <= {file.path for file in client.list_artifacts(run.mlflow_run_id)}


def test_sql_formats_and_refusals(demo, run):
    query = "SELECT '=1+1' AS name, -1.5 AS number, max(as_of) AS as_of FROM eve"
    assert irrbb("sql", demo, query, "--format", "csv").stdout == "name,number,as_of\n'=1+1,-1.5,2024-12-31\n"
    assert json.loads(irrbb("sql", demo, query, "--format", "json").stdout) == [
        {"name": "=1+1", "number": -1.5, "as_of": "2024-12-31"}
    ]
    assert "[red]x" in irrbb("sql", demo, "SELECT '[red]x'").stdout
    assert "The tables are:" in irrbb("sql", demo, "SELECT * FROM eves", exit_code=2).stderr
    assert "only reads" in irrbb("sql", demo, "DELETE FROM eve", exit_code=2).stderr
    assert run.run_id in irrbb("runs", demo).stdout


def test_the_table_reference_is_current():
    assert (ROOT / "docs" / "tables.md").read_text() == table_reference() + "\n", "run `make docs`"
