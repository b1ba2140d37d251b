"""What an earlier release stored must open, whole. A newer format must be left alone."""

import hashlib
import json
import shutil
import tarfile
from contextlib import nullcontext

import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

from irrbb_jobs.jobs.catalogue import load_config, stored_tables
from irrbb_jobs.results import open_results
from irrbb_jobs.runs.comparison import TOLERANCE
from irrbb_jobs.runs.reproduce import reproduce_run
from irrbb_jobs.warehouse.history import FORMAT_VERSION, find_run
from tests.jobs.corrections import CORRECTED_ACROSS_BANKS, CORRECTED_BY_BANK, corrections_undone
from tests.jobs.formats.generate import HERE, totals
from tests.jobs.harness import irrbb, sql

only_format_1 = pytest.mark.parametrize("path", [1], indirect=True)


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def path(request, tmp_path):
    """The stored warehouse, with the input files of its first run back beside the config."""
    with tarfile.open(HERE / f"format_{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    path = tmp_path / "irrbb.yml"
    for entry in json.loads(open_results(path)[1][0]["inputs"]).values():
        for name, digest in entry["files"].items():
            shutil.copy(tmp_path / "warehouse" / "_archive" / digest, tmp_path / name)
    return path


def test_every_stored_value_is_there_and_every_column_is_still_offered(path):
    expected = json.loads((path.parent / "totals.json").read_text())
    found = totals(open_results(path)[0], expected)
    for name, columns in expected.items():
        assert found[name] == pytest.approx(columns), name
        assert set(columns) <= {column.name for column in stored_tables()[name].stored_columns}
    assert set(sql(path, "SELECT run_id FROM eve", "whole")["run_id"]) == {"whole"}
    assert load_config(path).rulebooks[0] == "eu_2024"
    assert "report.html" in irrbb("report", path, "--set", "mlflow.tracking_uri=nowhere://").stdout


@only_format_1
@pytest.mark.parametrize("engine_name", ["local", pytest.param("spark", marks=pytest.mark.slow)])
def test_it_takes_a_new_run_from_each_engine(path, engine_name, request):
    if engine_name == "spark":
        request.getfixturevalue("spark")
    before = sql(path, "SELECT * FROM eve WHERE bank_id != 'US01' ORDER BY ALL")
    irrbb("run", path, "--jobs", "eve", "--bank", "US01", "--changed", "--run-id", "new", engine=engine_name)
    assert set(sql(path, "SELECT run_id FROM eve WHERE bank_id = 'US01'")["run_id"]) == {"new"}
    assert sql(path, "SELECT * FROM eve WHERE bank_id != 'US01' ORDER BY ALL")[list(before)].equals(before)
    assert set(sql(path, "SELECT run_id FROM eve", "whole")["run_id"]) == {"whole"}
    assert "US01" in set(sql(path, "SELECT bank_id FROM stale_results WHERE job = 'nii'")["bank_id"])


@only_format_1
def test_a_pipeline_that_the_first_release_left_half_way_is_announced(path):
    assert irrbb("sql", path, "SELECT 1").stderr == ""
    runs = DeltaTable(path.parent / "warehouse" / "runs")
    runs.update({"inputs": "replace(inputs, 'ladder.csv', 'corrected.csv')"}, predicate="run_id = 'partial'")
    warning = irrbb("sql", path, "SELECT 1").stderr
    assert "for B01 at 2024-12-31 and 1 more" in warning
    assert "--jobs backtest,deposit_effects,explain,nii,pc_var,simulate --from 2023-12-31 --to 2024-12-31`" in warning


@pytest.mark.slow
def test_it_can_be_reproduced(path):
    is_format_1 = open_results(path)[1][0]["format_version"] == 1
    with corrections_undone() if is_format_1 else nullcontext():
        assert "is reproduced" in irrbb("reproduce", path, "partial").stdout
        store, runs = open_results(path)
        comparisons = reproduce_run(load_config(path), store, find_run(runs, "whole"))
    # The fixture may come from another BLAS kernel, which moves Monte Carlo losses by 1e-11 of their range and sends
    # Markov chains along other paths. Everything else must meet the command's own tolerance.
    for found in comparisons:
        if found.table.startswith("equity_"):
            assert found.rows == len(sql(path, f"SELECT * FROM {found.table}"))
        else:
            assert found.largest_gap <= (1e-8 if found.table == "loss_distributions" else TOLERANCE), found


@only_format_1
@pytest.mark.slow
def test_the_corrections_change_the_named_tables_alone(path):
    """The deposit fits are corrected too: see deposit_corrections.py."""
    store, runs = open_results(path)
    run = find_run(runs, "whole")
    without_sampling = run | {"jobs": ",".join(job for job in run["jobs"].split(",") if job != "equity")}
    differing = [found for found in reproduce_run(load_config(path), store, without_sampling) if found.differing]
    assert {found.table for found in differing} == CORRECTED_BY_BANK | CORRECTED_ACROSS_BANKS | {"deposit_models"}


@only_format_1
@pytest.mark.parametrize(
    "command", [["run"], ["sql", "SELECT 1"], ["runs"], ["report"], ["maintain"], ["reproduce", "whole"]]
)
def test_a_newer_format_is_refused_untouched(path, command):
    runs = path.parent / "warehouse" / "runs"
    row = DeltaTable(runs).to_pyarrow_dataset().to_table().slice(0, 1)
    newer = pa.array([FORMAT_VERSION + 1], pa.int32())
    write_deltalake(
        runs, row.set_column(row.column_names.index("format_version"), "format_version", newer), mode="append"
    )

    def state():
        return {file: hashlib.sha256(file.read_bytes()).digest() for file in path.parent.rglob("*") if file.is_file()}

    before = state()
    assert f"has format version {FORMAT_VERSION + 1}" in irrbb(command[0], path, *command[1:], exit_code=1).stderr
    assert state() == before
