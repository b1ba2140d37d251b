"""Runs the notebooks against the demo, with no Java on the path."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_clean_and_shows_something_in_every_step(path, demo, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    if path.stem == "01_core":
        assert len([line for line in code_cells(notebook)[0].source.splitlines() if line]) <= 10
        check = "import sys\nassert not {'pyspark', 'irrbb_jobs'} & set(sys.modules)\nprint('no Spark')"
        notebook.cells.append(nbformat.v4.new_code_cell(check))
    else:
        monkeypatch.setenv("IRRBB_CONFIG", str(demo))
    for name in ("PATH", "JAVA_HOME", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": str(path.parent)}}).execute()

    for cell in code_cells(notebook):
        assert cell.outputs, cell.source
        assert not [output for output in cell.outputs if output.get("name") == "stderr"], cell.outputs
        shown = [output.get("data", {}) for output in cell.outputs]
        assert not any("Empty DataFrame" in data.get("text/plain", "") for data in shown), cell.source
        assert any("image/png" in data for data in shown) == (".plot" in cell.source), cell.source


def test_the_notebooks_are_numbered_in_order():
    assert [path.name[:3] for path in NOTEBOOKS] == ["01_", "02_", "03_", "04_", "05_"]
