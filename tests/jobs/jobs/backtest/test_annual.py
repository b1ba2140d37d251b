import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from irrbb_core.curves import zero_history
from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_jobs.inputs.readers import CurveSource, read_curve
from irrbb_jobs.jobs.backtest.measure import Backtests
from irrbb_jobs.jobs.backtest.ranking import rank_methods
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.backtest.tables import (
    ADVISED_CAPITAL,
    BACKTEST_LEAGUE,
    BACKTEST_SCORES,
    BACKTESTS,
    DAILY_BACKTESTS,
)
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.jobs.pc_var.factors import describe_curves
from irrbb_jobs.jobs.pc_var.measure import measure_pc_var
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.pc_var.tables import STRESS_LOSSES
from irrbb_jobs.tables.common import RISK, WARNINGS
from tests.jobs.jobs.backtest import cases
from tests.jobs.jobs.backtest.cases import AS_OF, backtests_of, market_of, random_book, random_walk, simple_book, stored
from tests.shared_data import real_data

EUR = random_walk()
MARKET = market_of(EUR, random_walk("USD", seed=2))
CONF = Path(__file__).parents[4] / "conf"


def annual(book, market=MARKET, **sections):
    made = backtests_of(market, **{"backtest": {"daily": None}, **sections}).measure(book)
    return stored(made, BACKTESTS), set(stored(made, WARNINGS)["message"])


def shifted_after(history, day, shift):
    return replace(history, zero_rates=history.zero_rates + (history.dates > np.datetime64(day))[:, None] * shift)


def test_ex_ante_and_ex_post_by_hand():
    rows, warnings = annual(simple_book())
    move = EUR.at("2019-12-31").rates(4.5) - EUR.at(AS_OF).rates(4.5)
    parallel = rows.query("method == 'parallel'")
    np.testing.assert_allclose(parallel["ex_ante"], [0.0771, 0.0771, 0.0771 / 2])
    np.testing.assert_allclose(parallel["ex_post"], cases.DURATION * move * np.array([1, -1, -0.5]))
    assert list(parallel["exposure_class"]) == ["up", "down", "down"]
    lender = rows.query("bank_id == 'B0'").set_index("method")["ex_ante"]
    decay = np.exp(-4.5 / 4)  # the euro's short shock is 250 bp and its long one 100 bp
    assert lender["short"] == pytest.approx(cases.DURATION * 0.025 * decay)
    assert lender["rotation"] == pytest.approx(cases.DURATION * (0.8 * 0.025 * decay - 0.6 * 0.01 * (1 - decay)))
    assert (len(lender), warnings) == (21, set())


def test_on_balance_figures_are_those_of_the_same_bank_unhedged():
    rows, _ = annual(simple_book())
    hedged, plain = rows.query("bank_id == 'B2'"), rows.query("bank_id == 'B0'")
    np.testing.assert_array_equal(hedged[["ex_ante_on_balance", "ex_post_on_balance"]], plain[["ex_ante", "ex_post"]])
    np.testing.assert_array_equal(plain["ex_ante_on_balance"], plain["ex_ante"])


def test_worst_cases_and_tails_are_in_order():
    rows, _ = annual(random_book(20, load_rulebook("eu_2024"), currencies=("EUR", "USD")))
    wide = rows.pivot(index="bank_id", columns="method", values="ex_ante")
    np.testing.assert_array_equal(wide["worst_of_four"], wide[["parallel", "percentile"]].max(axis=1))
    np.testing.assert_array_equal(wide["worst_of_six"], wide[["parallel", "short", "rotation"]].max(axis=1))
    assert wide.eval("monte_carlo_low < monte_carlo < monte_carlo_high and historical < historical_es").all()


