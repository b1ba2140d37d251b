"""A bank of scale 1 in warehouses.py loses 11% of Tier 1 in value and 4% in income under eu_2024."""

import datetime as dt
import itertools
import json

import openpyxl
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.report import words
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.page import render_page
from irrbb_jobs.report.snapshot import Snapshot
from tests.jobs.report.warehouses import NOW, THEN, Page, Warehouse, sheet


def page_of(warehouse, as_of=None):
    return Page(warehouse.report(as_of).page)


def test_one_bank_at_one_date_has_only_the_sections_with_data(tmp_path):
    page = page_of(Warehouse(tmp_path).bank("A"))
    assert page.headline == "A is within the limit on economic value"
    assert "income test has no result" in page.text["verdict"]
    assert list(page.text) == ["top", "verdict", "scenarios", "record"]
    assert "ynthetic" not in page.text["top"]
    assert page.rows["scenarios"][1] == ["A", "Within", "11.0%", "−3.0%", "2.8%", "0.1%", "1.9%", "−0.6%"]
    assert ["ladder", "<i>.csv", "ab" * 32, "run-1"] in page.rows["record"]
    assert ["fx", "a.fx", "version 7", "run-1"] in page.rows["record"]


def test_the_group_leads_then_outliers_and_turned_verdicts(tmp_path):
    warehouse = Warehouse(tmp_path)
    for date, scales in ((THEN, (1, 1.2, 1.4, 0.1)), (NOW, (1, 1.4, 1.2, 1))):
        warehouse.bank("G", date, scales[0], income={}, is_group=True, name="Synthetic G")
        for bank, scale in zip("ABC", scales[1:], strict=True):
            warehouse.bank(bank, date, scale, parent_id="G", name=f"Synthetic {bank}")
    page = page_of(warehouse)
    assert page.headline == "Synthetic G is within both limits; 1 other entity is an outlier"
    assert "Synthetic data" in page.text["top"]
    assert page.rows["verdict"][1] == ["Synthetic A", "EVE", "parallel up", "15.4%", "15%"]
    assert page.rows["verdict"][3:6] == [
        ["Synthetic A", "EVE", "13.2%", "15.4%", "+2.20", "New outlier"],
        ["Synthetic B", "EVE", "15.4%", "13.2%", "−2.20", "Now within"],
        ["Synthetic C", "EVE", "1.1%", "11.0%", "+9.90", "More risk"],
    ]
    assert [row[0][-1] for row in page.rows["scenarios"][1:5]] == ["G", "A", "B", "C"]
    assert "trends" not in page_of(warehouse, THEN).text


def test_with_several_groups_the_headline_counts_and_the_worst_is_the_subject(tmp_path):
    warehouse = Warehouse(tmp_path).bank("G", is_group=True).bank("H", scale=1.3, income={}, is_group=True)
    warehouse.add("banks", bank_id="Idle", tier1=1.0, is_group=False, reporting_currency="EUR")
    page = page_of(warehouse)
    assert page.headline == "1 of 2 entities is an outlier"
    assert "H is an outlier on net interest income. It is the worst group" in page.text["verdict"]
    assert "Not tested at this date: Idle." in page.text["verdict"]


def test_a_breach_under_another_rulebook_is_on_the_first_screen(tmp_path):
    page = page_of(Warehouse(tmp_path, ["eu_2024", "basel_2016"]).bank("A", scale=1.3))  # 14.3% and 15.6%
    assert "is within" in page.headline
    assert "Under basel_2016: 1 outlier, A included." in page.text["verdict"]


@pytest.mark.parametrize(
    ("value", "shown"), [(0.1504, "15.04%"), (0.14996, "14.996%"), (0.15, "15.0%"), (0.2, "20.0%")]
)
def test_rounding_never_hides_the_side_of_the_limit(value, shown):
    assert words.against(value, 0.15) == shown


