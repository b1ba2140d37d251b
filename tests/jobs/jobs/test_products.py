"""Results by product and by label."""

import math

import numpy as np
import pytest

from irrbb_core.errors import InputError
from irrbb_core.positions.labels import MOST_LABELS
from tests.jobs.harness import assert_same_rows, run_jobs
from tests.jobs.jobs.contracts.cases import LOAN, NOTE, write

RUNG = {"side": "asset", "band": "3M-6M", "amount": 1000}
FLOW = {"contract_id": "F", "side": "asset", "date": "2025-06-30", "principal": 1000, "interest": 0}
MORTGAGE = LOAN | {"end_date": "2044-06-30", "repayment_type": "annuity", "prepayment_rate": 8, "product": "mortgages"}
FLOORED = NOTE | {"side": "asset", "floor": 2, "product": "mortgages", "sector": "households"}
DEPOSIT = {"side": "liability", "balance": 900, "rate": 0.5, "category": "nmd_retail_other"}
ODD_NAME = 'O\'Neil "loans"; --'
CONTRACTS = {
    "CHILD": [
        MORTGAGE,
        FLOORED,
        DEPOSIT,
        NOTE | {"currency": "USD", "product": "notes"},
        NOTE | {"currency": "USD", "side": "asset", "balance": 100, "product": "notes"},
        LOAN | {"side": "liability", "counterparty_id": "PARENT", "product": "funding"},
    ],
    "ALONE": [MORTGAGE, FLOORED],
}
LADDER = {
    "PARENT": [RUNG | {"counterparty_id": "CHILD", "product": "funding"}, RUNG | {"product": "mortgages"}],
    "PLAIN": [RUNG, RUNG | {"category": "bonds"}, RUNG | {"category": "bonds", "product": ODD_NAME}],
}
FLOWS = {"CHILD": [FLOW | {"product": "leases", "sector": "companies", "accounting": "Fair value OCI"}]}
OWN = {"name": "own", "extends": "eu_2024", "user_scenarios": {"up": {"shift_bp": 90, "behaviour": "short_up"}}}
KEYS = ["bank_id", "rulebook", "scenario", "currency"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    basis = {"basis_shocks_bp": {"USD": {"3M": {"tightening": -10, "widening": 30}}}}
    folder, rulebooks = tmp_path_factory.mktemp("products"), ["eu_2024", "italy_2013", OWN]
    path = write(folder, CONTRACTS, LADDER, {"CHILD": "PARENT"}, FLOWS, rulebooks=rulebooks, nii=basis)
    made = run_jobs(path, ["eve", "nii"])
    return {name: made[name] for name in made.names}


def up(results, measure, bank):
    rows = results[f"{measure}_by_product"].query("rulebook == 'eu_2024' and scenario == 'parallel_up'")
    return rows[rows["bank_id"] == bank].set_index(["product", "side"])


@pytest.mark.parametrize(("measure", "more"), [("eve", ["option_add_on", "base_eve"]), ("nii", [])], ids=["eve", "nii"])
def test_products_add_up_to_the_totals(results, measure, more):
    columns = [f"delta_{measure}", f"delta_{measure}_weighted", *more]
    for table, keys in ((f"{measure}_by_currency", KEYS), (measure, KEYS[:-1])):
        added = results[f"{measure}_by_product"].groupby(keys, as_index=False)[columns].sum()
        assert_same_rows(added, results[table][[*keys, *columns]], keys, 1e-12)


@pytest.mark.parametrize("measure", ["eve", "nii"])
def test_a_product_is_measured_as_if_it_were_a_bank(results, measure):
    columns = [f"delta_{measure}", f"base_{measure}"]
    alone = results[measure].query("bank_id == 'ALONE'")
    mortgages = results[f"{measure}_by_product"].query("bank_id == 'CHILD' and product == 'mortgages'")
    np.testing.assert_allclose(mortgages[columns], alone[columns], rtol=1e-12)


def test_a_row_without_a_product_takes_its_category(results):
    rows = up(results, "eve", "PLAIN")["delta_eve"].droplevel("side")
    loss = 1000 * (math.exp(-0.05 * 0.375) - math.exp(-0.03 * 0.375))
    assert rows.to_dict() == pytest.approx(dict.fromkeys(["unlabelled", "bonds", ODD_NAME], loss))
    assert ("nmd_retail_other", "liability") in up(results, "nii", "CHILD").index


def test_a_group_joins_its_members_products_and_drops_intragroup_ones(results):
    child, group = (up(results, "nii", bank) for bank in ("CHILD", "PARENT"))
    assert ("funding" in child.index, "funding" in group.index) == (True, False)
    key = ("mortgages", "asset")
    assert group["delta_nii"][key] == pytest.approx(child["delta_nii"][key] + 12.5)
    assert (math.isnan(group["base_nii"][key]), math.isnan(child["base_nii"][key])) == (True, False)


def test_a_product_takes_the_basis_shock_that_is_worse_for_its_bank(results):
    # Widening by 30 bp costs the bank, which owes more than it holds, and so the notes that it holds gain by it.
    notes = up(results, "nii", "CHILD")["delta_nii"]["notes"]
    assert notes["asset"] == pytest.approx(1010.39715 / 2 / 12 * (0.02 + 0.003))


def test_sector_and_accounting_reach_the_results(results):
    rows = results["results_by_label"]
    assert set(rows["bank_id"]) == {"CHILD", "PARENT", "ALONE"}
    leases = rows.query("bank_id == 'PARENT' and product == 'leases' and measure == 'nii' and scenario == 'up'")
    assert leases[["sector", "accounting", "delta"]].iloc[0].tolist() == [
        "companies",
        "fair_value_oci",
        pytest.approx(1000 * 0.009 * 0.625),
    ]
    added = rows.query("measure == 'eve'").groupby(KEYS, as_index=False).agg(delta_eve=("delta", "sum"))
    assert_same_rows(added, results["eve_by_currency"].query("bank_id != 'PLAIN'")[list(added)], KEYS, 1e-12)


def labelled(column, count):
    return [RUNG | {column: f"label {number}"} for number in range(count)]


def test_too_many_products_stop_the_run(tmp_path):
    ladder = {"A": labelled("product", MOST_LABELS), "B": labelled("product", MOST_LABELS + 1)}
    with pytest.raises(InputError, match=r"ladder: B has 1,001 combinations .* the limit is 1,000"):
        run_jobs(write(tmp_path, ladder=ladder), ["eve"])


def test_too_many_categories_do_not(engine, tmp_path):
    ladder = {"A": labelled("category", MOST_LABELS), "B": labelled("category", MOST_LABELS + 1)}
    made = run_jobs(write(tmp_path, ladder=ladder), ["eve"], engine=engine)
    assert list(made["eve_by_product"].groupby("bank_id")["product"].nunique()) == [MOST_LABELS, 1]
    assert made["warnings"].query("message.str.contains('too many')")["bank_id"].item() == "B"
