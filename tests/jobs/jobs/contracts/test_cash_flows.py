"""Input `cash_flows`, and the newer terms of contracts, from files to results."""

import math

import pandas as pd
import pytest

from irrbb_core.errors import InputError
from tests.core.contracts.mixed import flows_of, mixed_contracts
from tests.jobs.harness import assert_same_rows, irrbb, run_jobs
from tests.jobs.jobs.contracts.cases import FIXED, LOAN, NOTE, write

FLOW = {"contract_id": "F", "side": "asset", "date": "2025-06-30", "principal": 1000, "interest": 40}
MORTGAGE = FIXED | {"side": "asset", "balance": 1000, "rate": 3.5, "end_date": "2034-12-31"}
MORTGAGE |= {"repayment_type": "annuity", "repayment_frequency": "monthly"}
CAPPED = NOTE | {"side": "asset", "rate": 4, "cap": 4.5, "end_date": "2034-12-31"}
OVERDRAFT = {"side": "asset", "balance": 1000, "rate": 8, "rate_type": "floating", "category": "overdraft"}
MONTHLY = {"name": "monthly", "extends": "eu_2024", "buckets": "monthly"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    terms = mixed_contracts(11, 60).query("rate_type == 'fixed'").reset_index(drop=True)
    in_percent = terms.assign(**{name: 100 * terms[name] for name in ("rate", "spread", "drawdown_rate")})
    contracts = {
        "TERMS": in_percent.drop(columns=["cap", "floor"]).to_dict("records"),
        "ALL_THREE": [LOAN],
        "BALLOON": [MORTGAGE | {"balloon": 761}],
        "NO_BALLOON": [MORTGAGE],
        "IMPLIED": [CAPPED | {"spread": None}],
        "SPREAD": [CAPPED | {"spread": 4 - 400 * math.expm1(0.03 * 90 / 365) * 365 / 360}],
        "OVERDRAFT": [OVERDRAFT],
        "EXPECTED": [
            {"side": "asset", "balance": 100, "rate": 5, "provision": 40, "recovery_date": "2027-06-30"},
            LOAN | {"start_date": "2025-03-31", "drawdown_rate": 70, "off_balance": True},
        ],
        "MOVED": [MORTGAGE | {"start_date": "2024-12-31", "end_date": "2029-01-02"}],
    }
    rung = {"side": "asset", "band": "3M-6M", "amount": 1040}
    path = write(
        tmp_path_factory.mktemp("flows"),
        {bank: [as_text(row) for row in rows] for bank, rows in contracts.items()},
        {"ALL_THREE": [rung], "SIGHT": [{"side": "asset", "band": "sight", "amount": 1000, "rate": 8}]},
        cash_flows={
            "FLOWS": flows_of(terms).to_dict("records"),
            "ALL_THREE": [FLOW | {"date": pd.Timestamp(FLOW["date"])}],
        },
        rulebooks=["eu_2024", "italy_2013", MONTHLY],
    )
    made = run_jobs(path, ["eve", "nii"])
    return {name: made[name] for name in ("eve", "nii", "contract_reconciliation", "warnings")}


def as_text(row):
    return {name: value.date() if isinstance(value, pd.Timestamp) else value for name, value in row.items()}


def of(rows, bank):
    return rows[rows["bank_id"] == bank].drop(columns="bank_id")


def up(rows, bank):
    [row] = of(rows, bank).query("rulebook == 'eu_2024' and scenario == 'parallel_up'").itertuples()
    return row


@pytest.mark.parametrize(("bank", "twin"), [("FLOWS", "TERMS"), ("OVERDRAFT", "SIGHT")])
def test_the_same_position_gives_the_same_eve_from_either_input(results, bank, twin):
    assert of(results["eve"], bank)["rulebook"].nunique() == 3
    assert_same_rows(of(results["eve"], bank), of(results["eve"], twin), ["rulebook", "scenario"], 1e-8)


def test_given_flows_change_income_like_their_contracts_but_have_no_level(results):
    flows, terms = up(results["nii"], "FLOWS"), up(results["nii"], "TERMS")
    assert flows.delta_nii == pytest.approx(terms.delta_nii)
    assert (math.isnan(flows.base_nii), math.isnan(terms.base_nii)) == (True, False)


def test_the_three_inputs_mix(results):
    # By hand: each is 1,040 at the midpoint 0.375.
    assert up(results["eve"], "ALL_THREE").delta_eve == pytest.approx(3120 * (math.exp(-0.01875) - math.exp(-0.01125)))
    assert up(results["nii"], "ALL_THREE").delta_nii == pytest.approx(3120 * 0.02 * 0.625)


def test_a_balloon_is_not_taken_for_an_annuity(results):
    losses = [-up(results["eve"], bank).delta_eve for bank in ("NO_BALLOON", "BALLOON")]
    assert losses == pytest.approx([91, 141], abs=0.5)


def test_an_implied_spread_prices_like_the_true_one_and_is_reported(results):
    implied, given = (up(results["eve"], bank) for bank in ("IMPLIED", "SPREAD"))
    assert (implied.option_add_on, implied.delta_eve) == pytest.approx((given.option_add_on, given.delta_eve), rel=1e-3)
    warnings = results["warnings"]
    assert list(warnings.loc[warnings["message"].str.contains("implied"), "bank_id"]) == ["IMPLIED"]
    assert "MOVED" in set(warnings.loc[warnings["message"].str.contains("moved to a business day"), "bank_id"])


def test_flows_provisions_and_undrawn_amounts_are_reconciled(results):
    proof = results["contract_reconciliation"].set_index("bank_id")
    columns = ["contracts_in", "cash_flows_in", "principal_in", "principal_slotted", "interest_in", "interest_slotted"]
    assert list(proof.loc["ALL_THREE", columns]) == pytest.approx([1, 1, 2000, 2000, 40, 40])
    columns = ["principal_in", "principal_slotted", "principal_provisioned", "principal_undrawn", "principal_forward"]
    assert list(proof.loc["EXPECTED", columns]) == pytest.approx([1100, 760, 40, 300, 700])
    assert list(proof.loc["OVERDRAFT", ["principal_slotted", "principal_deposits"]]) == [1000, 0]


def test_cash_flows_alone_feed_the_jobs_and_keep_their_margins(tmp_path):
    path = write(tmp_path, cash_flows={"A": [FLOW]})
    made = run_jobs(path, ["eve", "nii", "explain"], overrides=["contracts.margins=excluded"])
    assert made["bucket_contributions"]["worst_loss"].sum() == pytest.approx(-made["eve"]["delta_eve"].min())
    assert made["warnings"]["message"].str.contains("their interest counts in full").sum() == 1


def test_a_contract_in_both_inputs_stops_the_run_even_under_quarantine(engine, tmp_path):
    contracts = {"A": [LOAN, LOAN | {"contract_id": "F"}], "B": [LOAN | {"contract_id": "F"}]}
    path = write(tmp_path, contracts, cash_flows={"A": [FLOW]}, on_bad_rows="quarantine")
    with pytest.raises(InputError, match=r"count twice:\s+contracts\.csv, row 3: contract F of A at 2024-12-31$"):
        run_jobs(path, ["contracts"], engine=engine)


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (FLOW | {"date": "2024-12-31"}, "column date: is on or before as_of"),
        (FLOW | {"principal": None, "interest": None}, "column principal: is empty, and so is interest"),
        (FLOW | {"accounting": "trading"}, "column accounting: "),
        (FLOW, "repeat|duplicate|same"),
    ],
)
def test_check_names_a_bad_flow(tmp_path, flow, message):
    said = " ".join(irrbb("check", write(tmp_path, cash_flows={"A": [FLOW, flow]}), exit_code=2).output.split())
    assert pd.Series([said]).str.contains(rf"cash_flows\.csv.*(?:{message}).*\b3\b").item(), said