def test_the_run_is_the_latest_success_behind_that_date(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A", THEN)
    warehouse.start_run("run-2")
    warehouse.bank("A").start_run("run-3")
    assert warehouse.report(THEN).mlflow_run_id == "ml-run-1"
    report = warehouse.report()
    assert (report.as_of, report.run_id) == (NOW, "run-2")
    assert "run run-2" in Page(report.page).text["top"]


def test_a_failed_run_is_announced_above_the_verdict_and_on_every_sheet(tmp_path):
    warehouse = Warehouse(tmp_path)
    warehouse.start_run("run-2", status="failed")
    report = warehouse.bank("A").report()
    assert "Mixed state: run run-2 failed" in Page(report.page).text["top"]
    assert all("Mixed state" in sheet(report, name)[0] for name in ("Table B", "EU IRRBB1", "J 01.00"))
    assert report.run_id is report.mlflow_run_id is None


def test_results_that_do_not_belong_together_are_flagged(tmp_path):
    warehouse = Warehouse(tmp_path, [{"name": "own", "extends": "eu_2024"}]).bank("A", THEN)
    warehouse.add("hedges", bank_id="A", status="not_needed", risk_indicator=0.09, target=0.15)
    warehouse.start_run("run-2", [{"name": "own", "extends": "eu_2024", "threshold": 0.1}], digest="cd" * 32)
    warehouse.add("stale_results", bank_id="A", job="explain")
    page = page_of(warehouse.bank("A"))
    assert "define own differently" in page.text["top"]
    assert "hedges of A are out of date" in page.text["top"]
    assert "irrbb run --changed --jobs explain" in page.text["top"]


def test_share_prices_alone_give_a_page_and_no_verdict(tmp_path):
    warehouse = Warehouse(tmp_path)
    for factor in ("market", "level", "slope", "curvature"):
        beta = {"beta": 0.02, "beta_low": -0.01, "beta_high": 0.05}
        warehouse.add("equity_yearly_betas", bank_id="S", year=2024, factor=factor, converged=False, **beta)
    report = warehouse.report()
    page = Page(report.page)
    assert (page.headline, report.as_of, report.run_id) == ("No outlier test", None, "run-1")
    assert "The betas of S did not converge" in page.text["verdict"]
    assert page.rows["betas"][1][:5] == ["S", "Not converged", "2024", "0.02 (−0.01 to 0.05)", "2.00 (−1.00 to 5.00)"]
    assert openpyxl.load_workbook(report.workbook).sheetnames == ["About"]


def test_a_failed_deposit_fit_is_flagged_and_shows_no_figures(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    fit = {"segment": "retail", "status": "failed", "core_share": 0.9, "balance": 250.0, "details": "too short"}
    warehouse.add("deposit_models", bank_id="A", **fit)
    page = page_of(warehouse)
    assert "1 deposit fit failed and fell back on the fixed rule: retail at A." in page.text["verdict"]
    assert page.rows["deposits"][1] == ["A", "retail", "Failed: fixed rule", "EUR\xa0250", "", "", "", "too short"]


def test_the_league_advises_by_verdict_not_by_rank(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    for alpha, verdicts in ((1.0, ("use", "beaten")), (2.0, ("too_many_misses", "use"))):
        for rank, (method, verdict) in enumerate(zip(("historical", "monte_carlo_es"), verdicts, strict=True), 1):
            sample = {"basis": "total", "exposure": "all", "alpha": alpha}
            warehouse.add("backtest_league", **sample, method=method, rank=rank, verdict=verdict)
    assert "to use is “Monte Carlo ES”" in page_of(warehouse).text["backtests"]


def test_no_breaking_move_and_no_hedge_are_said_in_words(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    for move in ("parallel_up", "parallel_down", "most_likely"):
        warehouse.add("reverse_stress", bank_id="A", move=move, breaks=False, threshold=0.15)
    warehouse.add("hedges", bank_id="A", status="blocked_by_income", risk_indicator=0.11, target=0.1)
    text = page_of(warehouse).text["verdict"]
    assert "No parallel shift up to 2,000 bp reaches the 15% limit on value." in text
    assert "Any hedge would breach the income test for A." in text


def test_the_four_answers_quote_the_tables(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    for bucket, band, loss in ((1, "sight", -20.0), (2, "1Y-2Y", 50.0), (None, "behaviour", 80.0)):
        warehouse.add("bucket_contributions", bank_id="A", bucket=bucket, band=band, worst_loss=loss)
    parts = {"from_positions": 0.01, "from_curve": -0.03, "from_fx": 0.0, "from_capital": 0.0, "change": -0.02}
    warehouse.add("risk_changes", bank_id="A", previous_risk_indicator=0.13, risk_indicator=0.11, **parts)
    warehouse.add("reverse_stress", bank_id="A", move="parallel_down", shift=-0.0275, threshold=0.15)
    swap = {"direction": "pay_fixed", "tenor": "10Y", "notional": 75.0, "fixed_rate": 0.025}
    warehouse.add(
        "hedges", bank_id="A", status="hedged", risk_indicator=0.11, hedged_risk_indicator=0.1, target=0.105, **swap
    )
    page = page_of(warehouse)
    assert "the 11.0% loss of value is customers' behaviour in EUR: +8.00 points." in page.text["where"]
    assert "from 13.00% to 11.00% of Tier 1. The largest cause is the curve: −3.00 points." in page.text["why"]
    assert "Against it: positions, +1.00." in page.text["why"]
    assert "A parallel shift of −275 bp reaches the 15% limit" in page.text["breaks"]
    assert "Pay fixed on a 10Y EUR swap at 2.50%, notional EUR 75.0. That leaves losses of 10.0%" in page.text["fixes"]
    assert "out of date" not in page.text["top"]


def test_a_warning_that_every_bank_has_does_not_bury_a_rare_one(tmp_path):
    warehouse = Warehouse(tmp_path, ["eu_2024", "basel_2016"]).bank("A").bank("Z", scale=1.2)
    for rulebook, bank, amount in itertools.product(("basel_2016", "eu_2024"), "AZ", range(5)):
        warehouse.add("warnings", bank_id=bank, message=f"{rulebook}: EUR {amount},{ord(bank)}0.5 have no rate")
    warehouse.add("warnings", bank_id="A", message="the bank has no positions")
    page = page_of(warehouse)
    assert "21 data warnings for this date, of 2 kinds." in page.text["verdict"]
    assert page.rows["warnings"][1:3] == [
        ["x", "Z", "eu_2024: EUR 0,900.5 have no rate", "19"],
        ["x", "A", "the bank has no positions", ""],
    ]
    assert len(page.rows["warnings"]) == 22


def test_an_unknown_date_and_an_unwritable_folder_are_input_errors(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    with pytest.raises(InputError, match="no results at 2024-12-30; the nearest dates are 2024-12-31"):
        warehouse.report(dt.date(2024, 12, 30))
    (tmp_path / "out").write_text("a file")
    with pytest.raises(InputError, match="cannot write"):
        warehouse.report()


NAMES = [
    "<script>alert(1)</script> $x^$ ${a}\\",
    "=1+1",
    "O'Brien",
    '"><img src=x>',
    "{=SUM(1)}",
    "_銀行",
    "http://a.b",
]


def test_names_stay_text_everywhere(tmp_path):
    warehouse, group = Warehouse(tmp_path), NAMES[0]
    for name in NAMES:
        for date in (THEN, NOW):
            warehouse.bank(name, date, name=name, is_group=name == group, parent_id=None if name == group else group)
        warehouse.add("entity_contributions", bank_id=group, entity_id=name)
        warehouse.add("warnings", bank_id=name, message=name)
        warehouse.add("deposit_models", bank_id=name, segment=name, status="ok")
        warehouse.add("deposit_paths", bank_id=name, segment=name, step=0, volume=1.0, remaining_core=1.0)
        for factor in ("market", "level", "slope", "curvature"):
            warehouse.add("equity_yearly_betas", bank_id=name, year=2024, factor=factor)
    warehouse.add("bucket_contributions", bank_id=group, bucket=1)
    report = warehouse.report()
    page = Page(report.page)
    assert not page.tags & {"script", "img", "iframe", "link"}
    assert all(link.startswith("#") for link in page.links)
    assert page.headline.startswith(group)
    assert group in page.text["trends"]
    for section in ("where", "scenarios", "deposits", "betas", "warnings"):
        assert set(NAMES) <= {cell for row in page.rows[section] for cell in row}
    cells = [cell for table in openpyxl.load_workbook(report.workbook) for row in table.rows for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_two_thousand_banks_stay_under_ten_megabytes_with_the_worst_first(tmp_path):
    warehouse = Warehouse(tmp_path)
    for number in range(2000):
        keys = {"bank_id": f"B{number}"}
        name, scale = f"Synthetic Cooperative Savings and Loan Bank number {number}", (number + 1) / 1000
        warehouse.bank(keys["bank_id"], THEN, name=name).bank(keys["bank_id"], NOW, scale, income={}, name=name)
        warehouse.add("risk_changes", **keys)
        warehouse.add("reverse_stress", **keys, move="parallel_up", shift=0.02)
        warehouse.add("hedges", **keys, status="impossible", risk_indicator=0.11 * scale)
        warehouse.add("warnings", **keys, message=json.dumps([number] * 200))
        for segment in "abc":
            warehouse.add("deposit_models", **keys, segment=segment, status="warning", details="doubt " * 100)
    store, runs = warehouse.open()
    html = render_page(Facts(Snapshot(store), runs, None))
    assert len(html.encode()) < 10e6
    page = Page(html)
    assert page.headline == "750 of 2,000 entities are outliers"  # income: 4% × scale is above 5% from scale 1.251
    assert [row[0].split()[-1] for row in page.rows["scenarios"][1:2001]] == [str(n) for n in range(1999, -1, -1)]
    assert "The last 5,500 rows are left out here; see table deposit_models." in page.text["deposits"]


def test_where_the_risk_is_leads_with_products_and_adds_up_the_smallest(tmp_path):
    warehouse = Warehouse(tmp_path).bank("A")
    changes = [("<b>Mortgages", "asset", -150), ("Swaps", "asset", -200), ("Swaps", "liability", 254)]
    for product, side, change in [*changes, *((f"P{number}", "asset", -1) for number in range(14))]:
        keys = {"bank_id": "A", "scenario": "parallel_up", "product": product, "side": side}
        warehouse.add("eve_by_product", **keys, delta_eve_weighted=float(change))
    page = page_of(warehouse)
    assert "The product that loses most value is <b>Mortgages: +15.00 points." in page.text["where"]
    for text in ("−5.40", "5 other products", "+0.50", "weighted loss of 11.0%, or EUR 110."):
        assert text in page.text["where"]
