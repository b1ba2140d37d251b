"""A tenor that starts, pauses or ends moves nothing. The reference is the history that never had that tenor."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irrbb_core.components.horizons import daily_changes
from irrbb_core.curves import annual_changes, zero_history
from irrbb_core.curves.quotes import lacks_an_end
from irrbb_core.deposits import monthly_market_rates
from irrbb_core.errors import ShortHistoryError
from tests.shared_data import real_data

TENORS = [1 / 12, 1, 2, 10, 30]
TIMES = [0.01, 0.5, 1.5, 5, 25]
DAYS = pd.bdate_range("2020-01-01", "2022-12-31")


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from(["zero", "par"]))
def test_a_curve_that_stands_still_has_no_changes_whatever_is_missing(seed, kind):
    quotes = pd.DataFrame([[0.01, 0.03, 0.02, 0.04, 0.045]] * len(DAYS), DAYS, TENORS)
    missing = np.random.default_rng(seed).random(quotes.shape) < [0.3, 0, 0.3, 0.3, 0.3]
    history = zero_history("EUR", quotes.mask(missing), kind)
    for changes in (annual_changes, daily_changes):
        np.testing.assert_allclose(changes([history], "2021-06-30", "2022-12-30", TIMES)[1], 0, atol=1e-14)


def test_the_real_one_month_bill_starts_without_a_jump():
    quotes = pd.read_csv(real_data("usd_treasury_par_daily.csv"), index_col=0, parse_dates=True) / 100
    quotes = quotes.set_axis([float(name[:-1]) / (12 if name[-1] == "M" else 1) for name in quotes], axis=1)
    assert quotes[1 / 12].first_valid_index() == pd.Timestamp("2001-07-31")
    full, without = (zero_history("USD", one, "par") for one in (quotes, quotes.drop(columns=1 / 12)))
    # Each of these changes starts on a day with no one-month rate, and ends on a day with one.
    window = ("2001-08-15", "2002-07-15", [0.25, 1, 10])
    np.testing.assert_allclose(annual_changes([full], *window)[1], annual_changes([without], *window)[1], atol=1e-14)
    # On its first day the bill stood at 3.67%, while the three-month bill went from 3.57% to 3.54%.
    first = full.rows(["2001-07-30", "2001-07-31"])
    assert np.diff(full.rates([1 / 12], first).ravel()) == pytest.approx(0.0010, abs=1e-5)
    assert full.changes([1 / 12], first[:1], first[1:]).item() == pytest.approx(-0.0003, abs=1e-5)


def test_the_deposit_models_market_rate_does_not_jump_or_look_ahead():
    quotes = pd.DataFrame({1 / 12: np.where(DAYS.year > 2020, 0.01, np.nan), 1: 0.03}, DAYS)
    history = zero_history("EUR", quotes)
    for year, rate in ((2020, 0.03), (2022, 0.01)):
        np.testing.assert_allclose(monthly_market_rates(history, 1, date(year, 12, 31)), rate)


def test_days_with_no_tenor_in_common():
    history = zero_history("EUR", pd.DataFrame([[0.01, np.nan], [np.nan, 0.02]], DAYS[:2], [1, 2]))
    with pytest.raises(ShortHistoryError, match="2020-01-01 and 2020-01-02 have no tenor in common"):
        history.changes(TIMES, [0], [1])


@pytest.mark.parametrize(
    ("early", "late", "thin"),
    [
        ([1, 10], [1 / 12, 10], False),
        ([2, 10], [1 / 12, 10], True),
        ([1, 15], [1, 30], False),
        ([1, 14], [1, 30], True),
        ([1, 30], [1, 100], False),
    ],
)
def test_an_end_that_starts_late(early, late, thin):
    quotes = pd.DataFrame([dict.fromkeys(early, 0.01), dict.fromkeys(late, 0.01)], DAYS[:2])
    assert list(lacks_an_end(quotes)) == [thin, False]
