"""Expected figures are worked by hand from the changes in warehouses.py."""

import datetime as dt
import zipfile
from itertools import product

import openpyxl
import pytest

from irrbb_core.positions.labels import ACCOUNTING
from irrbb_jobs.report import workbook
from tests.jobs.report.warehouses import NOW, THEN, Warehouse, sheet


def column(rows, header):
    return [row[header] for row in rows]


@pytest.fixture(scope="module")
def both_regimes(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("regimes"), ["italy_2013", "eba_2018", "eu_2024", "basel_2026"])
    warehouse.bank("A", dt.date(2022, 12, 31), scale=9).bank("A", THEN, scale=0.5, tier1=800, income={})
    keys = {"bank_id": "A", "rulebook": "eu_2024"}
    for month in range(1, 14):
        path = keys | {"balance_sheet": "constant", "scenario": "base", "month": month}
        warehouse.add("earnings", **path, nii=25.0)
        warehouse.add("earnings_by_product", **path, nii=20.0)
        warehouse.add("earnings_by_product", **path, currency="USD", nii=5.0)
    warehouse.add("digests", bank_id="A", job="market_value")
    for scenario, change in (("parallel_up", -8), ("parallel_down", 10)):
        value = {"scenario": scenario, "base_value": 70, "delta_value": change}
        for table, accounting in product(("market_value", "market_value_by_currency"), ACCOUNTING[1:]):
            warehouse.add(table, **keys, **value, accounting=accounting, delta_value_weighted=min(change, change / 2))
    return warehouse.bank("A", income={"method": "standardised", "base_nii": 7.0}).report()


def test_table_b_counts_only_losing_currencies_and_shows_a_loss_as_positive(both_regimes):
    heading, rows = sheet(both_regimes, "Table B")
    assert "Rulebook basel_2026" in heading
    assert column(rows, "Scenario")[5:] == ["Short down", "Maximum", "Tier 1 capital"]
    assert column(rows, "ΔEVE, current") == [120, 10, 30, 6, 20, 2, 120, 1000]
    assert column(rows, "ΔEVE, previous") == [60, 5, 15, 3, 10, 1, 60, 800]
    assert column(rows, "ΔNII, current") == [-34, 36, None, None, None, None, 36, 1000]
    assert "ΔEVE adds the losing currencies only" in heading


def test_no_figure_is_a_negative_zero(tmp_path):
    report = Warehouse(tmp_path, ["basel_2016"]).bank("A", scale=0.0, income={}).report()
    with zipfile.ZipFile(report.workbook) as book:
        sheets = b"".join(book.read(f"xl/worksheets/sheet{number}.xml") for number in (1, 2, 3))
    assert b"<v>0</v>" in sheets
    assert b"<v>-0</v>" not in sheets


def test_irrbb1_counts_half_of_gains_and_shows_a_loss_as_negative(both_regimes):
    heading, rows = sheet(both_regimes, "EU IRRBB1")
    assert "Rulebook eu_2024" in heading
    assert "gain at 50%" in heading
    assert column(rows, "a: ΔEVE, current") == [-110, 30, -28, -1, -19, 6]
    assert column(rows, "b: ΔEVE, previous") == [-55, 15, -14, -0.5, -9.5, 3]
    assert column(rows, "c: ΔNII, current") == [14, -40, None, None, None, None]
    assert column(rows, "d: ΔNII, previous") == [7, -20, None, None, None, None]
    assert (rows[0]["Current date"].date(), rows[0]["Previous date"].date()) == (NOW, THEN)


def test_j_01_weighs_the_total_and_not_a_currency(both_regimes):
    rows = sheet(both_regimes, "J 01.00")[1]
    total, euro, dollar = rows[:20], rows[20:40], rows[40:]
    assert column(rows, "Currency") == ["Total"] * 20 + ["EUR"] * 20 + ["USD"] * 20
    assert column(total, "Row")[::19] == ["0010", "0200"]
    assert column(total, "0010: current")[:9] == [-110, -0.11, 500, -110, 30, -28, -1, -19, 6]
    assert column(total, "0010: current")[9:] == [-40, -0.04, 300, 14, -40, 140, -16, 10, None, None, None]
    # The sizes are those of Regulation 2024/856, annex, part A.
    assert column(euro, "0010: current")[11:] == [240, 40, -44, 140, -16, 20, 200, 250, 100]
    assert column(dollar, "0010: current")[11:] == [60, -6, 8, 0, 0, 0, 200, 300, 150]
    assert column(euro, "0010: current")[3:9] == [-120, 80, -30, 10, -20, 16]
    assert column(dollar, "0010: current")[:2] == [-10, -0.01]
    assert total[1]["0010: previous"] == -55 / 800
    assert total[11]["0010: previous"] is None
    assert "job earnings" in total[11]["Note"]
    assert total[14]["0010: previous"] is None


def test_every_empty_figure_has_a_note(both_regimes):
    for name in ("Table B", "EU IRRBB1", "J 01.00"):
        for row in sheet(both_regimes, name)[1]:
            figures = [value for header, value in row.items() if header.endswith((" current", " previous"))]
            assert (None in figures) == bool(row["Note"])


def test_a_rulebook_of_another_regime_is_named_and_gives_no_worst_of_six(tmp_path):
    report = Warehouse(tmp_path, ["italy_2013"]).bank("A").report()
    heading, rows = sheet(report, "Table B")
    assert "NOT BASEL FIGURES" in heading
    assert "italy_2013" in heading
    assert column(rows, "ΔEVE, current") == [120, 10, None, None, None, None, None, 1000]
    assert set(column(rows, "ΔEVE, previous")) == set(column(rows, "ΔNII, current")[:7]) == {None}
    assert "No previous date" in rows[0]["Note"]
    assert sheet(report, "J 01.00")[1][0]["0010: current"] is None


def test_figures_that_do_not_compare_stay_empty(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A", THEN, reporting_currency="HRK").bank("A", income={"horizon_months": 24})
    row = sheet(warehouse.report(), "EU IRRBB1")[1][0]
    assert (row["a: ΔEVE, current"], row["b: ΔEVE, previous"], row["c: ΔNII, current"]) == (-110, None, None)
    assert "HRK" in row["Note"]
    assert "24 months" in row["Note"]


def test_each_bank_is_compared_with_its_own_previous_date(tmp_path):
    june = dt.date(2024, 6, 30)
    warehouse = Warehouse(tmp_path).bank("A", THEN, 2).bank("A").bank("B", THEN, 3).bank("B", june, 4).bank("B")
    rows = sheet(warehouse.report(), "EU IRRBB1")[1][::6]
    found = [(row["Bank"], row["Previous date"].date(), row["b: ΔEVE, previous"]) for row in rows]
    assert found == [("A", THEN, -220), ("B", june, -440)]


def test_a_form_too_long_for_one_sheet_loses_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_EXCEL_ROWS", 36)
    report = Warehouse(tmp_path).bank("A").report()
    assert openpyxl.load_workbook(report.workbook).sheetnames[2:] == ["J 01.00", "J 01.00 (2)", "About"]
    assert [len(sheet(report, name)[1]) for name in ("J 01.00", "J 01.00 (2)")] == [30, 30]
