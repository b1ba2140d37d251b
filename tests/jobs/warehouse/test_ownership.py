"""Tables that irrbb did not create are refused by name, and stay as they are."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake

from irrbb_jobs.runs import archive
from tests.jobs.cases import write_group
from tests.jobs.harness import irrbb, sql

THEIRS = pa.table({"bank_id": ["theirs"], "note": ["not irrbb's"]})


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = write_group(tmp_path_factory.mktemp("filled"))
    irrbb("run", path, "--jobs", "eve")
    return path


@pytest.fixture
def path(filled, tmp_path):
    shutil.copytree(filled.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / filled.name


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def plain_files(folder):
    folder.mkdir()
    pq.write_table(THEIRS, folder / "data.parquet")


def replaced(folder):
    write_deltalake(folder, THEIRS.append_column("run_id", [["x"]]), mode="overwrite", schema_mode="overwrite")


STRANGERS = {
    "another Delta table": ("deposit_models", lambda folder: write_deltalake(folder, THEIRS)),
    "plain files": ("hedges", plain_files),
    "a file": ("risk", lambda path: path.write_text("theirs")),
    "one of irrbb's that was replaced": ("banks", replaced),
    "the record of runs": ("runs", replaced),
}


@pytest.mark.parametrize(("name", "make"), STRANGERS.values(), ids=STRANGERS)
def test_a_run_refuses_before_it_writes_anything(path, name, make):
    warehouse = path.parent / "warehouse"
    make(warehouse / name)
    before = contents(warehouse)
    message = irrbb("run", path, exit_code=2).stderr
    assert name in message
    assert "did not create" in message
    assert contents(warehouse) == before


def test_a_copy_with_irrbbs_own_columns_is_no_table_of_this_warehouse(filled, tmp_path):
    shutil.copytree(filled.parent / "warehouse" / "eve", tmp_path / "warehouse" / "eve")
    assert "needs: eve." in irrbb("run", write_group(tmp_path), exit_code=2).stderr


def test_a_table_that_appears_while_the_run_computes(path, monkeypatch):
    table = path.parent / "warehouse" / "nii"
    monkeypatch.setattr(archive, "keep_copies", lambda *arguments: write_deltalake(table, THEIRS))
    assert "needs: nii." in irrbb("run", path, "--jobs", "nii", exit_code=2).stderr
    assert DeltaTable(table).to_pyarrow_dataset().to_table() == THEIRS


def test_maintain_and_the_report_leave_strangers_alone(path):
    warehouse = path.parent / "warehouse"
    for name in ("hedges", "hedges", "notes", "notes"):
        write_deltalake(warehouse / name, THEIRS, mode="append")
    before = contents(warehouse / "hedges") | contents(warehouse / "notes")
    assert "hedges is left alone" in irrbb("maintain", path).stderr
    irrbb("report", path)
    assert contents(warehouse / "hedges") | contents(warehouse / "notes") == before
    assert len(sql(path, "SELECT * FROM notes")) == 2


def test_a_column_that_a_user_added_does_not_make_a_stranger(path):
    table = path.parent / "warehouse" / "eve"
    rows = DeltaTable(table).to_pyarrow_dataset().to_table()
    write_deltalake(table, rows.append_column("note", pa.repeat("x", len(rows))), mode="overwrite", schema_mode="merge")
    irrbb("run", path, "--jobs", "eve", "--bank", "SOLO")
    assert set(sql(path, "SELECT bank_id FROM eve WHERE note IS NULL")["bank_id"]) == {"SOLO"}
