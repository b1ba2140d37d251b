"""The bank holds a zero of 1,000 at 2.5 years against overnight funding of 900, so its losses are worked by hand."""

import datetime as dt
from math import exp

import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_core.limits import limits_in_force
from irrbb_jobs.report import write_report
from irrbb_jobs.results import open_results
from tests.jobs.harness import irrbb, run_jobs
from tests.jobs.jobs.contracts.cases import write
from tests.jobs.report.warehouses import Page

LADDER = [
    {"side": "asset", "band": "2.5Y", "amount": 1000, "rate": 0, "accounting": "fair_value_oci"},
    {"side": "liability", "band": "sight", "amount": 900, "rate": 0},
]
MARKET_VALUE = 1000 * (exp(-0.075) - exp(-0.125))
EVE = MARKET_VALUE - 900 * (exp(-0.03 * 0.0028) - exp(-0.05 * 0.0028))
NII = 900 * 0.02 * (1 - 0.0028)
BY_TIER1 = {"denominator": "tier1"}


def with_limits(folder, limits, ladders=None, **config):
    path = write(folder, ladder=ladders or {"A": LADDER}, **config)
    pd.DataFrame([{"bank_id": "A"} | limit for limit in limits]).to_csv(folder / "limits.csv", index=False)
    path.write_text(path.read_text().replace("inputs:\n", "inputs:\n  limits: limits.csv\n"))
    return path


CASES = {
    "ON": ({"measure": "eve", "limit": EVE, "warning": EVE}, EVE, "ok"),
    "OVER": ({"measure": "eve", "limit": EVE - 1e-6}, EVE, "breach"),
    "NEAR": ({"measure": "eve", "limit": 0.5, "warning": 0.45} | BY_TIER1, EVE / 100, "warning"),
    "INCOME": ({"measure": "nii", "limit": 0.1} | BY_TIER1, NII / 100, "breach"),
    "GAIN": ({"measure": "nii", "limit": 1, "scenario": "parallel_down"}, -NII / 2, "ok"),
    "MARKED": ({"measure": "market_value", "limit": 50}, MARKET_VALUE, "ok"),
    "NO_HISTORY": ({"measure": "var", "limit": 50}, None, "not_computed"),
    "NO_SCENARIO": ({"measure": "nii", "limit": 50, "scenario": "steepener"}, None, "not_computed"),
    "NO_YEAR": ({"measure": "earnings", "limit": 50, "year": 4}, None, "not_computed"),
    "NO_INCOME": ({"measure": "eve", "limit": 0.5, "denominator": "base_income"}, None, "not_computed"),
}


@pytest.fixture(scope="module")
def usage(tmp_path_factory):
    limits = [limit | {"bank_id": bank} for bank, (limit, *_) in CASES.items()]
    limits += [{"bank_id": "G", "measure": "eve", "limit": 100}]
    rulebooks = ["eu_2024", "basel_2004"]
    folder, ladders = tmp_path_factory.mktemp("limits"), dict.fromkeys(CASES, LADDER)
    path = with_limits(folder, limits, ladders, parents={"ON": "G", "OVER": "G"}, rulebooks=rulebooks)
    return run_jobs(path, ["limits"])["limit_usage"].set_index(["rulebook", "bank_id"]).sort_index()


@pytest.mark.parametrize("bank", CASES)
def test_a_limit_has_its_loss_and_status(usage, bank):
    (limit, value, status), row = CASES[bank], usage.loc["eu_2024", bank]
    assert row["status"] == status
    if value is None:
        assert row[["value", "usage"]].isna().all()
        assert row["reason"]
    else:
        assert [row["value"], row["usage"]] == pytest.approx([value, value / limit["limit"]])


def test_a_group_is_tested_on_its_consolidated_loss(usage):
    assert usage.loc[("eu_2024", "G"), "value"] == pytest.approx(2 * EVE)


def test_some_of_the_scenarios_can_show_a_breach_but_never_that_a_limit_is_met(usage):
    """One day's curve gives no percentile scenarios."""
    assert list(usage.loc["basel_2004"].loc[["G", "NEAR"], "status"]) == ["not_computed"] * 2
    assert "percentile_up" in usage.loc[("basel_2004", "G"), "reason"]
    assert usage.loc[("basel_2004", "INCOME"), "status"] == "breach"


