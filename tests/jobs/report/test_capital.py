import datetime as dt

from tests.jobs.report.test_page import page_of
from tests.jobs.report.warehouses import NOW, THEN, Warehouse

EARLIER = dt.date(2021, 12, 31)


def with_advice(folder, **today):
    warehouse = Warehouse(folder).bank("A")
    common = {"bank_id": "A", "capital": 1000.0, "supervisory_loss": 90.0, "worst_scenario": "parallel_up"}
    common |= {"exposure_class": "up", "set_by": "supervisory", "advised_capital": 90.0, "risk_indicator": 0.09}
    warehouse.add("advised_capital", **common, as_of=EARLIER, ex_post=0.128, is_missed=True)
    warehouse.add("advised_capital", **common, as_of=THEN, ex_post=-0.02, is_missed=False)
    # The outcome of the page's own date is stored, but was not known then.
    warehouse.add("advised_capital", **common | today, as_of=NOW, ex_post=0.5, is_missed=True)
    return warehouse


def test_the_page_gives_the_figure_its_cause_and_its_record(tmp_path):
    warehouse = with_advice(tmp_path, set_by="stressed_historical", advised_capital=120.0, risk_indicator=0.12)
    for exposure, method in (("down", "percentile"), ("up", "monte_carlo")):
        keys = {"bank_id": "A", "exposure_class": exposure}
        warehouse.add("advised_methods", **keys, method=method, verdict="short_record", dates=2, last_date=THEN)
    page = page_of(warehouse)
    for words in (
        "12.0% of Tier 1. The stressed historical VaR sets that, above the worst supervisory loss of 9.0%.",
        "at 1 of 2 past dates. It fell short at 31 December 2021 (9.0% against 12.8%).",
        "“Monte Carlo”, but that record is too short to rely on.",
        "no method covered the rise of euro rates in 2022",
    ):
        assert words in page.text["capital"]
    assert page.rows["capital"][1] == ["A", "120", "12.0%", "Stressed historical VaR", "1 of 2"]


def test_an_incomplete_figure_and_a_bank_with_no_method_are_named(tmp_path):
    warehouse = with_advice(tmp_path, left_out="no VaR of filtered_historical")
    warehouse.add("advised_methods", bank_id="A", exposure_class="up", verdict="too_many_misses", last_date=THEN)
    text = page_of(warehouse).text["capital"]
    assert "in parallel up. The figure is incomplete: no VaR of filtered_historical." in text
    assert "every single measure missed too often" in text


def test_a_page_names_no_method_that_was_chosen_on_later_outcomes(tmp_path):
    warehouse = with_advice(tmp_path)
    warehouse.add("advised_methods", bank_id="A", exposure_class="up", method="parallel", verdict="use", last_date=NOW)
    assert "single measure" not in page_of(warehouse).text["capital"]
