import numpy as np
import pandas as pd
import pytest

from irrbb_core.arrays import stream
from irrbb_core.equity.returns import Returns, aligned_returns, long_breaks, reason_to_leave_out, reversed_spikes
from irrbb_core.errors import InputError
from tests.shared_data import real_data

DAYS = pd.bdate_range("2024-01-01", periods=5)


def history(start, end, frequency="B"):
    dates = pd.date_range(start, end, freq=frequency).to_numpy("datetime64[D]")
    return Returns(dates, stream(1).standard_normal((len(dates), 5)))


def test_series_are_aligned_before_they_are_differenced():
    prices = pd.Series(np.exp([0, np.nan, 3, 6, 10]), DAYS)[::-1]
    market = pd.Series(np.exp([0, 1, 2, 3, 4]), DAYS)
    factors = pd.DataFrame(np.outer([0, 10, 30, 60, 100], [1, 2, 3]), DAYS).drop(DAYS[3])
    result = aligned_returns(prices, market, factors)
    assert result.dates.astype(str).tolist() == ["2024-01-03", "2024-01-05"]
    np.testing.assert_allclose(result.values, [[3, 2, 30, 60, 90], [7, 2, 70, 140, 210]])


def test_a_price_of_zero_is_refused():
    with pytest.raises(InputError, match=r"price of A on 2024-01-02 is 0\.0"):
        reversed_spikes(pd.Series([1.0, 0, 1, 1, 1], DAYS, name="A"))


def test_three_years_of_daily_prices_are_needed():
    assert reason_to_leave_out(history("2021-01-05", "2023-12-29")) is None
    assert "2.96 years" in reason_to_leave_out(history("2021-01-05", "2023-12-21"))
    assert "0.00 years" in reason_to_leave_out(history("2021-01-05", "2020-01-01"))
    assert "needs daily prices" in reason_to_leave_out(history("2000-01-01", "2023-12-31", "W"))


@pytest.mark.parametrize("start", [0, 300, -11])
def test_a_run_of_zero_returns_may_be_ten_days_long(start):
    returns = history("2020-01-01", "2023-12-31")
    returns.values[start:][1:11, 0] = 0
    assert reason_to_leave_out(returns) is None
    returns.values[start, 0] = 0
    assert f"11 zero returns in a row from {returns.dates[start]}" in reason_to_leave_out(returns)


def test_a_share_that_trades_every_other_day_is_left_out():
    returns = history("2020-01-01", "2023-12-31")
    returns.values[::4, 0] = 0
    assert reason_to_leave_out(returns) is None
    returns.values[::2, 0] = 0
    assert "50% of returns are zero" in reason_to_leave_out(returns)


@pytest.mark.parametrize(
    ("move", "next_move", "found"), [(0.101, -0.1, 1), (0.099, -0.099, 0), (-0.2, 0.151, 1), (-0.2, 0.149, 0)]
)
def test_spikes_are_large_and_undone(move, next_move, found):
    spikes = reversed_spikes(pd.Series(np.exp(np.cumsum([0, 0, move, next_move, 0])), DAYS))
    assert spikes["date"].tolist() == [DAYS[2]] * found


def test_the_false_holiday_quotes_of_unicredit_are_found():
    prices = pd.read_csv(real_data("eur_bank_share_prices_daily.csv"), index_col="date", parse_dates=True)
    found = set(reversed_spikes(prices["UCG.MI"])["date"].astype(str))
    assert {"2005-01-06", "2005-04-25", "2005-08-15", "2006-06-02"} <= found  # Italian public holidays
    assert reversed_spikes(prices["STOXX50E"]).empty


def test_breaks_of_over_ten_days_are_found():
    dates = np.datetime64("2024-01-01") + np.array([0, 10, 21])
    assert long_breaks(Returns(dates, np.ones((3, 5))))["days"].tolist() == [11]


def test_a_copy_of_the_index_is_left_out():
    returns = history("2020-01-01", "2023-12-31")
    returns.values[:, 0] = returns.values[:, 1]
    assert "a copy" in reason_to_leave_out(returns)
