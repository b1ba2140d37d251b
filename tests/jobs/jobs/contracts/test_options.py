"""Options, calls, volatilities and prepayment tables through the jobs: in groups, currencies and every measure."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from tests.core.markets import wandering
from tests.jobs.harness import irrbb, run_jobs, write_case
from tests.jobs.jobs.contracts.cases import DATE, FIXED, rows_of

CAP = {"contract_id": "O1", "position": "sold", "type": "cap", "notional": 1000, "strike": 3.5, "frequency": "3M"}
CAP |= {"start_date": DATE, "end_date": "2034-12-31", "product": "caps"}
SWAPTION = CAP | {"contract_id": "O2", "type": "payer_swaption", "start_date": "2026-12-31", "product": "swaptions"}
BOND = FIXED | {"contract_id": "C1", "side": "asset", "balance": 1000, "rate": 3.05, "end_date": "2034-12-31"}
MORTGAGE = BOND | {"contract_id": "C2", "repayment_type": "annuity", "product": "mortgages"}
CALLABLE = BOND | {"first_call_date": "2026-12-31", "product": "bonds"}
CONFIG = {
    "contracts": {"prepayment_tables": {"mortgages": {"incentive_bp": [-100, 200], "rate_pct": [2, 20]}}},
    "simulate": {"methods": ["historical", "stressed_historical"]},
    "pc_var": {"scenarios": 500, "methods": ["pc_normal"], "horizons": ["1Y", "1Y_sqrt"]},
}
JOBS = ["eve", "nii", "simulate", "pc_var", "explain"]


def write(folder, config=CONFIG, volatilities=None, **held):
    """A and B are members of G. Both curves are the same, and a euro buys two dollars."""
    history = wandering(1)
    curve = pd.DataFrame(100 * history.zero_rates, columns=["3M", "5Y", "30Y"]).assign(date=history.dates)
    banks = pd.DataFrame({"bank_id": [*"GABCDE"], "parent_id": [None, "G", "G", None, None, None]})
    inputs = {name: rows_of(by_bank) for name, by_bank in held.items()}
    if volatilities is not None:
        inputs["volatilities"] = pd.DataFrame(volatilities)
    fx = pd.DataFrame({"date": [DATE], "currency": "USD", "rate": 2.0})
    return write_case(
        folder, config, {"EUR": curve, "USD": curve}, banks=banks.assign(as_of=DATE, tier1=200), fx=fx, **inputs
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """B has bought a cap from A. C holds all that G has outside; D only A's cap, and E that in dollars."""
    inside = CAP | {"contract_id": "O3"}
    options = {
        "A": [inside | {"counterparty_id": "B"}, SWAPTION],
        "B": [inside | {"counterparty_id": "A", "position": "bought"}],
        "C": [SWAPTION],
        "D": [CAP],
        "E": [CAP | {"currency": "USD", "notional": 2000}],
    }
    contracts = {"A": [CALLABLE], "B": [MORTGAGE], "C": [CALLABLE, MORTGAGE]}
    return run_jobs(write(tmp_path_factory.mktemp("options"), options=options, contracts=contracts), JOBS)


def of(results, table, bank, **equals):
    rows = results[table].query(f"bank_id == '{bank}'")
    for name, value in equals.items():
        rows = rows[rows[name] == value]
    return rows.reset_index(drop=True)


@pytest.mark.parametrize("table", ["eve", "nii", "risk", "stress_losses", "reverse_stress", "bucket_contributions"])
def test_a_group_leaves_out_the_options_between_its_members(results, table):
    group, alone = (of(results, table, bank).select_dtypes(float) for bank in "GC")
    pd.testing.assert_frame_equal(group, alone, rtol=1e-4, atol=1e-5)


def test_an_option_that_one_member_alone_reports_is_named_to_the_group(results, tmp_path):
    assert not results["warnings"]["message"].str.contains("with each other").any()
    path = write(tmp_path, options={"A": [CAP | {"counterparty_id": "B"}]}, contracts={"B": [BOND]})
    (message,) = run_jobs(path, ["eve"])["warnings"].query("bank_id == 'G'")["message"]
    assert "A and B report their EUR option add-ons with each other" in message


def test_the_square_root_rule_sees_a_cap_that_no_single_day_reaches(tmp_path):
    sold = CAP | {"strike": 100 * wandering(1).zero_rates[-1].max() + 0.8, "end_date": "2026-12-31"}
    config = {"contracts": {"volatility_bp": 5}, "pc_var": CONFIG["pc_var"] | {"horizons": ["1D", "1Y_sqrt"]}}
    risk = run_jobs(write(tmp_path, config, options={"D": [sold]}), ["pc_var"])["risk"]
    one_day, year = risk.query("method == 'pc_normal'").set_index("horizon")["var"][["1D", "1Y_sqrt"]]
    assert year > max(10 * 240**0.5 * one_day, 0.1)


