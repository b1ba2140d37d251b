"""The page's section on earnings, from the worked example of docs/earnings.md."""

import pytest

from irrbb_jobs.report import write_report
from irrbb_jobs.results import open_results
from tests.jobs.harness import irrbb
from tests.jobs.jobs.earnings.cases import BETAS, DEPOSITS, GROWTH, LOAN, NOTE, write_bank
from tests.jobs.report.warehouses import Page

pytestmark = pytest.mark.slow


def page_of(folder, **arguments):
    path = write_bank(folder, {"A": [LOAN | {"product": "<b>loan"}, NOTE, DEPOSITS]}, **arguments)
    irrbb("run", path, "--jobs", "nii,earnings")
    page = Page(write_report(*open_results(path), None, folder / "report").page)
    return page.text["earnings"], {tuple(row[:2]): row[2:] for row in page.rows["earnings"]}


def test_the_base_income_each_years_change_and_the_products(tmp_path):
    text, rows = page_of(tmp_path, more={"plan": {"A": [GROWTH]}}, earnings={"deposits": BETAS})
    assert "The base income of A in year 1 is EUR 20.0." in text
    assert "is EUR 10.9, in year 1 of parallel up. That scenario gains in year 3." in text
    assert "Deposit rates follow the betas in the config." in text
    assert rows["Constant", "Base income"] == ["20.0", "22.5", "25.0"]
    assert rows["Plan", "Of which funding the gap"] == ["0.00", "−6.00", "−6.00"]
    assert rows["<b>loan", "40.0"] == ["0.00", "+10.0", "+20.1"]


def test_a_partial_level_is_not_shown_as_the_whole(tmp_path):
    ladder = {"A": [{"side": "asset", "amount": 10, "band": "6M"}]}
    text, rows = page_of(tmp_path, ladder=ladder, earnings={"months": 18})
    assert "A has changes in earnings but no level, since some ladder rows have no rate." in text
    assert rows["Balance sheet", "Scenario"] == ["Year 1", "Months 13 to 18"]
    assert rows["Constant", "Base income"] == ["unknown", "unknown"]
