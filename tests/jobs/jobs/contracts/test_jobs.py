"""Jobs `contracts`, `positions`, `eve` and `nii` together. Expected values are worked out by hand."""

import math

import numpy as np
import pytest
import QuantLib as ql

from irrbb_core.errors import InputError
from irrbb_jobs.tables.scope import Scope
from tests.jobs.harness import run_jobs
from tests.jobs.jobs.contracts.cases import FIXED, LOAN, NOTE, write

ZERO = FIXED | {"side": "asset", "balance": 1000, "rate": 0, "end_date": "2025-06-30"}
FLOORED = NOTE | {"side": "asset", "balance": 1000, "end_date": "2025-06-30", "spread": 0, "floor": 2}
DEPOSIT = {"side": "liability", "balance": 1000, "rate": 0.5, "category": "nmd_retail_transactional"}
RUNG = {"side": "asset", "band": "3M-6M", "amount": 1000}
CONTRACTS = {
    "EXAMPLE": [LOAN, NOTE],
    "ZERO": [ZERO],
    "MATCHED": [
        row | {"side": side} for row in (LOAN | {"prepayment_rate": 9}, FLOORED) for side in ("asset", "liability")
    ],
    "MIXED": [ZERO],
    "DEPOSITS": [DEPOSIT],
    "FLOORED": [FLOORED],
    "TERM": [ZERO | {"side": "liability", "end_date": "2029-12-31", "redemption_rate": 10}],
    "DOLLARS": [ZERO, NOTE | {"currency": "USD", "rate": 0, "spread": 0}],
    "CHILD": [
        ZERO,
        LOAN | {"side": "liability", "counterparty_id": "PARENT"},
        LOAN | {"balance": 20, "end_date": "2020-01-01"},
    ],
    "PARENT": [LOAN | {"counterparty_id": "CHILD"}],
    "FORWARD": [ZERO | {"start_date": "2025-03-31", "off_balance": True}],
}
LADDER = {
    "RUNG": [RUNG],
    "MIXED": [RUNG],
    "SIGHT": [{"side": "liability", "band": "sight", "amount": 1000, "rate": 0.5, "category": DEPOSIT["category"]}],
    "AT_LIMIT": [RUNG | {"amount": 400}],
    "OVER_LIMIT": [RUNG | {"amount": 400.01}],
}
OWN = {"name": "own", "extends": "basel_2016", "user_scenarios": {"up_100": {"shift_bp": 100}}}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = write(
        tmp_path_factory.mktemp("contracts"),
        CONTRACTS,
        LADDER,
        {"CHILD": "PARENT"},
        rulebooks=["eu_2024", "italy_2013", OWN],
        on_bad_rows="quarantine",
        nii={"basis_shocks_bp": {"USD": {"3M": {"tightening": -10, "widening": 30}}}},
    )
    made = run_jobs(path, ["eve", "nii"])
    names = [
        "eve",
        "nii",
        "nii_by_currency",
        "outlier_tests",
        "contract_reconciliation",
        "rejected_contracts",
        "warnings",
    ]
    return {name: made[name] for name in names}


def pick(rows, bank, scenario="parallel_up", rulebook="eu_2024", **more):
    wanted = {"bank_id": bank, "scenario": scenario, "rulebook": rulebook} | more
    [row] = [
        row for row in rows.itertuples() if all(getattr(row, key, value) == value for key, value in wanted.items())
    ]
    return row


def test_the_manuals_worked_example(results):
    row = pick(results["nii"], "EXAMPLE")
    assert (row.base_nii, row.delta_nii, row.risk_indicator) == pytest.approx((0.6359, -7.2079, 0.0721), abs=5e-5)
    assert row.method == "standardised"
    test = pick(results["outlier_tests"], "EXAMPLE", measure="nii")
    assert (test.worst_scenario, test.is_outlier, test.exposure_class) == ("parallel_up", True, "up")


