"""`amount_unit` labels amounts, and changes no figure."""

import re

import openpyxl
import pytest

from irrbb_jobs.report.words import multiple
from tests.jobs.cases import write_group
from tests.jobs.harness import irrbb, sql


@pytest.mark.slow
def test_the_report_names_the_unit_of_its_run(tmp_path):
    path = write_group(tmp_path, {"amount_unit": 1_000_000})
    irrbb("run", path, "--jobs", "eve", "--bank", "SOLO", "--as-of", "2024-12-31")
    # The sum of the assets in tests.jobs.cases.
    assert sql(path, "SELECT sum(assets) AS total FROM gaps").total[0] == pytest.approx(200)
    assert "keeps amount_unit: 1000000" in irrbb("report", path, "--set", "amount_unit=1000").output
    page = (tmp_path / "report" / "report.html").read_text()
    assert "Amounts are in EUR m." in page
    assert set(re.findall(r"EUR\s−?\d[\d,.]*(?<![,.])(\sm\b)?", page)) == {" m"}
    book = openpyxl.load_workbook(tmp_path / "report" / "report.xlsx")
    assert "EUR m" in {cell for row in book.worksheets[0].iter_rows(values_only=True) for cell in row}


def test_multiples():
    assert [multiple(unit) for unit in (None, 1, 1e3, 1e9, 10_000, 0.01)] == ["", "", "k", "bn", "× 10,000", "× 0.01"]
