"""The plan, by hand on a flat 3% curve; when the job runs; and what it refuses."""

import math

import numpy as np
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.jobs.catalogue import load_config, plan
from irrbb_jobs.jobs.earnings import JOB
from tests.jobs.harness import run_jobs
from tests.jobs.jobs.earnings.cases import BETAS, DEPOSITS, GROWTH, LOAN, messages, monthly, project, write_bank, yearly

MONTHLY_PAR = 12 * math.expm1(0.03 / 12)
MORE = {"product": "loan", "side": "asset", "month": 7}
LADDER = {"A": [{"side": "asset", "amount": 100, "band": "6M"}]}
PLANS = {
    "GROWS": [MORE | {"balance": 1200}],
    "SHRINKS": [MORE | {"balance": 700, "spread": 2}],
    "DEPOSITS": [{"product": "deposits", "side": "liability", "month": 13, "balance": 900}],
    "LINEAR": [GROWTH | {"month": 1, "term": "1Y", "repayment_type": "linear"}, GROWTH | {"balance": 0}],
    "FLOATS": [GROWTH | {"month": 1, "rate_type": "floating", "reset_frequency": "6M"}],
    "CHILD": [MORE | {"balance": 1500}],
    "LATER": [MORE | {"month": 13, "balance": 1000, "spread": 5, "term": "1Y"}],
    "TOO LATE": [MORE | {"month": 48, "balance": 5000}],
    "GROUP": [GROWTH | {"balance": 0}],
    "TYPO": [MORE | {"product": "Loan", "balance": 1200}],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    contracts = {bank: [LOAN] for bank in ("GROWS", "SHRINKS", "TYPO", "SISTER", "ALONE")}
    contracts |= {"DEPOSITS": [DEPOSITS], "LINEAR": [], "FLOATS": []}
    contracts |= {bank: [LOAN | {"repayment_type": "linear"}] for bank in ("LATER", "TOO LATE")}
    contracts["CHILD"] = [LOAN, LOAN | {"balance": 300, "counterparty_id": "SISTER"}]
    return project(
        tmp_path_factory.mktemp("plan"),
        contracts,
        more={"plan": PLANS},
        parents={"CHILD": "GROUP", "SISTER": "GROUP"},
        earnings={"deposits": BETAS, "funding_gap": "ignored", "ramp_months": 12, "balance_sheets": "constant"},
    )


def planned(results, bank, column="nii", scenario="base"):
    return monthly(results["earnings"], column, scenario, "plan", bank_id=bank)


def test_growth_is_written_on_the_products_own_terms(results):
    new = MONTHLY_PAR + 0.015
    assert 12 * planned(results, "GROWS") == pytest.approx([40] * 6 + [40 + 200 * new] * 12 + [1200 * new] * 18)


def test_a_lower_target_is_reached_only_as_contracts_repay(results):
    assert planned(results, "SHRINKS", "assets") == pytest.approx([1000] * 18 + [700] * 18)
    assert 12 * planned(results, "SHRINKS")[-1] == pytest.approx(700 * (MONTHLY_PAR + 0.02))


@pytest.mark.parametrize(("bank", "months"), [("LATER", 12), ("TOO LATE", 36)])
def test_the_months_before_the_first_row_are_constant(results, bank, months):
    constant = monthly(results["earnings"], bank_id=bank)
    assert planned(results, bank)[:months] == pytest.approx(constant[:months])
    assert (planned(results, bank)[months:] > constant[months:]).all()


def test_rows_that_may_not_do_what_was_meant_are_warned_of(results):
    warned = results["warnings"].groupby("bank_id")["message"].sum()
    assert "first month is after the 36 of earnings.months" in warned["TOO LATE"]
    assert "its own positions alone" in warned["GROUP"]
    assert "LATER" not in warned


def test_more_deposits_are_paid_the_deposits_rate(results):
    assert 12 * planned(results, "DEPOSITS", "expense", "parallel_up") == pytest.approx([10.8] * 12 + [16.2] * 24)


def test_new_business_repays_and_is_topped_up(results):
    """Each month's loans repay in twelve parts, and the target falls to nothing after a year."""
    volumes = 200 * np.append(1, (13 / 12) ** np.arange(11) / 12)
    left = [
        sum(volume * max(1 - (month - born) / 12, 0) for born, volume in enumerate(volumes)) for month in range(12, 36)
    ]
    assert planned(results, "LINEAR", "assets") == pytest.approx([200] * 12 + left, abs=1e-9)


def test_new_floaters_reset(results):
    index = [2 * math.expm1(rate / 2) for rate in (0.03, 0.04, 0.05)]
    expected = 200 * (np.repeat(index, [6, 6, 24]) + 0.015)
    assert 12 * planned(results, "FLOATS", "nii", "parallel_up_over_12m") == pytest.approx(expected)


def test_a_group_has_its_members_plans_and_no_intragroup_items(results):
    assert planned(results, "CHILD", "assets") == pytest.approx([1300] * 6 + [1500] * 30)
    assert planned(results, "GROUP", "assets") == pytest.approx([2000] * 6 + [2200] * 30)
    assert set(results["earnings"].query("bank_id == 'ALONE'")["balance_sheet"]) == {"constant"}


def test_a_product_that_matches_nothing_is_warned_of(results):
    assert "plan: Loan (asset, EUR) has no positions today, so its whole balance is new business" in messages(results)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ({"month": 0}, r"plan.csv, column month: counts the months after as_of.*row 2"),
        ({"balance": -1}, "balance.*zero or more"),
        ({"reset_frequency": "3M"}, "needs rate_type floating"),
        ({"term": "0M"}, "term: must be at least a day"),
        ({"bank_id": "B"}, "unknown bank"),
        ({"currency": "GBP"}, "no GBP curve"),
    ],
)
def test_a_bad_row_of_the_plan_is_named(tmp_path, row, complaint):
    with pytest.raises(InputError, match=f"(?s){complaint}"):
        project(tmp_path, ladder=LADDER, more={"plan": {"A": [GROWTH | row]}})


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"months": 61}, "earnings.months"),
        ({"balance_sheets": ["plan"]}, "needs inputs.plan"),
        ({"replays": {"old": {"from": "1990-01-01", "to": "1991-01-01"}}}, "replays.old: the EUR history.*1990-01-01"),
        ({"replays": {"base": {"from": "2024-12-31", "to": "2025-01-01"}}}, "two scenarios .* are called base"),
        ({"deposits": {"retail": {"beta_up": 0.4, "beta_down": 0.4}}}, "nmd_retail_transactional"),
        ({"deposits": {"nmd_wholesale": {"beta_up": 40, "beta_down": 40}}}, "beta_up"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, complaint):
    with pytest.raises(InputError, match=complaint):
        project(tmp_path, ladder=LADDER, earnings=settings)