@pytest.mark.parametrize("rulebook", ["eu_2024", "italy_2013"])
def test_a_contract_and_a_ladder_row_give_the_same_and_can_be_mixed(results, rulebook):
    banks = ("ZERO", "RUNG", "MIXED")
    contract, rung, mixed = (pick(results["eve"], bank, rulebook=rulebook).delta_eve for bank in banks)
    assert (rung, mixed) == pytest.approx((contract, 2 * contract))
    income = [pick(results["nii"], bank, rulebook=rulebook) for bank in banks]
    assert [row.delta_nii for row in income] == pytest.approx([12.5, 12.5, 25])
    assert [row.method for row in income] == ["standardised", "repricing_gap", "mixed"]
    assert [math.isnan(row.base_nii) for row in income] == [False, True, True]


def test_a_matched_book_has_no_change(results):
    for table, column in (("eve", "delta_eve"), ("nii", "delta_nii")):
        changes = results[table].query("bank_id == 'MATCHED'")[column]
        assert len(changes) > 6
        assert changes.abs().max() < 1e-10


def test_deposits_follow_the_deposit_rule_from_either_input(results):
    for table, column in (("eve", "delta_eve"), ("nii", "delta_nii")):
        assert getattr(pick(results[table], "DEPOSITS"), column) == pytest.approx(
            getattr(pick(results[table], "SIGHT"), column)
        )
    # Regulation 2024/857, annex, point 5: the shares within a year when rates rise.
    repricing = np.dot([51.54, 0.81, 1.62, 2.42, 2.42, 2.42], [0.9972, 0.9583, 0.8333, 0.625, 0.375, 0.125])
    row = pick(results["nii"], "DEPOSITS")
    assert (row.base_nii, row.delta_risk_free) == pytest.approx((-5, -0.2 * repricing), rel=1e-3)


def test_early_redemption_reaches_value_and_income(results):
    def value(redeemed, rate):
        return -redeemed * math.exp(-rate * 0.0028) - (1000 - redeemed) * math.exp(-rate * 4.5)

    assert pick(results["eve"], "TERM").delta_eve == pytest.approx(value(120, 0.05) - value(100, 0.03))
    assert pick(results["nii"], "TERM").delta_nii == pytest.approx((100 * 0.03 - 120 * 0.05) * 0.9972)
    assert pick(results["nii"], "TERM", "up_100", "own").delta_nii == pytest.approx(-100 * 0.01 * 0.9972)


def test_a_floor_adds_to_value_and_income_when_rates_fall(results):
    def floorlet(rate, volatility, start=90, end=181):
        forward = 4 * math.expm1(rate * (end - start) / 365)
        return 250 * ql.bachelierBlackFormula(ql.Option.Put, 0.02, forward, volatility * math.sqrt(start / 365))

    add_on = floorlet(0.01, 0.0125) * math.exp(-0.01 * 181 / 365) - floorlet(0.03, 0.01) * math.exp(-0.03 * 181 / 365)
    assert pick(results["eve"], "FLOORED", "parallel_down").option_add_on == pytest.approx(add_on, rel=1e-8)
    payouts = sum(
        floorlet(0.01, 0.01, *days) - floorlet(0.03, 0.01, *days) for days in [(90, 181), (181, 273), (273, 365)]
    )
    assert pick(results["nii"], "FLOORED", "parallel_down").option_add_on == pytest.approx(payouts, rel=1e-8)


def test_currencies_are_converted_and_weighted_and_the_worse_basis_shock_counts(results):
    dollars = pick(results["nii_by_currency"], "DOLLARS", currency="USD")
    assert (dollars.delta_risk_free, dollars.basis_add_on) == pytest.approx((-12 * 0.8333, -1.8 * 0.8333))
    total = pick(results["nii"], "DOLLARS")
    assert (total.delta_nii, total.delta_nii_weighted) == pytest.approx(np.array([12.5, 6.25]) - 13.8 * 0.8333)


