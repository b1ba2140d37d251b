"""Expected values are by hand, from the deposit table of Regulation 2024/857 and a fall of 200 bp."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.arrays import stream
from irrbb_core.deposits.synthetic import synthetic_volumes
from irrbb_core.errors import InputError
from irrbb_core.income.floors import floor_effects
from tests.jobs.harness import irrbb, run_jobs
from tests.jobs.jobs.contracts.cases import DATE, FIXED, write

LEFT = 1 - np.array([0.0028, 0.0417, 0.1667, 0.375, 0.625, 0.875])
# Years for which one unit of retail transactional deposits has repriced within the year, when rates fall.
REPRICED = np.array([0.10, 0.015, 0.03, 0.045, 0.045, 0.045]) @ LEFT
ASSETS = [{"side": "asset", "band": "sight", "amount": 400}, {"side": "asset", "band": "2Y", "amount": 600}]
RETAIL = {"side": "liability", "category": "nmd_retail_transactional"}
ROW = RETAIL | {"band": "sight", "amount": 1000}
ACCOUNT = RETAIL | dict.fromkeys(["rate_type", "end_date", "repayment_type", "repayment_frequency"])
LADDERS = {
    "FLOORED": [*ASSETS, ROW | {"rate": 0, "floor": 0}],
    "FREE": [*ASSETS, ROW | {"rate": 0}],
    "HALFWAY": [ROW | {"rate": 0.5, "floor": 0}],
    "CLEAR": [ROW | {"rate": 2}],
    "BELOW": [ROW | {"rate": -0.25, "floor": 0}],
    "RATELESS": [ROW | {"floor": 0}],
    "BARE": [ROW],
    "FIRMS": [ROW | {"category": "nmd_wholesale", "rate": 0}],
    "LENDER": [{"side": "asset", "band": "1M-3M", "amount": 1000, "rate": 4, "floor": 3.5}],
    "DOLLARS": [
        ROW | {"currency": "USD", "rate": 0, "floor": 0},
        ROW | {"rate": 0, "floor": 0, "counterparty_id": "G"},
    ],
}
ACCOUNTS = {"ACCOUNTS": [ACCOUNT | {"balance": 500, "rate": rate, "floor": 0} for rate in (0, 4)]}


def falls(results, column="delta_nii"):
    return results["nii"].query("scenario == 'parallel_down'").set_index("bank_id")[column]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("floors"), ACCOUNTS, LADDERS, {"DOLLARS": "G"})


@pytest.fixture(scope="module")
def results(path):
    return run_jobs(path, ["nii"])


def test_a_floor_makes_an_outlier_of_a_bank_whose_customers_would_have_paid_it(results):
    assert falls(results)["FLOORED"] == pytest.approx(-400 * 0.02 * LEFT[0])
    assert falls(results)["FREE"] == pytest.approx(-400 * 0.02 * LEFT[0] + 20 * REPRICED)
    outliers = results["outlier_tests"].set_index("bank_id")["is_outlier"]
    assert (outliers["FLOORED"], outliers["FREE"]) == (True, False)


@pytest.mark.parametrize(
    ("bank", "change"),
    [
        ("HALFWAY", 5 * REPRICED),
        ("BELOW", 0),
        ("RATELESS", 20 * REPRICED),
        ("LENDER", -5 * LEFT[2]),
        ("ACCOUNTS", 10 * REPRICED),  # their mean rate of 2% would never reach the floor
    ],
)
def test_a_rate_falls_as_far_as_its_floor(results, bank, change):
    assert falls(results)[bank] == pytest.approx(change, abs=1e-9)


def test_floors_are_converted_consolidated_and_idle_when_rates_rise(results):
    floors = falls(results, "deposit_floor_add_on")
    assert list(floors[["DOLLARS", "G"]]) == pytest.approx([-30 * REPRICED, -10 * REPRICED])
    assert not results["nii"].query("scenario == 'parallel_up'")["option_add_on"].any()
    by_product = results["nii_by_product"].query("scenario == 'parallel_down'").groupby("bank_id")["delta_nii"].sum()
    assert list(by_product) == pytest.approx(list(falls(results)))


def test_a_term_deposit_is_renewed_no_lower_than_its_floor(tmp_path):
    term = FIXED | {"side": "liability", "balance": 1000, "rate": 0.5, "floor": 0, "end_date": "2025-03-31"}
    contracts = {"TERM": [term], "LATER": [term | {"end_date": "2025-04-01"}], "EARLY": [term | {"redemption_rate": 5}]}
    results = run_jobs(write(tmp_path, contracts), ["nii"])
    held_back = falls(results, "deposit_floor_add_on")
    assert list(held_back[list(contracts)]) == pytest.approx([-15 * LEFT[2], -15 * LEFT[3], 0])
    assert list(results["warnings"].query("message.str.contains('have a floor')")["bank_id"]) == ["EARLY"]


def test_a_run_and_check_warn_with_the_income_at_stake(path, results):
    warnings = results["warnings"].query("message.str.contains('floor')").set_index("bank_id")["message"]
    assert set(warnings.index) == {"FREE", "RATELESS", "BARE"}
    assert warnings.str.contains(f"EUR {20 * REPRICED:.2f} of income").all()
    assert "falls below zero" in warnings["FREE"]
    assert "a floor has no rate" in warnings["RATELESS"]
    checked = irrbb("check", path).output
    assert all(message in checked for message in warnings)


def test_the_setting_floors_the_deposits_that_have_no_floor_of_their_own(tmp_path):
    ladders = {"A": [ROW | {"rate": 0}], "B": [ROW | {"rate": 0, "floor": -0.5}]}
    accounts = {"C": [ACCOUNT | {"balance": 1000, "rate": 1}]}
    path = write(tmp_path, accounts, ladders, nii={"deposit_floors_pct": {"nmd_retail_transactional": 0}})
    assert list(falls(run_jobs(path, ["nii"]))) == pytest.approx([0, 5 * REPRICED, 10 * REPRICED], abs=1e-9)
    with pytest.raises(InputError, match="deposit_floors_pct"):
        run_jobs(path, overrides=["nii.deposit_floors_pct={retail: 0}"])


def test_a_modelled_deposit_is_floored_under_both_rules(tmp_path):
    rulebooks = [{"name": "own", "extends": "eu_2024", "deposits": "modelled"}]
    path = write(tmp_path, ladder={"A": [ROW | {"rate": 0.5, "floor": 0}]}, rulebooks=rulebooks)
    estimate = {"bank_id": "A", "as_of": DATE, "category": RETAIL["category"], "core_share": 0.5, "band": "4Y"}
    pd.DataFrame([estimate | {"run_off": 1}]).to_csv(tmp_path / "estimates.csv", index=False)
    results = run_jobs(path, ["deposit_effects"], overrides=["inputs.deposit_estimates=estimates.csv"])
    modelled = 5 * 0.4 * LEFT[0]  # the core of 50% grows by a fifth when rates fall
    effects = results["deposit_effects"].query("measure == 'nii' and scenario == 'parallel_down'").iloc[0]
    assert [effects["delta_modelled"], effects["delta_fixed"]] == pytest.approx([modelled, 5 * REPRICED])


@pytest.mark.slow
def test_a_modelled_deposit_without_a_rate_takes_the_latest_of_its_history(tmp_path):
    rulebooks = [{"name": "own", "extends": "eu_2024", "deposits": "modelled"}]
    ladders = {"A": [ROW | {"floor": 0}], "B": [ROW | {"floor": 0, "rate": 0.3}]}
    path = write(tmp_path, ladder=ladders, rulebooks=rulebooks)
    months = pd.period_range(end="2024-12", periods=72, freq="M").astype(str)
    volumes = synthetic_volumes(stream(1, "volumes"), len(months), 1000, 0.002, 0.02)
    history = pd.DataFrame({"segment": RETAIL["category"], "month": months, "volume": volumes})
    history["rate"] = np.linspace(1, 0.3, len(months))
    pd.concat(history.assign(bank_id=bank) for bank in ladders).to_csv(tmp_path / "history.csv", index=False)
    floors = falls(run_jobs(path, ["nii"], overrides=["inputs.deposit_history=history.csv"]), "deposit_floor_add_on")
    assert floors["A"] == pytest.approx(floors["B"])
    assert floors["A"] < 0


def test_floors_agree_with_a_plain_loop_on_a_seeded_book():
    random, count = np.random.default_rng(1), 200
    sides, amounts = random.choice(["asset", "liability"], count), random.uniform(0, 100, count)
    rates, floors = random.uniform(-0.01, 0.03, (2, count))
    years, moves = random.uniform(0, 0.2, (count, 2, 6)), random.normal(0, 0.02, (count, 2, 6))
    items = pd.DataFrame({"side": sides, "category": None, "amount": amounts, "rate": rates})
    expected = np.zeros((count, 2))
    for row, scenario, bucket in np.ndindex(*moves.shape):
        free = rates[row] + moves[row, scenario, bucket]
        paid = max(free, min(rates[row], floors[row]))
        sign = 1 if sides[row] == "asset" else -1
        expected[row, scenario] += sign * amounts[row] * years[row, scenario, bucket] * (paid - free)
    assert floor_effects(items, floors, years, moves).add_on == pytest.approx(expected, abs=1e-12)
