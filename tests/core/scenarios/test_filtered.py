import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from irrbb_core.curves import CurveHistory, annual_changes
from irrbb_core.scenarios.filtered import Garch, chained_years, filtered_changes, fit_garch
from irrbb_core.scenarios.past import all_annual_changes, weekly_changes

TIMES, AS_OF = np.array([5.0]), dt.date(2019, 12, 31)
DAYS = pd.bdate_range("2000-01-01", AS_OF).to_numpy().astype("datetime64[D]")


def walk(daily_volatility=4e-4, currency="EUR"):
    steps = daily_volatility * np.random.default_rng(1).standard_normal(len(DAYS))
    return CurveHistory(currency, DAYS, TIMES, 0.03 + steps.cumsum()[:, None])


def filtered(*histories):
    return filtered_changes(histories, AS_OF, TIMES, 4000, np.random.default_rng(2))[..., 0]


def test_a_path_is_that_of_a_slow_loop():
    changes, weeks = np.random.default_rng(1).standard_t(5, 30), [3, 29, 3, 0]
    long_run = np.mean(changes**2)
    variance, shocks = long_run, []
    for change in changes:
        shocks.append(change / np.sqrt(variance))
        variance = 0.05 * long_run + 0.1 * change**2 + 0.85 * variance
    shocks, year = (shocks - np.mean(shocks)) / np.std(shocks), 0
    for week in weeks:
        change = np.sqrt(variance) * shocks[week]
        year, variance = year + change, 0.05 * long_run + 0.1 * change**2 + 0.85 * variance
    assert chained_years(Garch(0.1, 0.95), changes[:, None], np.array([weeks])) == pytest.approx(year)


def test_the_fit_finds_the_parameters_that_made_a_series():
    variance, changes = np.ones(3), []
    for shock in np.random.default_rng(1).standard_normal((3000, 3)):
        changes.append(np.sqrt(variance) * shock)
        variance = 0.04 + 0.13 * changes[-1] ** 2 + 0.83 * variance
    fit = fit_garch(np.array(changes))
    assert (fit.reaction, fit.persistence) == pytest.approx((0.13, 0.96), abs=0.021)


def test_a_random_walk_gives_the_normal_quantile_of_260_days():
    assert np.quantile(filtered(walk()), [0.01, 0.99]) == pytest.approx(
        2.326 * 4e-4 * 260**0.5 * np.array([-1, 1]), 0.1
    )


def test_todays_volatility_sets_the_width():
    stormy_years = (np.arange(len(DAYS))[::-1] // 260) % 2 == 0
    storm, calm = (filtered(walk(np.where(years, 8e-4, 2e-4))).std() for years in (stormy_years, ~stormy_years))
    over_all_years = np.sqrt(260 * (8e-4**2 + 2e-4**2) / 2)
    assert storm > 1.1 * over_all_years > 0.9 * over_all_years > calm


def test_currencies_share_their_weeks_and_a_still_curve_stays_still():
    twin, still = walk(currency="DKK"), walk(0, "CHF")
    euro, krone, franc = filtered(walk(), twin, still).T
    np.testing.assert_array_equal(euro, krone)
    assert not franc.any()


def test_a_hole_long_ago_is_passed_over():
    whole = walk()
    kept = (np.datetime64("2004-01-01") > DAYS) | (np.datetime64("2004-07-01") <= DAYS)
    holed = replace(whole, dates=DAYS[kept], zero_rates=whole.zero_rates[kept] + 0.5 * (DAYS[kept, None] > DAYS[1100]))
    assert np.abs(weekly_changes([holed], AS_OF, TIMES)[1]).max() < 0.01
    days, changes = all_annual_changes([holed], AS_OF, TIMES)
    assert not ((days > np.datetime64("2005-01-10")) & (days < np.datetime64("2005-07-01"))).any()
    rolling = annual_changes([holed], "2014-12-31", AS_OF, TIMES)[1]
    np.testing.assert_array_equal(changes[-len(rolling) :], rolling)
