"""Expected values are discounted by hand at the bucket midpoints, on a flat curve of 3%."""

from math import exp

import pytest

from tests.jobs.harness import run_jobs
from tests.jobs.jobs.contracts.cases import FIXED, NOTE, rows_of, write

OCI, PNL = {"accounting": "fair_value_oci"}, {"accounting": "fair_value_pnl"}
BOND = FIXED | {"side": "asset", "balance": 1000, "rate": 4, "spread": 1, "day_count": "30/360"}
BOND |= {"start_date": "2022-06-30", "end_date": "2027-06-30"}
FLOWS = [
    {"contract_id": "F", "side": "asset", "date": f"{year}-06-30", "principal": 1000 * (year == 2027), "interest": 40}
    for year in (2025, 2026, 2027)
]
ROW = {"side": "asset", "band": "2.5Y", "amount": 100}


def bond(rate):
    """Its first coupon is inside the horizon."""
    return 40 * exp(-1.25 * rate) + 1040 * exp(-2.5 * rate)


def zero(rate):
    return 100 * exp(-2.5 * rate)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    contracts = {
        "BOND": [BOND | OCI, BOND, NOTE | PNL | {"spread": 0}],
        "PREPAID": [BOND | OCI | {"prepayment_rate": 10}],
        "COST": [BOND],
    }
    ladders = {
        "LADDER": [ROW | PNL, ROW | PNL | {"band": "6M"}, ROW | OCI | {"counterparty_id": "G"}],
        "G": [ROW | PNL | {"side": "liability", "currency": "USD"}],
    }
    flows = {"FLOWS": [flow | OCI for flow in FLOWS]}
    path = write(tmp_path_factory.mktemp("market"), contracts, ladders, {"LADDER": "G"}, flows)
    return run_jobs(path, ["market_value"])


def figures(results, bank, accounting):
    rows = results["market_value"].set_index(["bank_id", "accounting", "scenario"]).sort_index().loc[bank, accounting]
    return [rows.loc["parallel_up", "base_value"], *rows.loc[["parallel_up", "parallel_down"], "delta_value"]]


def by_hand(value):
    return pytest.approx([value(0.03), value(0.05) - value(0.03), value(0.01) - value(0.03)])


@pytest.mark.parametrize("bank", ["BOND", "FLOWS"])
def test_the_worked_example(results, bank):
    assert figures(results, bank, "fair_value_oci") == by_hand(bond)
    assert figures(results, bank, "fair_value_oci") == pytest.approx([1003.3810, -48.0077, 50.4444], abs=5e-5)


def test_what_reprices_inside_the_horizon_or_is_held_at_cost_does_not_count(results):
    assert figures(results, "BOND", "fair_value_pnl") == [0, 0, 0]
    assert figures(results, "LADDER", "fair_value_pnl") == by_hand(zero)
    assert "COST" not in set(results["market_value"]["bank_id"])


def test_a_group_converts_currencies_halves_gains_and_drops_its_own_items(results):
    group = results["market_value"].query("bank_id == 'G' and scenario == 'parallel_up'")
    loss = zero(0.05) - zero(0.03)
    assert list(group["accounting"]) == ["fair_value_pnl"]
    assert list(group[["delta_value", "delta_value_weighted"]].iloc[0]) == pytest.approx([loss / 2, 0.75 * loss])


def test_principal_that_behaviour_takes_across_the_horizon_is_shown_apart(results):
    def surviving(rate):
        return 1000 * (1 - rate / 12) * (1 - rate / 6) * (1 - rate / 4) ** 3

    moved = results["market_value"].query("bank_id == 'PREPAID'").set_index("scenario")["moved_principal"]
    assert moved["parallel_up"] == pytest.approx(surviving(0.08) - surviving(0.10))


def test_margins_count_even_where_eve_leaves_them_out(tmp_path):
    path = write(tmp_path, {"A": [BOND | OCI, BOND]}, cash_flows={"A": [flow | PNL for flow in FLOWS]})
    results = run_jobs(path, ["market_value"], overrides=["contracts.margins=excluded"])
    assert figures(results, "A", "fair_value_oci") == by_hand(bond)
    assert figures(results, "A", "fair_value_pnl") == by_hand(bond)


def test_an_option_counts_with_what_it_pays_after_the_horizon(tmp_path):
    """That is the value of a cap which starts at the horizon, as job `eve` has it."""
    cap = {"position": "bought", "type": "cap", "notional": 1000, "strike": 3, "frequency": "3M"}
    cap |= {"contract_id": "O", "end_date": "2029-12-31"} | PNL
    options = rows_of({"NOW": [cap | {"start_date": "2025-03-31"}], "LATER": [cap | {"start_date": "2025-12-31"}]})
    path = write(tmp_path, ladder={"NOW": [ROW], "LATER": [ROW]})
    options.to_csv(tmp_path / "options.csv", index=False)
    results = run_jobs(path, ["market_value", "eve"], overrides=["inputs.options=options.csv"])
    add_ons = results["eve"].query("bank_id == 'LATER'").set_index("scenario")["option_add_on"]
    base, *changes = figures(results, "NOW", "fair_value_pnl")
    assert changes == pytest.approx(list(add_ons[["parallel_up", "parallel_down"]]))
    assert base == pytest.approx(figures(results, "LATER", "fair_value_pnl")[0])
    assert 0 < -changes[1] < base