def test_a_bank_that_holds_only_an_option_has_every_result_and_dollars_are_converted(results):
    assert not results["warnings"]["message"].str.contains("no positions").any()
    for table, column, key in (
        ("risk", "var", {"method": "historical"}),
        ("nii", "delta_nii", {"scenario": "parallel_up"}),
    ):
        euros, dollars = (of(results, table, bank, **key)[column][0] for bank in "DE")
        assert euros == pytest.approx(dollars, rel=1e-9)
        assert abs(euros) > 5
    risk = of(results, "risk", "D")
    assert (risk["var_base_flows"] == 0).all()
    assert (risk["var"] > 5).all()
    assert list(risk["var_off_balance"]) == pytest.approx(list(risk["var"]))
    assert set(risk["direction"]) == {"up"}
    assert (of(results, "stress_losses", "D")["delta_eve"].abs() > 1).all()
    assert of(results, "reverse_stress", "D", move="parallel_up")["breaks"][0]
    assert set(of(results, "hedges", "D")["status"]) != {"not_needed"}


def test_products_add_up_and_an_option_takes_the_side_of_its_position(results):
    products = of(results, "eve_by_product", "A", scenario="parallel_up")
    assert products["delta_eve"].sum() == pytest.approx(of(results, "eve", "A", scenario="parallel_up")["delta_eve"][0])
    sides = dict(zip(products["product"], products["side"], strict=True))
    assert sides == {"bonds": "asset", "caps": "liability", "swaptions": "liability"}
    assert of(results, "eve_by_product", "B", scenario="parallel_up", product="caps")["side"][0] == "asset"


@pytest.mark.parametrize("table", ["bucket_contributions", "entity_contributions"])
def test_the_parts_of_the_shortfall_add_up_with_options_and_behaviour(results, table):
    parts = of(results, table, "G")
    assert parts["es"].sum() == pytest.approx(of(results, "risk", "G", method="historical")["es"][0])
    if table == "bucket_contributions":
        assert (parts.set_index("band").loc[["behaviour", "options"], ["es", "pv01"]].abs() > 1e-3).all(axis=None)
    else:
        assert parts["es_eliminations"].sum() == pytest.approx(0, abs=1e-9)
        assert (parts["es_eliminations"].abs() > 1).all()


def test_the_histogram_and_the_stressed_window_see_options_too(results):
    risk = of(results, "risk", "D").set_index("method")["var"]
    assert of(results, "loss_distributions", "D", method="historical")["loss_to"].max() > risk["historical"]
    assert risk["stressed_historical"] >= risk["historical"]


def test_check_and_run_give_the_same_warnings(tmp_path):
    soon = CALLABLE | {"first_call_date": "2025-06-30"}
    floating = MORTGAGE | {"rate_type": "floating", "next_repricing_date": "2025-03-31"}
    tables = CONFIG["contracts"]["prepayment_tables"]
    config = {"contracts": {"prepayment_tables": tables | {"Mortgages": tables["mortgages"]}}}
    old = [{"date": "2024-11-29", "currency": "EUR", "expiry": "1Y", "volatility_bp": 80}]
    path = write(tmp_path, config, old, contracts={"C": [soon, floating]}, options={"D": [CAP]})
    warnings, checked = run_jobs(path, ["contracts"])["warnings"], " ".join(irrbb("check", path).output.split())
    for words, banks in {
        "called within the income horizon": ["C"],
        "prepayment table do not follow it": ["C"],
        "no contract has the product 'Mortgages'": [None],
        "no EUR quote in the 7 days up to 2024-12-31, so options take contracts.volatility_bp, 100 bp": ["C", "D"],
    }.items():
        assert list(warnings.loc[warnings["message"].str.contains(words), "bank_id"]) == banks
        assert words in checked


def test_quoted_volatilities_replace_the_setting(tmp_path):
    quotes = [{"date": DATE, "currency": "EUR", "expiry": "1Y", "volatility_bp": 60}]
    quoted = run_jobs(write(tmp_path / "a", {}, quotes, options={"D": [CAP]}), ["eve"])["eve"]
    flat = run_jobs(write(tmp_path / "b", {"contracts": {"volatility_bp": 60}}, options={"D": [CAP]}), ["eve"])["eve"]
    np.testing.assert_allclose(quoted["delta_eve"], flat["delta_eve"], rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"options": {"D": [SWAPTION | {"start_date": DATE}]}}, r"options.csv.*\n?.*start_date.*expiry"),
        ({"options": {"D": [CAP | {"notional": -5}]}}, "the position gives the sign"),
        ({"options": {"D": [CAP | {"end_date": DATE, "start_date": "2020-12-31"}]}}, "has matured"),
        ({"contracts": {"D": [BOND | {"first_call_date": "2040-01-01"}]}}, "first_call_date.*is after end_date"),
        ({"volatilities": [{"date": DATE, "currency": "EUR", "expiry": "1Y", "volatility_bp": 0.8}]}, "basis points"),
        (
            {"config": {"contracts": {"prepayment_tables": {"a": {"incentive_bp": [-1, 2], "rate_pct": [2, 9]}}}}},
            "basis points",
        ),
        (
            {"config": {"contracts": {"prepayment_tables": {"a": {"incentive_bp": [0], "rate_pct": [0.08]}}}}},
            "in percent",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, given, cause):
    with pytest.raises(InputError, match=cause):
        run_jobs(write(tmp_path, **{"options": {"D": [CAP]}} | given), ["eve"])
