import datetime as dt
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.demo import make_sample, write_sample
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.jobs.simulate.settings import Method
from irrbb_jobs.tables.scope import Scope
from tests.jobs.harness import assert_same_rows, run_jobs

DATES = [dt.date(year, 12, 31) for year in (2006, 2020, 2021)]
BANKS = ["GROUP", "NORTH", "B01", "B02", "B09", "US01"]
SIMULATE = {"scenarios": 1000, "filtered_scenarios": 500, "methods": list(get_args(Method))}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    sample = make_sample(only=())
    sample.banks, sample.ladder = (
        rows[rows["as_of"].isin(DATES) & rows["bank_id"].isin(BANKS)] for rows in (sample.banks, sample.ladder)
    )
    # Eight years of changes are more than the curves have at the first date.
    sample.config |= {"pc_var": {"scenarios": 1000, "years": 8}, "simulate": SIMULATE}
    return write_sample(sample, tmp_path_factory.mktemp("backtest"))


@pytest.fixture(scope="module")
def results(config):
    return run_jobs(config, ["eve", "simulate", "pc_var", "backtest"])


def test_ex_ante_figures_are_those_in_table_risk(results):
    risk = results["risk"].query("horizon != '1D'")
    risk = risk.assign(method=risk["method"] + risk["horizon"].str.removeprefix("1Y"))
    both = risk.merge(results["backtests"], on=["bank_id", "as_of", "rulebook", "method"], how="inner")
    assert len(both) == len(risk) == 6 * 2 * (11 + 11 + 5)
    np.testing.assert_allclose(both["ex_ante"], both["var_base_flows"] / both["capital"], rtol=1e-12)


def test_the_league_counts_members_on_the_dates_that_have_every_method(results):
    league = results["backtest_league"].query("exposure == 'all'")
    assert len(league) == 2 * 2 * 3 * 21
    assert (set(league["observations"]), set(league["first_date"])) == ({4 * 2}, {DATES[1]})
    assert len(results["backtest_sign_tests"].query("exposure == 'all'")) == 20 * len(league)
    assert set(results["backtest_scores"]["as_of"]) == set(DATES)


def test_advised_capital_is_the_largest_of_the_outlier_tests_loss_and_two_vars(results):
    keys = ["bank_id", "as_of", "rulebook"]
    advised = results["advised_capital"].set_index(keys)
    losses = results["risk"].pivot_table("risk_indicator", keys, "method")[
        ["stressed_historical", "filtered_historical"]
    ]
    tests = results["outlier_tests"].set_index(keys)
    losses.insert(0, "supervisory", tests["risk_indicator"])
    assert len(advised) == len(tests) == 6 * 3 * 2
    np.testing.assert_allclose(advised["risk_indicator"], losses.max(axis=1), rtol=1e-12)
    assert list(advised["set_by"]) == list(losses.idxmax(axis=1))
    assert set(advised["set_by"]) == set(losses)
    assert advised["worst_scenario"].equals(tests["worst_scenario"])


def test_a_banks_advice_is_the_same_with_no_other_bank(config, results):
    alone = run_jobs(config, ["backtest"], Scope(banks=frozenset({"B09"})), ["backtest.daily=null"])
    for name in ("advised_capital", "advised_methods", "balance_sheets"):
        own = results[name].query("bank_id == 'B09'")
        assert len(own)
        assert_same_rows(alone[name], own, stored_tables()[name].key_names, tolerance=1e-12)


def test_balance_sheets_hold_the_ladder_less_what_is_inside_a_group(config, results):
    ladder = pd.read_csv(config.parent / "ladder.csv").query("as_of == '2020-12-31' and side == 'asset'")
    ladder = ladder[ladder["bank_id"].isin(["NORTH", "B01", "B02"]) & ~ladder["counterparty_id"].isin(["B01", "B02"])]
    rows = results["balance_sheets"].query("bank_id == 'NORTH' and as_of == @DATES[1] and side == 'asset'")
    for _, own in rows.groupby("rulebook"):
        assert own["amount"].sum() == pytest.approx(ladder["amount"].sum())
        long_loans = ladder.query("category == 'loans' and band in ['5Y-10Y', '10Y-20Y', '>20Y']")["amount"].sum()
        assert own.query("product == 'loans' and term == 'over_5Y'")["amount"].item() == pytest.approx(long_loans)


def test_every_bank_has_a_daily_test_of_each_method_with_the_history(results):
    methods = results["daily_backtests"].groupby(["as_of", "bank_id", "rulebook"]).size()
    assert list(methods) == [2] * 12 + [5] * 24


def test_the_curve_tables_and_the_short_date(results):
    assert len(results["curve_factors"]) == 2 * 2 * 2 * 3
    assert len(results["curve_tenors"]) == 2 * 2 * 2 * 13
    assert set(results["curve_envelopes"].query("horizon == '1Y'")["name"]) == set("ABCDEFGH")
    assert results["curve_envelopes"].query("horizon == '1D'")["realised_up"].notna().all()
    assert set(results["stress_losses"].query("as_of == @DATES[0]")["stress"]) == {
        "basel",
        "adjusted_basel",
        "outlier_test",
    }
    warnings = results["warnings"]
    assert set(warnings[warnings["message"].str.contains("pc_normal")]["as_of"]) == {DATES[0]}


def test_a_job_named_for_a_date_it_cannot_measure_fails(config):
    with pytest.raises(InputError, match=r"job pc_var has no result for any date\. At 2006-12-31"):
        run_jobs(config, ["pc_var"], Scope(end=DATES[0]), ["pc_var.historical_days=[]"])
