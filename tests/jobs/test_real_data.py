"""The main jobs on the ECB's and the US Treasury's curves, and on two banks' call reports."""

import datetime as dt

import pandas as pd
import pytest

from tests.jobs.harness import run_jobs, write_case
from tests.shared_data import real_data

pytestmark = pytest.mark.slow
_SIX = ["0M-3M", "3M-1Y", "1Y-3Y", "3Y-5Y", "5Y-15Y", ">15Y"]
# The call report leaves the last band of other mortgage securities and of time deposits open; the ends are ours.
ASSETS = {"RCFD0071": "sight", "RCFDA561": "0M-3Y", "RCFDA562": "3Y-10Y"} | {
    f"{prefix}{first + at}": band
    for prefix, first in (("RCFDA", 549), ("RCFDA", 555), ("RCONA", 564), ("RCFDA", 570))
    for at, band in enumerate(_SIX)
}
TIME_DEPOSITS = {f"RCONHK{first + at:02d}": band for first in (7, 12) for at, band in enumerate([*_SIX[:3], "3Y-5Y"])}


def write_us_banks(folder):
    """Other deposits have no maturity: the uninsured share counts as wholesale, and the rest as retail."""
    reports = pd.read_csv(real_data("us_call_report_ladders.csv")).drop_duplicates(["bank", "date", "mdrm_code"])
    banks, rows = [], []
    for (bank, date), report in reports[reports["date"].str.endswith("12-31")].groupby(["bank", "date"]):
        item = report.set_index("mdrm_code")["value_usd_thousands"] / 1000
        banks.append({"bank_id": bank, "as_of": date, "tier1": item["RCFA8274"]})
        sight, uninsured = item["RCON2200"] - item[list(TIME_DEPOSITS)].sum(), item["RCON5597"] / item["RCON2200"]
        own = [("asset", band, item[code], code) for code, band in ASSETS.items()]
        own += [("liability", band, item[code], code) for code, band in TIME_DEPOSITS.items()]
        own += [("liability", "sight", sight * uninsured, "nmd_wholesale")]
        own += [("liability", "sight", sight * (1 - uninsured), "nmd_retail_transactional")]
        rows += [(bank, date, "USD", *row) for row in own]
    ladder = pd.DataFrame(rows, columns=["bank_id", "as_of", "currency", "side", "band", "amount", "category"])
    curves = {"USD": {"path": str(real_data("usd_treasury_par_daily.csv")), "kind": "par"}}
    config = {"reporting_currency": "USD", "rulebooks": ["basel_2016", "eu_2024"]}
    return write_case(folder, config, curves, banks=pd.DataFrame(banks), ladder=ladder)


def write_ecb_bank(folder):
    """One synthetic bank under every rulebook, at each year-end that the ECB's curve has six years before."""
    banks = pd.DataFrame({"bank_id": "A", "as_of": [dt.date(year, 12, 31) for year in range(2009, 2026)]})
    rows = pd.DataFrame(
        {"side": ["asset", "liability"], "band": ["1Y-10Y", "0M-2Y"], "amount": [100, 90], "currency": "EUR"}
    )
    config = {"rulebooks": ["basel_2004", "italy_2013", "basel_2016", "eba_2018", "eu_2024", "basel_2026"]}
    curves = {"EUR": str(real_data("eur_ecb_aaa_spot_daily.csv"))}
    return write_case(
        folder, config, curves, banks=banks.assign(tier1=50, own_funds=55), ladder=banks.merge(rows, how="cross")
    )


def test_every_ecb_year_end_from_2010_has_var_under_every_rulebook(tmp_path):
    results = run_jobs(write_ecb_bank(tmp_path), ["eve", "simulate"])
    assert dict(results["risk"]["as_of"].value_counts()) == {dt.date(year, 12, 31): 12 for year in range(2010, 2026)}
    assert set(results["warnings"]["as_of"]) == {dt.date(2009, 12, 31)}


def test_silicon_valley_bank_was_an_outlier_before_rates_rose(tmp_path):
    """It failed in March 2023, on losses from rising rates."""
    tests = run_jobs(write_us_banks(tmp_path), ["eve"])["outlier_tests"]
    tests = tests[(tests["as_of"] == dt.date(2021, 12, 31)) & (tests["rulebook"] == "basel_2016")].set_index("bank_id")
    failed, survivor = tests.loc["Silicon Valley Bank"], tests.loc["Huntington National Bank"]
    assert (failed["worst_scenario"], failed["is_outlier"]) == ("parallel_up", True)
    assert failed["risk_indicator"] > max(1, survivor["risk_indicator"])
