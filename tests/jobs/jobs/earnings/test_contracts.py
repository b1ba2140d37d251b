"""Contracts, options and groups through the job. Every expected figure is a hand calculation on a flat 3% curve."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.jobs.jobs.earnings.cases import BULLET, DEPOSITS, LOAN, NOTE, messages, monthly, project, yearly

BOND = BULLET | {"side": "asset", "balance": 1000, "rate": 4, "repayment_frequency": "1Y", "day_count": "30/360"}
BOND |= {"start_date": "2024-01-31", "end_date": "2034-01-31", "spread": 0}
FLOATER = NOTE | {"side": "asset", "balance": 1000, "rate": 4, "spread": 1, "end_date": "2031-12-31"}
OPTION = {"contract_id": "O", "position": "bought", "notional": 1000, "frequency": "3M", "end_date": "2029-12-31"}
OPTION |= {"start_date": "2024-09-30"}
SWAPTION = OPTION | {"start_date": "2025-12-31", "end_date": "2030-12-31", "strike": 4}
INSIDE = LOAN | {"balance": 300, "product": "funding", "end_date": "2025-08-15"}


def simple(percent, years=0.25):
    """The interest of a year on 1,000, at the simple rate that a continuous one comes to over `years`."""
    return 1000 * math.expm1(percent / 100 * years) / years


PAR = simple(3, 1) / 10
LEG = BOND | {"off_balance": True, "contract_id": "S", "start_date": "2024-12-31", "end_date": "2029-12-31"}
SWAP = [
    LEG | {"rate": PAR},
    LEG | {"side": "liability", "rate": PAR, "rate_type": "floating", "reset_frequency": "1Y"},
]
CONTRACTS = {
    "BOND": [BOND],
    "SWAP": SWAP,
    "COLLAR": [FLOATER | {"cap": 5, "floor": 3}],
    "PREPAYS": [BOND | {"prepayment_rate": 12}],
    "TABLE": [BOND | {"product": "mortgage"}],
    "REDEEMS": [BOND | {"side": "liability", "redemption_rate": 10}],
    "CALLABLE": [BOND | {"rate": 2.5, "first_call_date": "2025-06-30"}],
    "OFFER": [BOND | {"start_date": "2025-06-30", "end_date": "2035-06-30", "drawdown_rate": 50, "off_balance": True}],
    "BAD": [{"side": "asset", "balance": 1000, "rate": 9, "provision": 400, "recovery_date": "2025-12-31"}],
    "CARD": [{"side": "asset", "balance": 1000, "rate": 9, "rate_type": "floating"}],
    "CAPPED CARD": [{"side": "asset", "balance": 1000, "rate": 9, "spread": 6, "cap": 10, "rate_type": "floating"}],
    "NO SPREAD": [LOAN | {"spread": None}],
    "MATCHED": [
        own | {"side": side, "renewal_spread": margin}
        for own in (LOAN | {"repayment_type": "annuity"}, FLOATER | {"repayment_type": "linear"}, INSIDE)
        for side, margin in (("asset", 2), ("liability", 1))
    ],
    "PARENT": [INSIDE | {"counterparty_id": "CHILD"}, DEPOSITS, FLOATER],
    "CHILD": [INSIDE | {"side": "liability", "counterparty_id": "PARENT"}, LOAN | {"currency": "USD"}],
}
OPTIONS = {
    "CAP": [OPTION | {"type": "cap", "strike": 2.5}],
    "SOLD FLOOR": [OPTION | {"type": "floor", "strike": 2, "position": "sold"}],
    "PAYER": [SWAPTION | {"type": "payer_swaption"}],
    "SOLD RECEIVER": [SWAPTION | {"type": "receiver_swaption", "position": "sold"}],
}
TABLES = {"mortgage": {"incentive_bp": [-100, 100, 300], "rate_pct": [0, 12, 24]}}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    books = CONTRACTS | {bank: [] for bank in OPTIONS}
    parents = {"PARENT": "GROUP", "CHILD": "GROUP"}
    folder = tmp_path_factory.mktemp("contracts")
    return project(
        folder, books, more={"options": OPTIONS}, parents=parents, config={"contracts": {"prepayment_tables": TABLES}}
    )


@pytest.fixture(scope="module")
def rows(results):
    return results["earnings"]


def test_a_bond_earns_its_coupon_whenever_it_pays(rows):
    assert monthly(rows, bank_id="BOND") == pytest.approx([40 / 12] * 36)


def test_a_par_swap_earns_nothing_until_rates_move(rows):
    assert yearly(rows, bank_id="SWAP") == pytest.approx([0, 0, 0], abs=1e-9)
    assert yearly(rows, "income", bank_id="SWAP") == pytest.approx([simple(3, 1)] * 3)
    loss = simple(3, 1) - simple(5, 1)
    assert yearly(rows, "nii", "parallel_up", bank_id="SWAP") == pytest.approx([0, loss, loss])


@pytest.mark.parametrize(("scenario", "later"), [("base", simple(3) + 10), ("parallel_up", 50), ("parallel_down", 30)])
def test_a_floater_resets_within_its_cap_and_floor(rows, scenario, later):
    assert 12 * monthly(rows, "nii", scenario, bank_id="COLLAR") == pytest.approx([40] * 3 + [later] * 33)


@pytest.mark.parametrize(
    ("bank", "scenario", "monthly_rate"),
    [
        *(("PREPAYS", name, rate) for name, rate in (("base", 0.01), ("parallel_up", 0.008), ("parallel_down", 0.012))),
        *(("TABLE", name, rate) for name, rate in (("base", 0.01), ("parallel_up", 0), ("parallel_down", 0.02))),
    ],
)
def test_prepayment_follows_the_scenario(rows, bank, scenario, monthly_rate):
    left = (1 - monthly_rate) ** np.arange(36) * (1 - monthly_rate / 2)
    assert monthly(rows, "nii", scenario, "run_off", bank_id=bank) == pytest.approx(40 / 12 * left)
    renewed = simple({"base": 3, "parallel_up": 5, "parallel_down": 1}[scenario], 1) * (1 - left) / 12
    assert monthly(rows, "nii_new", scenario, bank_id=bank) == pytest.approx(renewed, abs=1e-12)


def test_what_is_redeemed_early_is_replaced_at_once(rows):
    assert yearly(rows, "expense", "parallel_up", bank_id="REDEEMS") == pytest.approx(
        [0.88 * 40 + 0.12 * simple(5, 1)] * 3
    )


def test_a_bond_is_called_on_the_first_payment_date_on_which_that_pays(rows):
    assert yearly(rows, bank_id="CALLABLE") == pytest.approx([25] * 3)
    called = 12 * monthly(rows, "nii", "parallel_down", bank_id="CALLABLE")
    assert called == pytest.approx([25] * 13 + [simple(1, 1)] * 23)


def test_a_commitment_accrues_once_it_is_drawn_and_must_be_funded(rows):
    assert yearly(rows, "income", bank_id="OFFER") == pytest.approx([10, 20, 20])
    assert yearly(rows, "funding_cost", bank_id="OFFER") == pytest.approx([7.5, 15, 15], abs=0.001)


def test_a_non_performing_loan_earns_nothing_until_its_recovery_is_lent_again(rows):
    assert yearly(rows, bank_id="BAD") == pytest.approx([0, 0.6 * simple(3, 1), 0.6 * simple(3, 1)])


def test_a_card_keeps_its_margin_and_its_cap(rows):
    assert yearly(rows, "nii", "parallel_up", bank_id="CARD") == pytest.approx([110] * 3)
    assert yearly(rows, "nii", "parallel_up", bank_id="CAPPED CARD") == pytest.approx([100] * 3, abs=0.03)
    assert yearly(rows, "nii", "parallel_down", bank_id="CAPPED CARD") == pytest.approx([70] * 3, abs=0.06)


def test_a_margin_that_drops_out_is_warned_of(results):
    warned = results["warnings"][results["warnings"]["message"].str.contains("risk-free rate and their margin")]
    assert list(warned["bank_id"]) == ["NO SPREAD"]
    assert "contracts of EUR 1,000 have no spread" in messages(results)


@pytest.mark.parametrize(
    ("bank", "scenario", "expected"),
    [
        ("CAP", "base", [simple(3) - 25] * 3),
        ("CAP", "parallel_up", [(simple(3) + 3 * simple(5)) / 4 - 25, simple(5) - 25, simple(5) - 25]),
        ("CAP", "parallel_down", [(simple(3) - 25) / 4, 0, 0]),
        ("SOLD FLOOR", "base", [0, 0, 0]),
        ("SOLD FLOOR", "parallel_down", [0.75 * (simple(1) - 20), simple(1) - 20, simple(1) - 20]),
        ("PAYER", "base", [0, 0, 0]),
        ("PAYER", "parallel_up", [0, simple(5) - 40, simple(5) - 40]),
        ("SOLD RECEIVER", "base", [0, simple(3) - 40, simple(3) - 40]),
        ("SOLD RECEIVER", "parallel_up", [0, 0, 0]),
    ],
)
def test_an_option_pays_along_each_path(rows, bank, scenario, expected):
    assert yearly(rows, "nii", scenario, bank_id=bank) == pytest.approx(expected, abs=0.001)
    assert "without their premiums" in rows.loc[rows["bank_id"] == bank, "caveats"].iloc[0]


def test_a_matched_books_earnings_never_move(rows):
    own = rows[rows["bank_id"] == "MATCHED"]
    assert own["delta_nii"].abs().max() < 1e-12
    assert yearly(own)[-1] > 10


def test_a_group_equals_its_members_less_their_intragroup_items(results, rows):
    products = results["earnings_by_product"].query("side != 'gap'")
    keys = ["balance_sheet", "scenario", "currency", "side", "product", "month"]
    members = products[products["bank_id"].isin(["PARENT", "CHILD"]) & (products["product"] != "funding")]
    sums = [
        own.groupby(keys)[["nii", "delta_nii", "balance"]].sum()
        for own in (products.query("bank_id == 'GROUP'"), members)
    ]
    pd.testing.assert_frame_equal(*sums)
    assert monthly(rows, "assets", bank_id="GROUP") == pytest.approx([1000 + 1000 / 2] * 36)  # two dollars a euro
    both = monthly(rows, bank_id="PARENT") + monthly(rows, bank_id="CHILD")
    assert monthly(rows, bank_id="GROUP") == pytest.approx(both)