def test_the_supervisory_figure_is_on_the_same_base_flows_as_ex_post():
    book = simple_book(load_rulebook({"name": "six", "extends": "italy_2013", "scenarios": list(SIX[::-1])}))
    book.options[0, 0, 1, -1] = -3  # under parallel_up
    book.gap_changes[0, 0, 0, 0, cases.BUCKET] = 10
    row = annual(book)[0].query("bank_id == 'B0' and method == 'parallel'").iloc[0]
    assert (row["ex_ante"], row["ex_ante_on_balance"]) == pytest.approx((0.0771, 0.0771))  # the weight at 4.5 years


def test_the_realised_fall_is_not_floored():
    sunk = shifted_after(random_walk(level=-0.1), AS_OF, -0.03)
    row = annual(simple_book(load_rulebook("italy_2013")), market_of(sunk))[0].query("bank_id == 'B1'")
    assert list(row.query("method == 'parallel'")[["ex_ante", "exposure_class"]].iloc[0]) == [0, "risk_neutral"]
    assert (row["ex_post"] > 0.07).all()


def test_every_method_misses_the_real_rise_of_2022():
    quotes = read_curve(CurveSource(path=str(real_data("eur_ecb_aaa_spot_daily.csv"))))
    rows, _ = annual(simple_book(as_of=dt.date(2021, 12, 31)), market_of(zero_history("EUR", quotes)))
    lender = rows.query("bank_id == 'B0'").set_index("method")[["ex_ante", "ex_post"]] / cases.DURATION
    year = quotes.loc[:"2022-12-31"].iloc[-1] - quotes.loc[:"2021-12-31"].iloc[-1]
    np.testing.assert_allclose(lender["ex_post"], (year[4] + year[5]) / 2)
    assert lender["ex_ante"]["historical"] < 0.005 < 0.029 < lender["ex_post"]["historical"]
    assert (lender["ex_post"] > lender["ex_ante"]).all()


@pytest.mark.parametrize(("end", "rows"), [("2019-12-24", 63), ("2019-12-23", 0)])
def test_a_date_needs_a_full_year_after_it(end, rows):
    made, warnings = annual(simple_book(), market_of(random_walk(end=end)))
    assert (len(made), warnings) == (rows, set())


def test_a_curve_that_ends_before_the_others_is_named():
    market = market_of(EUR, random_walk("USD", end="2019-06-30"))
    rows, (message,) = annual(random_book(1, currencies=("EUR", "USD")), market)
    assert rows.empty
    assert "USD history has no curve in the 7 days up to 2019-12-31" in message


def test_methods_that_lack_history_or_shock_sizes_are_named_and_the_rest_stand():
    book = replace(simple_book(as_of=dt.date(2011, 12, 31)), currencies=("NOK",))
    rows, warnings = annual(book, market_of(random_walk("NOK")))
    assert set(rows["method"]) == {"parallel"}
    for method in set(BacktestSettings().methods) - {"parallel"}:
        assert any(f" {method}," in text or f" {method}:" in text for text in warnings)
    assert any("no shock_sizes for NOK" in text for text in warnings)


def test_no_look_ahead():
    """Every curve after the date is changed: only the ex-post figures may move."""
    book = random_book(4, load_rulebook("eu_2024"), currencies=("EUR", "USD"))
    noise = np.random.default_rng(9).normal(0.01, 0.01, EUR.zero_rates.shape)
    results = []
    for market in (MARKET, market_of(*(shifted_after(history, AS_OF, noise) for history in MARKET.curves.values()))):
        backtests = backtests_of(market, backtest={"daily": {"keep_days": True}})
        scenarios = backtests.annual.scenarios
        made = {**backtests.measure(book), **measure_pc_var(scenarios, book), **describe_curves(scenarios, [AS_OF])}
        results.append({table: stored(made, table) for table in made if table is not WARNINGS})
    before, after = results
    assert (before[BACKTESTS].pop("ex_post") != after[BACKTESTS].pop("ex_post")).all()
    assert (before[BACKTESTS].pop("ex_post_on_balance") != after[BACKTESTS].pop("ex_post_on_balance")).all()
    for rows in (before[ADVISED_CAPITAL], after[ADVISED_CAPITAL]):
        del rows["ex_post"], rows["is_missed"]
    assert {BACKTESTS, DAILY_BACKTESTS, RISK, STRESS_LOSSES} < set(before)
    for table, rows in before.items():
        assert len(rows)
        pd.testing.assert_frame_equal(rows, after[table], check_exact=True)


