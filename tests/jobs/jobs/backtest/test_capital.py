import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from irrbb_core.backtests import Loss, league
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.jobs.backtest.ranking import rank_methods
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.backtest.tables import ADVISED_CAPITAL, ADVISED_METHODS, BACKTEST_LEAGUE, BACKTESTS
from irrbb_jobs.jobs.simulate.measure import measure_risk
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import RISK, WARNINGS
from tests.jobs.jobs.backtest import cases
from tests.jobs.jobs.backtest.cases import backtests_of, market_of, random_walk, simple_book, stored
from tests.jobs.jobs.backtest.real_record import real_market, zero_bond_record

EUR = random_walk()
MARKET = market_of(EUR)
END_OF_2021 = dt.date(2021, 12, 31)


def measured(book, market=MARKET, **settings):
    return backtests_of(market, backtest={"methods": ["parallel"], "daily": None, **settings}).measure(book)


def advised(book, market=MARKET, **settings):
    return stored(measured(book, market, **settings), ADVISED_CAPITAL)


def with_rise(start, end, size):
    """Rates climb by `size` between two days, and stay there."""
    share = np.clip((EUR.dates - np.datetime64(start)) / (np.datetime64(end) - np.datetime64(start)), 0, 1)
    return market_of(replace(EUR, zero_rates=EUR.zero_rates + size * share[:, None]))


def test_in_a_calm_history_the_supervisory_loss_sets_the_capital():
    rows = advised(simple_book())
    np.testing.assert_allclose(rows["advised_capital"], [7.71, 7.71, 7.71 / 2])  # the published weight for 200 bp
    assert list(rows["worst_scenario"]) == ["parallel_up", "parallel_down", "parallel_down"]
    assert (set(rows["set_by"]), rows["left_out"].any(), rows["is_missed"].any()) == ({"supervisory"}, False, False)


def test_a_shock_that_has_left_the_window_still_sets_the_capital_of_those_it_hurt():
    market, book = with_rise("2011-03-01", "2011-09-01", 0.05), simple_book()
    rows = advised(book, market, capital_methods=["stressed_historical"])
    assert list(rows["set_by"]) == ["stressed_historical", "supervisory", "supervisory"]
    assert rows["risk_indicator"][0] == pytest.approx(cases.DURATION * 0.05, rel=0.2)
    settings = SimulateSettings(methods=["historical", "stressed_historical"], confidence=[0.99, 0.95])
    risk = stored(measure_risk(settings, 1, market, set(), book), RISK).set_index(["method", "bank_id", "confidence"])
    rolling, stressed = risk.loc["historical"], risk.loc["stressed_historical"]
    assert (stressed["var"] >= rolling["var"]).all()
    assert stressed["scenarios"].equals(rolling["scenarios"])
    lender = stressed.loc["B0", 0.99]
    assert lender["var"] == pytest.approx(rows["advised_capital"][0])
    # Fixing by hand the window that was found gives the same figures.
    fixed = SimulateSettings(methods="historical", stressed_window={"from": lender.window_from, "to": lender.window_to})
    again = stored(measure_risk(fixed, 1, market, set(), book), RISK).iloc[0]
    assert (again["var"], again["es"]) == pytest.approx((lender["var"], lender["es"]))


@pytest.mark.parametrize("start", ["2012-06-01", "2017-01-01"])
def test_a_little_of_a_currency_that_starts_late_does_not_lower_the_capital(start):
    euro = with_rise("2011-03-01", "2011-09-01", 0.05)
    market, gaps = market_of(euro.history("EUR"), random_walk("USD", 2, start)), simple_book().gaps
    mixed = cases.book_of(np.concatenate([gaps, 1e-6 * gaps], axis=1), currencies=("EUR", "USD"))
    alone, both = advised(simple_book(), euro).iloc[0], advised(mixed, market).iloc[0]
    assert both["advised_capital"] == pytest.approx(alone["advised_capital"], rel=1e-5)
    assert both["advised_capital"] > 2 * both["supervisory_loss"]
    made = measure_risk(SimulateSettings(methods="stressed_historical"), 1, market, set(), mixed)
    said = f"USD curves start on {start}, so earlier moves of EUR" if start < "2013" else "USD history runs from"
    assert said in stored(made, WARNINGS)["message"][0]


def test_years_with_few_curves_are_named():
    kept = (EUR.dates > np.datetime64("2013-12-01")) | (np.arange(len(EUR.dates)) % 5 == 0)
    market = market_of(replace(EUR, dates=EUR.dates[kept], zero_rates=EUR.zero_rates[kept]))
    assert "no full history: from 2010-01-01 to 2018" in advised(simple_book(), market)["left_out"][0]
    made = measure_risk(SimulateSettings(methods="all_history"), 1, market, set(), simple_book())
    assert "all_history VaR may be too low: from 2010-01-01" in stored(made, WARNINGS)["message"][0]


def test_the_supervisory_loss_includes_behaviour_and_options():
    book = simple_book(load_rulebook("basel_2016"))
    book.options[0, 0, 0, 0] = -30
    plain = advised(simple_book(book.rulebook))["supervisory_loss"][0]
    assert advised(book)["advised_capital"][0] == pytest.approx(plain + 30)


