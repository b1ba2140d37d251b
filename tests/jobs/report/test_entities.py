"""Reports of single entities. A bank of scale s in warehouses.py loses s × 11% of Tier 1 in value."""

import json
import re

import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.report import write_entity_reports
from irrbb_jobs.report.entities import Entities
from irrbb_jobs.report.snapshot import Snapshot
from tests.jobs.harness import irrbb
from tests.jobs.report.warehouses import NOW, THEN, Page, Warehouse, everything_in, sheet

# Parent and scale. LEFT was in MID at the earlier date.
BANKS = {"TOP": (None, 1.0), "MID": ("TOP", 0.5), "LEAF": ("MID", 0.7), "SISTER": ("TOP", 1.9), "LEFT": ("TOP", 1.7)}


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("entities"))
    files = {
        "prices": {"files": {"/in/LEAF.csv": "01", "/in/her bank.csv": "02"}},
        "fx": {"files": {"/sister.csv": "3"}},
    }
    warehouse.rows["runs"][0]["inputs"] = json.dumps(files)
    for bank, (parent, scale) in BANKS.items():
        for date in (THEN, NOW):
            register = {"parent_id": "MID" if (bank, date) == ("LEFT", THEN) else parent, "name": f"Bank of {bank}"}
            warehouse.bank(bank, date, scale, is_group=bank in ("TOP", "MID"), **register)
        warehouse.add("warnings", bank_id=bank, message=f"quarantined 3 contracts of {bank}")
        warehouse.add("stale_results", bank_id=bank, job="explain")
        warehouse.add("deposit_models", bank_id=bank, segment="retail", status="failed")
        warehouse.add("entity_contributions", bank_id=parent or bank, entity_id=bank)
    warehouse.bank("GONE", THEN).add("bucket_contributions", bank_id="MID", bucket=1)
    warehouse.add("entity_contributions", bank_id="MID", entity_id="LEFT", as_of=THEN)
    warehouse.add("backtest_league", basis="total", exposure="all", method="historical", verdict="use")
    warehouse.add("warnings", bank_id=None, message="ladder: where: no row has 'sister' in the column bank")
    warehouse.add("warnings", bank_id=None, message="the EUR curve has one tenor, so it is flat")
    warehouse.start_run("again-for-SISTER", status="failed")
    warehouse.rows["runs"][-1]["scope"] = json.dumps({"banks": ["SISTER"]})
    warehouse.add("curve_factors", model="daily", factor="level")
    warehouse.start_run("run-3")
    warehouse.rows["runs"][-1] |= {"jobs": "equity", "finished_at": warehouse.rows["runs"][-1]["started_at"]}
    return warehouse.open()


@pytest.fixture(scope="module")
def reports(opened, tmp_path_factory):
    written = write_entity_reports(*opened, None, tmp_path_factory.mktemp("out"))
    return {report.page.stem.removeprefix("report-"): report for report in written}


@pytest.mark.parametrize(("bank", "inside"), [("LEAF", {"LEAF"}), ("MID", {"MID", "LEAF"}), ("TOP", set(BANKS))])
def test_a_report_names_the_entity_and_its_members_alone(reports, bank, inside):
    text = everything_in(reports[bank])
    assert {name for name in [*BANKS, "GONE"] if name in text} == inside
    assert {row["Bank"] for row in sheet(reports[bank], "Table B")[1]} == inside
    assert ("20.9%" in text) == ("sister" in text) == ("SISTER" in inside)
    assert "her bank" not in text
    assert "League" not in text


def test_the_entity_is_the_subject_and_keeps_its_own_warnings_and_the_markets(reports):
    page = Page(reports["MID"].page)
    assert page.headline == "Bank of MID is within the limit on economic value"  # though LEAF loses more
    assert page.rows["scenarios"][1][:3] == ["Bank of MID", "Within", "5.5%"]
    for text in ("3 contracts of MID", "3 contracts of LEAF", "curve has one tenor", "may name another entity"):
        assert text in page.text["warnings"]
    assert "a run did not finish" in page.text["top"]
    assert "for LEAF at 2024-12-31 and 1 more" in page.text["top"]


def test_no_query_of_a_section_can_reach_other_rows(opened):
    snapshot = Snapshot(opened[0])
    own = snapshot.narrowed(Entities(snapshot).circle("MID", NOW))
    joined = "WITH b AS (SELECT * FROM banks) SELECT DISTINCT parent_id AS p FROM b JOIN eve USING (bank_id)"
    assert set(own.query("banks", joined)["p"].dropna()) == {"MID"}
    assert own.query("eve", "SELECT max(risk_indicator) AS top FROM eve")["top"][0] == pytest.approx(0.077)
    assert set(own.rows("entity_contributions")["entity_id"]) == {"LEAF"}
    assert own.rows("runs").empty


def test_the_index_links_to_every_entity_of_the_date(reports):
    folder = reports["TOP"].page.parent
    index = Page(folder / "index.html")
    assert set(reports) == set(BANKS)
    assert index.links == {path.name for path in folder.glob("report-*")}
    assert index.rows["entities"][2] == ["Bank of SISTER", "Outlier", "20.9%", "", "Bank of TOP", "Workbook"]


def test_a_bank_has_its_own_latest_date_and_the_members_of_that_date(opened, tmp_path):
    (gone,) = write_entity_reports(*opened, None, tmp_path, banks=["GONE"])
    (earlier,) = write_entity_reports(*opened, THEN, tmp_path, banks=["MID"])
    assert gone.as_of == THEN
    assert {row["Bank"] for row in sheet(earlier, "Table B")[1]} == {"MID", "LEAF", "LEFT"}
    assert not (tmp_path / "index.html").exists()


def test_an_unknown_bank_or_date_is_refused_before_anything_is_written(opened, tmp_path):
    with pytest.raises(InputError, match="no results for bank 'top'; its banks are TOP, GONE"):
        list(write_entity_reports(*opened, None, tmp_path, banks=["MID", "top"]))
    with pytest.raises(InputError, match="'GONE' has no results at 2024-12-31; the nearest dates are 2023-12-31"):
        list(write_entity_reports(*opened, NOW, tmp_path, banks=["GONE"]))
    assert not list(tmp_path.iterdir())
    assert (
        irrbb("report", tmp_path / "irrbb.yml", "--bank", "A", "--all-banks", exit_code=2).stderr.count("not both") == 1
    )


def test_any_id_makes_a_safe_file_name_of_its_own(tmp_path):
    ids = [
        "abc",
        "ABC",
        "CON",
        "nul.txt",
        "..",
        ".",
        "../../x",
        "a/b",
        "a\\b",
        "a_b",
        "a b",
        "x.",
        "C:",
        "-rf",
        "index",
    ]
    ids += ["銀行", "銀子", "é", "e\u0301", "L" * 300, "L" * 301, "a\nb", "a#b?%41"]
    warehouse = Warehouse(tmp_path)
    for bank in ids:
        warehouse.add("banks", bank_id=bank, reporting_currency="EUR")
    entities = Entities(Snapshot(warehouse.open()[0]))
    stems = {bank: entities.file_stem(bank) for bank in ids}
    assert len({stem.lower() for stem in stems.values()}) == len(ids)
    assert all(re.fullmatch(r"report-[\w~-]{1,80}", stem, flags=re.ASCII) for stem in stems.values())
    assert stems["a_b"] == "report-a_b"