@pytest.mark.parametrize(("groups", "counted"), [("members", ["B2"]), ("top", ["B0"])])
def test_a_group_is_not_counted_with_its_members(groups, counted):
    register = pd.DataFrame({"bank_id": ["B0", "B1", "B2"], "as_of": AS_OF, "parent_id": [None, "B0", "B1"]})
    config = cases.config_of(backtest={"groups": groups, "methods": ["parallel", "short"], "daily": None})
    rows = stored(Backtests.from_config(config, MARKET, register).measure(simple_book()), BACKTESTS)
    assert sorted(set(rows.query("in_sample")["bank_id"])) == counted
    league = stored(rank_methods(config.section(BacktestSettings), 1, rows), BACKTEST_LEAGUE)
    assert set(league["observations"]) == {1}


def test_scores_cover_every_date_and_the_league_only_those_with_every_method():
    dates = [dt.date(year, 12, 31) for year in (2012, 2017, 2018)]
    sections = {"backtest": {"methods": ["parallel", "historical"], "daily": None}}
    rows = pd.concat(annual(simple_book(as_of=date), **sections)[0] for date in dates)
    settings = BacktestSettings(**sections["backtest"])
    made = rank_methods(settings, 1, rows)
    sample = "method == 'parallel' and basis == 'on_balance' and exposure == 'down' and alpha == 1"
    assert list(stored(made, BACKTEST_SCORES).query(sample)["as_of"]) == dates
    (row,) = stored(made, BACKTEST_LEAGUE).query(sample).itertuples()
    chosen = rows[(rows["as_of"] > dates[0]) & (rows["bank_id"] != "B0") & (rows["method"] == "parallel")]
    assert (row.observations, row.first_date) == (4, dates[1])
    assert row.proximity == pytest.approx(
        100 * (chosen["ex_ante_on_balance"] - chosen["ex_post_on_balance"]).abs().mean()
    )
    narrow = BacktestSettings(dates={"from": "2018-01-01", "to": "2018-12-31"})
    assert set(stored(rank_methods(narrow, 1, rows), BACKTEST_LEAGUE)["dates"]) == {1}
    nothing = rank_methods(BacktestSettings(dates={"from": "2001-01-01", "to": "2002-01-01"}), 1, rows)
    assert "no league" in stored(nothing, WARNINGS)["message"][0]


@pytest.mark.parametrize(
    ("name", "methods", "days"), [("cocozza", 12, []), ("cerrone", 4, []), ("fiori_iannotti", 0, [526] * 5)]
)
def test_each_papers_design_runs(name, methods, days):
    config = load_config(CONF / f"{name}.yml")
    for rulebook in config.load_rulebooks().values():
        made = Backtests.from_config(config, MARKET, cases.NO_GROUPS).measure(random_book(1, rulebook))
        assert (len(stored(made, BACKTESTS)), list(stored(made, DAILY_BACKTESTS)["days"])) == (methods, days)
        assert stored(made, WARNINGS).empty


def test_the_designs_say_what_the_papers_do():
    hypotheses = load_config(CONF / "cocozza.yml").load_rulebooks().values()
    assert [(one.valuation, one.floor.start_bp, len(one.buckets), one.capital) for one in hypotheses] == [
        ("duration", 0, 14, "own_funds"),
        ("duration", -100, 14, "own_funds"),
        ("present_value", -100, 14, "own_funds"),
        ("present_value", -150, 14, "own_funds"),
    ]
    assert load_config(CONF / "fiori_iannotti.yml").section(PcVarSettings).stresses == PcVarSettings().stresses