def test_a_miss_is_recorded_and_a_year_that_is_not_over_is_not():
    rows = advised(simple_book(), with_rise("2019-02-01", "2019-10-01", 0.04))
    assert list(rows["is_missed"]) == [True, False, False]
    latest = advised(simple_book(as_of=dt.date(2020, 12, 31)))
    assert (len(latest), latest[["ex_post", "is_missed"]].notna().any(axis=None)) == (3, False)


def test_a_short_history_leaves_the_supervisory_figure_and_says_so():
    made = measured(simple_book(as_of=dt.date(2011, 12, 31)))
    row = stored(made, ADVISED_CAPITAL).iloc[0]
    assert (row["advised_capital"], np.isnan(row["simulated_loss"])) == (pytest.approx(7.71), True)
    assert "no VaR of stressed_historical, filtered_historical" in row["left_out"]
    assert "need curves from 2005-12-31" in row["left_out"]


def test_with_no_loss_at_all_there_is_no_figure_but_a_warning():
    rulebook = load_rulebook({"name": "late", "extends": "italy_2013", "scenarios": ["percentile_up"]})
    made = measured(simple_book(rulebook, dt.date(2011, 12, 31)))
    assert made[ADVISED_CAPITAL] is None
    assert "no advised capital" in stored(made, WARNINGS)["message"][0]


def test_an_empty_book_needs_no_capital_and_the_advice_can_be_turned_off():
    book = simple_book()
    assert set(advised(replace(book, gaps=0 * book.gaps))["set_by"]) == {"none"}
    assert advised(book, capital_methods=None).empty
    assert advised(book, capital_methods=[])["simulated_loss"].isna().all()


def test_a_league_that_loses_most_of_its_dates_says_so():
    dates = [dt.date(year, 12, 31) for year in (2012, 2013, 2018)]
    methods = ["parallel", "all_history"]
    rows = pd.concat(measured(simple_book(as_of=day), methods=methods)[BACKTESTS] for day in dates)
    (message,) = stored(rank_methods(BacktestSettings(), 1, rows), WARNINGS)["message"]
    assert "lack methods such as all_history" in message


@pytest.fixture(scope="module")
def euro():
    return zero_bond_record("EUR", ["parallel", "historical", "stressed_historical"])


def summary(rows, method):
    """Misses of the long and the short bond; the long one's mean capital in percent; its rise at the end of 2021."""
    own = rows[rows["method"] == method].set_index(["bank_id", "as_of"])
    misses = (own["ex_post"] > own["ex_ante"]).groupby("bank_id").sum()
    rise_bp = -np.log(1 - own["ex_ante"]["B0", END_OF_2021]) / 5 * 1e4
    return [*misses, round(100 * own["ex_ante"]["B0"].mean(), 1), round(rise_bp)]


@pytest.mark.parametrize(
    ("method", "expected"),
    [("historical", [16, 1, 5.2, 48]), ("stressed_historical", [14, 0, 7.2, 117]), ("parallel", [7, 0, 9.5, 200])],
)
def test_the_record_on_the_ecb_curve_is_that_of_an_independent_computation(euro, method, expected):
    assert summary(euro, method) == expected


def test_on_the_ecb_curve_a_long_books_advice_ignores_its_mirror_image(euro):
    year_ends = euro[[day.month == 12 for day in euro["as_of"]]]
    alone, both = (
        rank_methods(BacktestSettings(), 1, rows) for rows in (year_ends.query("bank_id == 'B0'"), year_ends)
    )
    for made in (alone, both):
        assert set(stored(made, BACKTEST_LEAGUE).query("exposure == 'all'")["verdict"]) == {"too_many_misses"}
    own = stored(both, ADVISED_METHODS).set_index("bank_id")
    pd.testing.assert_frame_equal(stored(alone, ADVISED_METHODS).set_index("bank_id"), own.loc[["B0"]])
    assert (set(own["verdict"]["B0"]), set(own["verdict"]["B1"])) == ({"too_many_misses"}, {"use"})


def test_on_the_ecb_curve_use_share_survives_the_loss_of_a_quarter(euro):
    quarters = euro[[day.month % 3 == 0 for day in euro["as_of"]]]
    tables = [
        league(quarters[quarters["as_of"] <= last], Loss(alpha=2, beta=1)).table.set_index("method")
        for last in sorted(set(quarters["as_of"]))[-5:]
    ]
    shares = pd.DataFrame([table["use_share"] for table in tables])
    assert shares.diff().abs().max(axis=None) < 0.03 < shares.max(axis=None)


def test_the_advised_capital_misses_2022_on_the_ecb_curve():
    lender = advised(simple_book(as_of=END_OF_2021), real_market("EUR")).iloc[0]
    assert (lender["set_by"], lender["is_missed"]) == ("supervisory", True)
    assert lender["ex_post"] > 1.4 * lender["risk_indicator"]


@pytest.mark.slow
def test_filtering_and_the_us_curve_against_the_independent_computation():
    # It gave 11 misses, 7.5% and 135 bp, from a GARCH model whose details and draws are not ours.
    long, _, capital, rise_bp = summary(zero_bond_record("EUR", ["filtered_historical"]), "filtered_historical")
    assert (long, capital, rise_bp) == (11, pytest.approx(7.5, rel=0.05), pytest.approx(135, rel=0.05))
    assert summary(zero_bond_record("USD", ["stressed_historical"]), "stressed_historical")[0] == 2