def test_a_group_drops_contracts_between_its_members(results):
    assert pick(results["nii"], "CHILD").delta_nii == pytest.approx(12.5 - 13)
    assert pick(results["nii"], "PARENT").delta_nii == pytest.approx(12.5)
    assert pick(results["eve"], "PARENT").delta_eve == pytest.approx(pick(results["eve"], "ZERO").delta_eve)


def test_the_income_test_is_strict_and_belongs_to_rulebooks_with_a_threshold(results):
    tests = results["outlier_tests"].query("measure == 'nii'")
    assert set(tests["rulebook"]) == {"eu_2024"}
    assert [pick(tests, bank).is_outlier for bank in ("AT_LIMIT", "OVER_LIMIT")] == [False, True]


def test_every_balance_is_slotted_or_rejected(results):
    proof = results["contract_reconciliation"].set_index(["bank_id", "currency"])
    assert set(proof.index.get_level_values(0)) == set(CONTRACTS)
    columns = ["principal_in", "principal_slotted", "principal_rejected", "principal_deposits", "principal_forward"]
    expected = {
        ("CHILD", "EUR"): [2020, 2000, 20, 0, 0],
        ("DEPOSITS", "EUR"): [1000, 1000, 0, 1000, 0],
        ("FORWARD", "EUR"): [1000, 1000, 0, 0, 1000],
        ("DOLLARS", "USD"): [600, 600, 0, 0, 0],
    }
    np.testing.assert_allclose(proof.loc[list(expected), columns], list(expected.values()))


def test_a_quarantined_contract_is_kept_with_its_reason_and_its_group_is_told(results):
    [row] = results["rejected_contracts"].itertuples()
    assert (row.bank_id, row.contract_id, row.source_file, row.source_row) == ("CHILD", "C15", "contracts.csv", 17)
    assert "matured" in row.reason
    told = results["warnings"][results["warnings"]["message"].str.contains("1 of the 3 contracts of CHILD, 0.99%")]
    assert list(told["bank_id"]) == ["CHILD", "PARENT"]


def test_too_much_quarantine_stops_the_run(tmp_path):
    path = write(tmp_path, {"A": [LOAN, LOAN | {"balance": 10.2, "rate": 450}]}, on_bad_rows="quarantine")
    with pytest.raises(InputError, match=r"1\.01% of the contract balance of A .* contracts\.csv, row 3: rate"):
        run_jobs(path, ["contracts"])


def test_a_row_of_no_known_bank_stops_even_a_run_of_one_bank(engine, tmp_path):
    path = write(tmp_path, {"A": [LOAN], "B": [LOAN], "STRAY": [LOAN]}, on_bad_rows="quarantine")
    with pytest.raises(InputError, match=r"contracts\.csv, row 4: bank_id: unknown bank"):
        run_jobs(path, ["contracts"], Scope(banks=frozenset("A")), engine=engine)


def test_quarantine_takes_both_legs_of_a_swap_and_doubtful_rows_are_named(engine, tmp_path):
    leg = LOAN | {"contract_id": "swap", "balance": 1, "off_balance": True}
    deposit = LOAN | {"side": "liability", "balance": 1, "category": "nmd_wholesale"}
    rows = [leg, leg | {"side": "liability", "rate_type": "floating"}, deposit | {"end_date": "2020-01-31"}, deposit]
    path = write(tmp_path, {"A": [*rows, LOAN | {"prepayment_rate": 0.25}]}, on_bad_rows="quarantine")
    made = run_jobs(path, ["contracts"], engine=engine)
    reasons = made["rejected_contracts"].set_index("source_row")["reason"]
    assert (sorted(reasons.index), reasons[2]) == ([2, 3, 4], "its other leg is rejected")
    assert "matured" in reasons[4]
    assert made["warnings"]["message"].str.contains("never exceed 1%|have an end date").sum() == 2
