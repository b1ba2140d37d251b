"""Job `explain` on a synthetic group. Expected totals come from jobs `eve`, `nii` and `simulate` in the same run."""

import datetime as dt

import duckdb
import numpy as np
import pandas as pd
import pytest

from irrbb_jobs.demo.market import synthetic_curve
from irrbb_jobs.tables.scope import Scope
from tests.jobs.harness import run_jobs, write_case
from tests.jobs.recipes import RECIPES

KEYS = ["bank_id", "as_of", "rulebook"]
# The curves have too little history at the first date, and the dollar has no exchange rate then.
EARLY, MIDDLE, LAST = dt.date(2003, 12, 31), dt.date(2020, 12, 31), dt.date(2023, 12, 31)
# Parent and Tier 1. SUB is a group inside G. The others stand alone, so that one's swaps change no other's result.
BANKS = {"G": (None, 150), "SUB": ("G", 90), "A": ("SUB", 60), "B": ("SUB", 40), "O'C": ("G", 50)}
BANKS |= dict.fromkeys(["LONG", "SHORT", "MIXED", "SAFE", "OPTIONS", "INCOME", "SKIPS"], (None, 50))
CONFIG = {
    "rulebooks": [
        "eu_2024",
        "italy_2013",
        {"name": "tight", "extends": "eu_2024", "nii_threshold": 1e-6, "valuation": "delta_gamma"},
    ],
    "simulate": {"methods": ["monte_carlo", "historical"], "scenarios": 1000, "confidence": [0.975, 0.99]},
    "nii": {"basis_shocks_bp": {"EUR": {"3M": {"tightening": -10, "widening": 25}}}},
    "explain": {"target": 0.12},
}


def ladder_rows(as_of, size):
    abroad = "EUR" if as_of == EARLY else "USD"
    rows = [
        ("A", "EUR", "asset", "5Y-10Y", 300 * size),
        ("A", "EUR", "liability", "sight", 280, "nmd_retail_transactional"),
        ("A", "EUR", "asset", "3Y-5Y", 40, None, "B"),
        ("B", "EUR", "liability", "3Y-5Y", 40, None, "A"),
        ("B", "EUR", "asset", "1Y-3Y", 100),
        ("B", abroad, "asset", "2Y", 30, None, "O'C"),
        ("O'C", abroad, "liability", "2Y", 30, None, "B"),
        ("O'C", abroad, "liability", "5Y-10Y", 60 * size),
        ("G", "EUR", "liability", "1M-3M", 50),
        ("LONG", "EUR", "asset", "10Y-15Y", 90 * size),
        ("LONG", "EUR", "liability", "sight", 80, "nmd_retail_other"),
        ("SHORT", "EUR", "liability", "5Y-10Y", 150),
        ("MIXED", "EUR", "liability", "5Y-10Y", 30),
        ("MIXED", abroad, "asset", "10Y-15Y", 160),
        ("SAFE", "EUR", "asset", "2Y", 5),
        ("INCOME", "EUR", "liability", "1M", 250),
        ("SKIPS", "EUR", "asset", "2Y", 50 * size),
    ]
    columns = ["bank_id", "currency", "side", "band", "amount", "category", "counterparty_id"]
    return pd.DataFrame(rows, columns=columns).assign(as_of=as_of)


def contract_rows(as_of):
    terms = {"as_of": as_of, "currency": "EUR", "repayment_frequency": "3M", "end_date": as_of.replace(as_of.year + 12)}
    loan = {
        **terms,
        "side": "asset",
        "rate": 4,
        "rate_type": "fixed",
        "repayment_type": "annuity",
        "prepayment_rate": 6,
    }
    floater = {**terms, "side": "asset", "rate": 3, "rate_type": "floating", "repayment_type": "bullet"}
    floater |= {"next_repricing_date": as_of + dt.timedelta(days=40)}
    return pd.DataFrame(
        [
            {**loan, "bank_id": "B", "contract_id": 1, "balance": 80},
            {**floater, "bank_id": "B", "contract_id": 2, "balance": 50, "cap": 3.5},
            {**floater, "bank_id": "A", "contract_id": 3, "balance": 9, "cap": 3.5, "counterparty_id": "O'C"},
            {**loan, "bank_id": "OPTIONS", "contract_id": 4, "balance": 100},
            {**floater, "bank_id": "OPTIONS", "contract_id": 5, "balance": 40, "cap": 3.5},
        ]
    )