def test_quarantine_takes_a_whole_schedule_and_contradictory_terms(tmp_path):
    small = FLOW | {"contract_id": "bad", "principal": 2, "interest": 1}
    flows = {"A": [FLOW, small, small | {"date": "2020-01-01"}]}
    contracts = {"A": [MORTGAGE | {"balance": 1, "balloon": 2}]}
    made = run_jobs(write(tmp_path, contracts, cash_flows=flows, on_bad_rows="quarantine"), ["contracts"])
    reasons = list(made["rejected_contracts"]["reason"])
    assert reasons[0] == "another of its cash flows is rejected"
    assert ("as_of" in reasons[1], "balloon: is above the balance" in reasons[2]) == (True, True)
    columns = ["principal_in", "principal_slotted", "principal_rejected", "interest_rejected", "cash_flows_rejected"]
    assert list(made["contract_reconciliation"].loc[0, columns]) == [1005, 1000, 5, 2, 2]
    assert "1 of the 1 contracts and 2 of the 3 cash flows of A, 0.67%" in made["warnings"]["message"].item()


def test_an_unreadable_amount_cannot_be_quarantined(tmp_path):
    flows = {"A": [FLOW, FLOW | {"contract_id": "bad", "principal": "lots", "interest": 0}]}
    with pytest.raises(InputError, match=r"cannot be weighed .*cash_flows\.csv, row 3"):
        run_jobs(write(tmp_path, cash_flows=flows, on_bad_rows="quarantine"), ["contracts"])


def test_check_finds_what_a_run_would_say_of_terms_and_shared_ids(tmp_path):
    contracts = {
        "A": [CAPPED | {"spread": None}, MORTGAGE | {"instalment": 1}, OVERDRAFT | {"rate_type": "fixed"}],
        "B": [MORTGAGE | {"start_date": "2020-01-15", "first_payment_date": "2025-01-15"}],
    }
    said = " ".join(irrbb("check", write(tmp_path, contracts, cash_flows={"A": [FLOW]})).output.split())
    for warning in ("implied from their rate", "below the interest", "repayable on demand", "not its next"):
        assert said.count(warning) == 1
    path = write(tmp_path, contracts, cash_flows={"A": [FLOW | {"contract_id": "C1"}]})
    assert "in both contracts and cash_flows" in irrbb("check", path, exit_code=2).output
