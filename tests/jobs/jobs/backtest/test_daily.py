import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.jobs.backtest.daily_losses import DAILY_LOSSES
from irrbb_jobs.jobs.backtest.tables import DAILY_BACKTESTS
from irrbb_jobs.jobs.pc_var.scenarios import Omissions
from irrbb_jobs.tables.common import WARNINGS
from tests.jobs.jobs.backtest import cases
from tests.jobs.jobs.backtest.cases import AS_OF, backtests_of, market_of, random_book, random_walk, simple_book, stored

EUR = random_walk()


def daily(history=EUR, pc_var=None, **settings):
    sections = {"pc_var": {"scenarios": 5000, **(pc_var or {})}, "backtest": {"methods": [], "daily": settings}}
    return backtests_of(market_of(history), **sections)


def tripled_from(history, row):
    steps = np.diff(history.zero_rates, axis=0, prepend=0)
    steps[row:] *= 3
    return replace(history, zero_rates=steps.cumsum(axis=0))


def test_a_known_law_gets_the_right_coverage():
    long, end = random_walk(start="1975-01-01"), dt.date(2020, 12, 31)
    backtests = daily(long, {"methods": ["pc_normal"], "scenarios": 30_000, "historical_days": []}, days=8000, years=15)
    rows = stored(backtests.measure(simple_book(as_of=end)), DAILY_BACKTESTS)
    assert rows["exceptions"].between(80 - 27, 80 + 27).all()  # three binomial standard deviations
    np.testing.assert_allclose(rows["coverage"], 1, atol=0.06)
    (envelope,) = backtests.daily.envelopes(end, Omissions())
    for column, sign in {"move_up": 1, "realised_up": 1, "move_down": -1, "realised_down": -1}.items():
        np.testing.assert_allclose(envelope[column], sign * 2.326 * cases.DAILY_VOLATILITY, rtol=0.07)


def test_a_var_calibrated_on_calm_years_is_rejected_and_refitting_helps():
    wild = tripled_from(EUR, int(EUR.rows(AS_OF)) - 499)
    once, rolling = (
        stored(daily(wild, days=500, refit_days=step, years=1).measure(simple_book()), DAILY_BACKTESTS)
        for step in (None, 50)
    )
    assert set(once["traffic_light"]) == {"red"}
    assert (once["kupiec_p"] < 1e-9).all()
    assert (rolling["exceptions"] < once["exceptions"] / 2).all()
    assert (set(once["calibrations"]), set(rolling["calibrations"])) == ({1}, {10})


@pytest.mark.parametrize("step", [1, 7, 60])
def test_each_day_meets_the_var_known_the_day_before(step):
    backtests = daily(
        EUR, {"methods": ["pc_normal"], "scenarios": 100, "historical_days": [100]}, days=60, refit_days=step
    )
    backtests = replace(backtests, daily=replace(backtests.daily, confidence=0.9))
    rows = stored(backtests.measure(simple_book()), DAILY_BACKTESTS)
    (row,) = rows.query("bank_id == 'B0' and method == 'historical_100'").itertuples()
    losses = 100 * cases.DURATION * np.diff(EUR.rates([4.5])[np.datetime64(AS_OF) >= EUR.dates, 0])[-160:]
    var = np.array([sorted(losses[day - day % step :][:100])[89] for day in range(60)])
    excess = losses[100:] - var
    assert (row.exceptions, row.mean_var) == pytest.approx(((excess > 0).sum(), var.mean()))
    assert row.mean_excess == pytest.approx(excess[excess > 0].mean())
    assert (row.first_day, row.last_day) == (dt.date(2018, 10, 9), AS_OF)


def test_one_calibration_sees_nothing_of_the_test_days():
    book = random_book(3, load_rulebook("eu_2024"))
    first = int(EUR.rows(AS_OF)) - 249
    same, tested, seen = (
        stored(daily(history).measure(book), DAILY_BACKTESTS)["mean_var"]
        for history in (tripled_from(EUR, len(EUR.dates)), tripled_from(EUR, first), tripled_from(EUR, first - 1))
    )
    pd.testing.assert_series_equal(same, tested, check_exact=True)
    assert (same != seen).all()


def test_a_method_without_the_history_is_named_and_the_others_stand():
    made = daily().measure(simple_book(as_of=dt.date(2012, 6, 29)))
    assert set(stored(made, DAILY_BACKTESTS)["method"]) == {"historical_250"}
    assert "501 curves" in " ".join(stored(made, WARNINGS)["message"])


def test_dates_outside_the_range_are_not_tested():
    backtests = daily(dates={"from": "2019-01-01", "to": "2020-01-01"})
    assert stored(backtests.measure(simple_book()), DAILY_BACKTESTS).empty
    assert backtests.daily.envelopes(AS_OF, Omissions()) == []


def test_the_days_of_the_banks_asked_for_are_stored_and_give_the_summary():
    made = daily(keep_days=["B1"], refit_days=100).measure(simple_book())
    days, summary = stored(made, DAILY_LOSSES), stored(made, DAILY_BACKTESTS).query("bank_id == 'B1'")
    assert set(days["bank_id"]) == {"B1"}
    counted = (days["loss"] > days["var"]).groupby(days["method"]).sum()
    assert counted.to_dict() == summary.set_index("method")["exceptions"].to_dict()
    # By hand, for the borrower of 100: its duration times the day's fall of the rate.
    rates = pd.Series(EUR.rates([4.5])[:, 0], EUR.dates.tolist())
    np.testing.assert_allclose(days["loss"], -100 * cases.DURATION * rates.diff()[days["date"]], atol=1e-12)
    assert not daily().measure(simple_book())[DAILY_LOSSES]