def write(folder, swaps=None):
    dates = {EARLY: 1.0, MIDDLE: 1.1, LAST: 1.3}
    banks = pd.DataFrame(
        [
            (bank, as_of, parent, tier1 * size**0.5, 1.2 * tier1)
            for bank, (parent, tier1) in BANKS.items()
            for as_of, size in dates.items()
        ],
        columns=["bank_id", "as_of", "parent_id", "tier1", "own_funds"],
    )
    ladder = pd.concat(ladder_rows(*date) for date in dates.items())
    banks, ladder = (rows[(rows["bank_id"] != "SKIPS") | (rows["as_of"] != MIDDLE)] for rows in (banks, ladder))
    return write_case(
        folder,
        CONFIG,
        curves={code: synthetic_curve(code).iloc[::4].reset_index() for code in ("EUR", "USD")},
        banks=banks,
        ladder=ladder,
        contracts=pd.concat([*map(contract_rows, dates), swaps]),
        fx=pd.DataFrame({"date": [MIDDLE, LAST], "currency": "USD", "rate": [1.22, 1.1]}),
    )


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    results = run_jobs(write(tmp_path_factory.mktemp("explain")), ["eve", "simulate", "explain"])
    return {table.name: results[table.name] for table in results.shared.results if table.stored}


@pytest.fixture(scope="module")
def outliers(tables):
    return tables["outlier_tests"].query("measure == 'eve'").set_index(KEYS)