def test_plain_ladders_get_earnings_only_when_asked(tmp_path):
    def runs(named=(), **arguments):
        return JOB in plan(load_config(write_bank(tmp_path, **arguments)), named)

    assert not runs(ladder=LADDER)
    assert runs(["earnings"], ladder=LADDER)
    assert runs(ladder=LADDER, earnings={})
    assert runs(contracts={"A": [LOAN]})


def test_dates_before_the_first_get_no_earnings(tmp_path):
    results = project(
        tmp_path, {"A": [LOAN, DEPOSITS]}, more={"plan": {"A": [GROWTH]}}, earnings={"from": "2025-01-01"}
    )
    assert results["earnings"].empty
    assert "earnings.from is after the last reporting date" in messages(results)


def test_a_replay_moves_the_curve_month_by_month_down_to_the_floor(tmp_path):
    """The curve falls by 100 bp a month. At sight the floor of Regulation 2024/856 is −150 bp, 450 below today's 3%."""
    days = pd.date_range("2022-12-31", "2024-12-31", freq="ME")
    rates = np.append(np.maximum(9 - np.arange(24), 2), 3)
    curve = pd.DataFrame({"date": days, "3M": rates, "30Y": rates})
    path = write_bank(tmp_path, ladder={"A": [{"side": "asset", "amount": 1200, "band": "sight"}]}, curve=curve)
    replays = "earnings.replays={long: {from: 2022-12-31, to: 2024-06-30}, short: {from: 2022-12-31, to: 2023-02-28}}"
    rows = run_jobs(path, ["earnings"], overrides=[replays])["earnings"]
    assert monthly(rows, "delta_nii", "long") == pytest.approx([0, -1, -2, -3, -4] + [-4.5] * 31, abs=1e-4)
    assert yearly(rows, "delta_nii", "short") == pytest.approx([-21, -24, -24])
