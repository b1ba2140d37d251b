"""The report of a whole demo run, against its tables, in Spark SQL and in a browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.report import write_entity_reports, write_report
from irrbb_jobs.results import open_results
from irrbb_jobs.warehouse.spark_store import SparkStore
from tests.jobs.harness import sql
from tests.jobs.report.warehouses import Page, everything_in, sheet

SECTIONS = (
    "verdict where why breaks fixes limits assumptions scenarios earnings market-value gaps trends losses capital"
    " backtests factors deposits betas"
)
MEASURE = """<script>
const box = element => element.getBoundingClientRect(), all = selector => [...document.querySelectorAll(selector)];
const outside = (a, b) => a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
const folded = document.querySelector(".folded"), before = box(folded).height;
const facts = {
  verdict_bottom: box(document.querySelector("#verdict .blocks")).bottom,
  sideways: document.documentElement.scrollWidth - innerWidth,
  charts: all("svg").map(svg => box(svg).height),
  clipped: all("svg text").filter(text => outside(box(text), box(text.closest("svg")))).map(text => text.textContent),
  chart_scale: Math.min(...all("svg").map(svg => box(svg).width / svg.width.baseVal.valueInSpecifiedUnits * 0.75)),
  cut_tables: all("table").filter(table => outside(box(table), box(table.parentElement)))
    .map(table => table.closest("figure").firstElementChild.textContent),
  hidden_breaches: all("td.bad").filter(cell => !box(cell).height).length,
  fetched: performance.getEntriesByType("resource").map(entry => entry.name),
};
folded.closest("figure").querySelector("input").click();
parent.found.textContent = JSON.stringify({...facts, folded: [before, box(folded).height]});
</script>"""


@pytest.fixture(scope="module")
def report(demo, tmp_path_factory):
    return write_report(*open_results(demo), None, tmp_path_factory.mktemp("report"))


def test_the_page_gives_the_var_with_and_without_options_and_behaviour(demo, report):
    page = Page(report.page)
    query = "SELECT * FROM risk WHERE bank_id = 'GROUP' AND rulebook = 'eu_2024' AND method = 'historical'"
    risk = sql(demo, f"{query} AND as_of = DATE '{report.as_of}'").iloc[0]
    (row,) = [row for row in page.rows["losses"] if row[:2] == ["Historical", "One year"]]
    assert [float(cell.replace(",", "")) for cell in row[3:5]] == pytest.approx(
        [risk["var"], risk["var_base_flows"]], rel=0.01
    )
    assert "Without options and changes in behaviour" in page.text["verdict"]


def test_the_page_has_every_section_and_the_tables_figures(demo, report):
    page = Page(report.page)
    assert [name for name in page.text if name not in ("top", "warnings", "record")] == SECTIONS.split()
    assert "Synthetic data" in page.text["top"]
    assert report.run_id in page.text["top"]
    assert "Mixed state" not in page.text["top"]
    assert not re.search(r"\b(nan|None|NaT|inf)\b", " ".join(page.text.values()))
    tests = sql(
        demo,
        f"""SELECT * FROM outlier_tests JOIN banks USING (bank_id, as_of)
        WHERE rulebook = 'eu_2024' AND as_of = DATE '{report.as_of}'""",
    )
    listed = {(row[0], row[1].lower()) for row in page.rows["verdict"] if len(row) == 5 and row[4].endswith("%")}
    assert listed == set(tests.loc[tests["is_outlier"], ["name", "measure"]].itertuples(index=False))
    worst = {(row["Bank"], row["Row"]): row for row in sheet(report, "J 01.00")[1] if row["Currency"] == "Total"}
    for test in tests.itertuples():
        ratio = worst[test.bank_id, "0020" if test.measure == "eve" else "0110"]["0010: current"]
        assert ratio == pytest.approx(-test.risk_indicator, abs=1e-12)


def test_a_subgroups_report_has_its_sections_and_names_no_outsider(demo, report, tmp_path):
    banks = sql(demo, f"SELECT * FROM banks WHERE as_of = DATE '{report.as_of}'")
    group = banks.loc[banks["is_group"] & banks["parent_id"].notna(), "bank_id"].min()
    inside = (banks["bank_id"] == group) | (banks["parent_id"] == group)
    (own,) = write_entity_reports(*open_results(demo), None, tmp_path, banks=[group])
    text = re.sub(r' r="[A-Z]+\d+"', "", everything_in(own))  # a cell's address may look like an id
    named = banks.apply(lambda bank: bool(re.search(rf"\b({bank.bank_id}|{bank['name']})\b", text)), axis=1)
    assert set(banks["bank_id"][named]) == set(banks["bank_id"][inside])
    assert {"where", "why", "breaks", "fixes", "scenarios", "gaps", "trends", "losses"} <= set(Page(own.page).text)


def test_every_chart_names_its_unit(report):
    charts = re.findall(r"<svg.*?</svg>", report.page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert len(charts) >= 12
    assert all(re.search(r">[^<]*(EUR|%|bp|points|Correlation)[^<]*</text>", chart) for chart in charts)


@pytest.mark.slow
def test_spark_sql_gives_the_same_page(demo, report, spark, tmp_path):
    store, runs = open_results(demo)
    again = write_report(SparkStore(store.location, SparkEngine(spark)), runs, None, tmp_path)
    assert Page(again.page).text == Page(report.page).text
    assert sheet(again, "J 01.00") == sheet(report, "J 01.00")
    on_spark, locally = (
        Page(next(write_entity_reports(each, runs, None, tmp_path, banks=["B27"])).page).text
        for each in (SparkStore(store.location, SparkEngine(spark)), store)
    )
    assert on_spark == locally


def measured(report, folder, width, edit=lambda page: page):
    """What MEASURE finds in a frame of this width; Chromium's own window cannot be as narrow as a phone."""
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    # The page's policy forbids every script, so the copy that measures itself goes without the policy.
    page, policies = re.subn(r"<meta http-equiv[^>]*default-src 'none'[^>]*>", "", report.page.read_text("utf-8"))
    assert policies == 1
    inner = html.escape(edit(page).replace("</body>", f"{MEASURE}</body>"))
    frame = f'<pre id="found"></pre><iframe style="width: {width}px; height: 900px" srcdoc="{inner}"></iframe>'
    (copy := folder / "measured.html").write_text(f'<meta charset="utf-8">{frame}', "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --hide-scrollbars --window-size=1280,900 --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [browser, *flags.split(), f"--user-data-dir={folder / 'profile'}", copy.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', dom)[1]))


def test_the_page_lays_out_in_chromium(report, tmp_path):
    found = measured(report, tmp_path, 1280)
    assert found["verdict_bottom"] < 720
    assert found["sideways"] <= 0
    assert min(found["charts"]) > 200
    assert found["clipped"] == found["fetched"] == []
    assert found["folded"][0] == 0 < found["folded"][1]


def test_on_a_phone_no_figure_is_cut_off_and_charts_can_be_read(report, tmp_path):
    found = measured(report, tmp_path, 375)
    assert found["sideways"] <= 0
    assert found["cut_tables"] == []
    assert found["chart_scale"] > 0.55


def test_in_print_no_table_is_cut_off_and_no_breach_is_folded_away(report, tmp_path):
    found = measured(report, tmp_path, 733, lambda page: page.replace("@media print", "@media all"))  # 194 mm
    assert found["sideways"] <= 0
    assert found["cut_tables"] == []
    assert found["hidden_breaches"] == 0