def assert_close(left, right):
    pd.testing.assert_series_equal(left, right, check_names=False, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize("name", ["bucket_contributions", "entity_contributions"])
def test_parts_add_up_to_the_worst_loss_and_the_shortfall(tables, outliers, name):
    parts = tables[name].groupby(KEYS)
    tests = outliers if name.startswith("bucket") else outliers.loc[["G", "SUB"]]
    assert_close(parts["worst_loss"].sum(), tests["risk_indicator"] * tests["capital"])
    assert (parts["worst_scenario"].first() == tests["worst_scenario"]).all()
    risk = tables["risk"].query("method == 'monte_carlo' and confidence == 0.975").set_index(KEYS)["es"]
    assert_close(parts["es"].sum(min_count=1), risk.reindex(tests.index))
    assert parts["es"].count().gt(0).sum() > len(tests) / 2
    assert set(tables[name].dropna(subset="es")["es_method"]) == {"monte_carlo"}


def test_the_case_has_options_behaviour_and_weighted_gains(tables):
    assert set(tables["bucket_contributions"].query("band == 'options'")["bank_id"]) == {
        "G",
        "SUB",
        "A",
        "B",
        "OPTIONS",
    }
    behaviour = tables["bucket_contributions"].query("band == 'behaviour'")
    assert set(behaviour["bank_id"]) == set(tables["gap_changes"]["bank_id"]) >= {"G", "LONG", "OPTIONS"}
    group = tables["eve"].query("bank_id == 'G' and as_of == @LAST and scenario == 'parallel_up'")
    assert (group["delta_eve_weighted"] < group["delta_eve"]).all()


def test_a_member_s_gross_part_is_its_own_result_and_eliminations_depend_on_the_group(tables):
    parts = tables["entity_contributions"].query("as_of == @LAST and rulebook == 'eu_2024'")
    parts = parts.set_index(["bank_id", "entity_id"])
    assert list(parts.loc["G"].index) == ["A", "B", "G", "O'C"]
    assert set(parts["worst_scenario"]) == {"parallel_up"}
    own = tables["eve"].query("as_of == @LAST and rulebook == 'eu_2024' and scenario == 'parallel_up'")
    assert parts.loc[("G", "A"), "worst_loss_gross"] == pytest.approx(-own.set_index("bank_id")["delta_eve"]["A"])
    # In SUB only the loan between A and B goes, and both sides report it alike. In G, A's capped loan goes too.
    removed = parts["worst_loss_eliminations"]
    assert removed["SUB", "B"] == pytest.approx(-removed["SUB", "A"])
    assert removed["G", "A"] < removed["SUB", "A"] < 0
    for name in ("worst_loss", "es"):
        assert_close(parts[f"{name}_gross"] + parts[f"{name}_eliminations"], parts[name])


def test_key_rates_are_the_gaps_times_the_supervisory_weights(tables):
    rows = tables["bucket_contributions"].query("bank_id == 'SAFE' and rulebook == 'italy_2013' and pv01 != 0")
    assert set(rows["band"]) == {"1Y-2Y"}
    np.testing.assert_allclose(rows["pv01"], -5 * 0.0277 / 200)


def test_changes_run_from_one_outlier_test_to_the_next_with_no_residual(tables, outliers):
    changes = tables["risk_changes"].set_index(KEYS)
    previous = outliers["risk_indicator"].groupby(["bank_id", "rulebook"]).shift().dropna()
    assert_close(changes["previous_risk_indicator"], previous)
    assert_close(changes["risk_indicator"], outliers["risk_indicator"][previous.index])
    assert_close(changes.filter(like="from_").sum(axis=1), changes["risk_indicator"] - previous)
    assert set(changes.loc["SKIPS", "previous_as_of"]) == {EARLY}
    assert set(changes[changes["from_fx"] != 0].index.get_level_values("as_of")) == {LAST}
    assert (changes.loc["SHORT", "from_positions"] == 0).all()
    assert (changes.xs("italy_2013", level="rulebook")["from_capital"] == 0).all()


def test_a_bank_breaks_within_the_supervisory_shock_exactly_where_that_shock_makes_it_an_outlier(tables):
    rows = tables["reverse_stress"].merge(tables["eve"].rename(columns={"scenario": "move"}), on=[*KEYS, "move"])
    fails = rows["risk_indicator"] > rows["threshold"]
    assert 10 < fails.sum() < len(rows) - 10
    assert ((rows["shift"].abs() <= 0.02) == fails).all()
    assert (rows["breaks"] == rows["shift"].notna()).all()


def test_the_stored_breaking_move_gives_the_threshold_by_hand(tables):
    cell = "bank_id == 'SHORT' and as_of == @LAST and rulebook == 'eu_2024'"
    buckets = tables["bucket_contributions"].query(cell)
    values = tables["shocked_curves"].query(
        "as_of == @LAST and rulebook == 'eu_2024' and currency == 'EUR' and scenario == 'parallel_up'"
    )
    base = tables["gaps"].query(cell)["gap"].to_numpy() * values["unit_value"].to_numpy()
    loss = -base @ np.expm1(-buckets["breaking_move"] * buckets["midpoint"])
    assert loss / (50 * 1.3**0.5) == pytest.approx(0.15)
    assert not tables["reverse_stress"].query("bank_id == 'SAFE'")["breaks"].any()


def test_a_short_history_leaves_out_only_what_needs_it(tables):
    assert set(tables["reverse_stress"].query("as_of == @EARLY")["move"]) == {"parallel_up", "parallel_down"}
    warned = tables["warnings"][tables["warnings"]["message"].str.contains("no most likely breaking move")]
    assert set(warned["as_of"]) == {EARLY}
    assert set(warned["bank_id"]) == set(BANKS)


def test_every_bank_has_a_hedge_or_a_statement(tables, outliers):
    hedges = tables["hedges"].groupby(KEYS).first()
    assert_close(hedges["risk_indicator"], outliers["risk_indicator"])
    income = tables["outlier_tests"].query("measure == 'nii'").set_index(KEYS).reindex(hedges.index)
    assert_close(hedges["nii_risk_indicator"], income["risk_indicator"])
    is_outside = (hedges["risk_indicator"] > 0.12) | (income["risk_indicator"] > income["threshold"])
    assert ((hedges["status"] != "not_needed") == is_outside).all()
    assert (hedges["notional"].notna() == (hedges["status"] == "hedged")).all()
    assert hedges.loc[("LONG", LAST, "tight"), "status"] == "blocked_by_income"
    assert hedges.loc[("INCOME", LAST, "eu_2024"), ["status", "direction"]].tolist() == ["hedged", "pay_fixed"]


@pytest.mark.parametrize("rulebook", ["eu_2024", "italy_2013"])
def test_booked_swaps_bring_the_banks_inside(tables, tmp_path, rulebook):
    hedges = tables["hedges"].query("status == 'hedged' and bank_id not in ['SUB', 'A', 'B', \"O'C\"]")
    recipe = RECIPES["Hedges as contracts"].replace("eu_2024", rulebook)
    swaps = duckdb.from_df(hedges).query("hedges", recipe).to_arrow_table().to_pandas()
    assert {"LONG", "SHORT", "MIXED", "OPTIONS"} <= set(swaps["bank_id"])
    assert set(swaps["currency"]) == {"EUR", "USD"}
    tests = run_jobs(write(tmp_path, swaps), ["eve", "nii"])["outlier_tests"]
    promised = hedges[hedges["rulebook"] == rulebook].groupby(KEYS).first()
    found = tests.pivot(index=KEYS, columns="measure", values="risk_indicator").loc[promised.index]
    assert_close(found["eve"], promised["hedged_risk_indicator"])
    assert_close(found["nii"], promised["hedged_nii_risk_indicator"])
    assert (found["eve"] <= 0.12).all()
    assert not tests.set_index(KEYS).loc[promised.index, "is_outlier"].any()
    # A hedge ends a tenth inside the limit that binds, and no further.
    np.testing.assert_allclose(np.fmax(found["eve"] / 0.12, found["nii"] / 0.05), 0.9, atol=1e-4)


def test_one_group_at_one_date_gets_the_same_rows_alone(tables, tmp_path):
    scope = Scope(LAST, LAST, frozenset({"SUB"}))
    alone = run_jobs(write(tmp_path), ["explain"], scope, ["spark.shards=3"])
    for name in ("bucket_contributions", "entity_contributions", "risk_changes", "reverse_stress", "hedges"):
        expected = scope.select(tables[name]).reset_index(drop=True)
        pd.testing.assert_frame_equal(alone[name], expected, check_exact=True, check_dtype=False)
