"""Runs the notebooks against the demo, with no Java on the path. They share one kernel, to import everything once."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

from irrbb_jobs import papers
from irrbb_jobs.papers.__main__ import PAGE, notebook_text, picture_path, with_map

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def kernel(demo, tmp_path_factory):
    manager = AsyncKernelManager()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IRRBB_CONFIG", str(demo))
        for name in ("PATH", "JAVA_HOME", "IPYTHONDIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp("empty")))
        patch.delenv("MPLBACKEND", raising=False)
        run_sync(manager.start_kernel)(cwd=str(ROOT / "notebooks"))
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_clean_and_shows_something_in_every_step(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    if path.stem == "01_core":  # the first, so the kernel is still new
        assert len([line for line in code_cells(notebook)[0].source.splitlines() if line]) <= 10
        check = "import sys\nassert not {'pyspark', 'irrbb_jobs'} & set(sys.modules)\nprint('no Spark')"
        notebook.cells.append(nbformat.v4.new_code_cell(check))
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f\nprint('no names from the notebook before')"))
    client = NotebookClient(notebook, kernel, timeout=120)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()

    for cell in code_cells(notebook):
        assert cell.outputs, cell.source
        assert not [output for output in cell.outputs if output.get("name") == "stderr"], cell.outputs
        shown = [output.get("data", {}) for output in cell.outputs]
        text = "".join(data.get("text/plain", "") for data in shown)
        assert "Empty DataFrame" not in text, cell.source
        assert "is not made" not in text, text
        draws = ".plot" in cell.source or 'show("Figure' in cell.source
        assert any("image/png" in data for data in shown) == draws, cell.source


def test_the_notebooks_are_numbered_in_order():
    assert [path.name[:3] for path in NOTEBOOKS] == [f"{number + 1:02d}_" for number in range(len(NOTEBOOKS))]


@pytest.mark.parametrize("name", papers.NOTEBOOKS)
def test_a_papers_notebook_map_and_pictures_follow_its_declaration(name):
    """If this fails, run `make docs`, or `make figures` for a picture."""
    page, exhibits = (ROOT / PAGE).read_text(encoding="utf-8"), papers.declared(name).exhibits
    assert (ROOT / "notebooks" / f"{papers.NOTEBOOKS[name]}.ipynb").read_text(encoding="utf-8") == notebook_text(name)
    assert f"<!-- {name} -->" in page
    assert page == with_map(page, name)
    assert len({exhibit.label for exhibit in exhibits}) == len(exhibits)
    assert all(exhibit.make or exhibit.note for exhibit in exhibits)
    pictures = {f"figures/{path.name}" for path in (ROOT / "docs/figures").glob(f"{name}-*")}
    assert pictures == {picture_path(name, exhibit) for exhibit in exhibits if exhibit.picture}