def test_earnings_are_held_against_each_years_own_base_income(tmp_path):
    """Assets of 1,000 pay 5% until month 18 and then take the move; the funding of 900 is fixed at 2%."""
    ladder = [
        {"side": "asset", "band": "18M", "amount": 1000, "rate": 5},
        {"side": "liability", "band": "10Y", "amount": 900, "rate": 2},
    ]
    by_income = {"measure": "earnings", "limit": 0.5, "denominator": "base_income"}
    limits = [by_income, by_income | {"year": 1}, by_income | {"measure": "eve", "limit": 1}]
    results = run_jobs(with_limits(tmp_path, limits, {"A": ladder}), ["limits"])
    eve, first, worst = (
        results["limit_usage"].sort_values(["denominator", "year", "measure"]).iloc[[2, 0, 1]].itertuples()
    )
    months = results["earnings"].query("balance_sheet == 'constant' and month > 24")
    years = months.groupby("scenario")[["nii", "delta_nii"]].sum()
    assert (first.value, first.status, first.limit_amount) == (0, "ok", pytest.approx(0.5 * 32))
    assert (worst.status, worst.worst_scenario, worst.worst_year) == ("breach", "parallel_down", 3)
    assert worst.value == pytest.approx(-years["delta_nii"]["parallel_down"] / years["nii"]["base"])
    assert worst.value == pytest.approx(20 / 32, rel=0.05)
    assert eve.value == pytest.approx(eve.loss / 32)


def test_a_later_limit_replaces_an_earlier_one_and_a_rulebooks_own_comes_first():
    rows = [(None, None, 1), ("2024-12-31", None, 2), ("2025-01-01", None, 3), ("2024-01-01", "own", 4)]
    limits = pd.DataFrame(rows, columns=["from", "rulebook", "limit"]).astype({"from": "M8[ns]"})
    limits = limits.assign(bank_id="A", measure="eve", scenario=None, year=float("nan"), denominator="amount")
    banks = pd.DataFrame({"bank_id": "A", "as_of": [dt.date(2023, 12, 31), dt.date(2024, 12, 31)]})
    found = limits_in_force(limits, banks, ["any", "own"]).sort_values(["rulebook", "as_of"])
    assert list(found["limit"]) == [1, 2, 1, 4]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bank_id": "Z"}, "column bank_id: unknown bank"),
        ({"limit": -5}, "column limit: must be above zero"),
        (BY_TIER1, "write 0.15 for 15%"),
        ({"warning": 16}, "column warning"),
        ({"year": 1}, "only earnings have a year"),
        ({"scenario": "paralel_up"}, "column scenario"),
        ({"measure": "var", "scenario": "parallel_up"}, "takes a method"),
        ({"rulebook": "basel_2016"}, "column rulebook"),
    ],
)
def test_a_limit_that_cannot_be_meant_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run_jobs(with_limits(tmp_path, [{"measure": "eve", "limit": 15} | changes]), ["limits"])


@pytest.mark.slow
def test_the_gate_the_summary_and_the_first_screen(tmp_path):
    met = {"measure": "nii", "limit": 20, "warning": 10}
    path = with_limits(tmp_path, [met])
    assert "1 above the warning level" in irrbb("run", path, "--jobs", "eve", "--fail-on-limit").output
    with_limits(tmp_path, [met, {"measure": "var", "limit": 5}])
    assert "1 not computed" in irrbb("run", path, "--changed", "--fail-on-limit", exit_code=3).output
    with_limits(tmp_path, [met, {"measure": "eve", "limit": 40}])
    assert f"breach: A, EVE, under eu_2024: {EVE:.2f} against 40.00" in irrbb("run", path, "--changed").output
    irrbb("run", path, "--changed", "--fail-on-limit", exit_code=3)
    page = Page(write_report(*open_results(path), None, tmp_path / "out").page)
    assert page.headline.endswith("1 own limit is breached")
    assert ["A", "EVE", f"{EVE:.1f}", "EUR 40.0", "Breach"] in page.rows["verdict"]
    assert "needs `limits`" in irrbb("run", path, "--fail-on-limit", "--set", "inputs.limits=null", exit_code=2).output


@pytest.mark.slow
def test_one_rulebooks_limit_that_is_met_does_not_hide_anothers_that_was_not_computed(tmp_path):
    limits = [
        {"measure": "eve", "limit": size, "rulebook": name} for name, size in (("eu_2024", 50), ("basel_2004", 60))
    ]
    path = with_limits(tmp_path, limits, rulebooks=["eu_2024", "basel_2004"])
    assert "1 not computed, 1 met" in irrbb("run", path, "--jobs", "eve", "--fail-on-limit", exit_code=3).output
    page = Page(write_report(*open_results(path), None, tmp_path / "out").page)
    assert ["A", "EVE (basel_2004)", "", "EUR 60.0", "Not computed"] in page.rows["verdict"]
