import datetime as dt
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from irrbb_core.curves import annual_changes, zero_history
from irrbb_core.errors import InputError, ShortHistoryError
from tests.core.markets import AS_OF, flat, real_curve, wandering


def one_day(rates, **settings):
    return zero_history("EUR", pd.DataFrame([rates], pd.to_datetime([AS_OF])), **settings).at(AS_OF)


def test_a_curve_serves_for_seven_days_and_never_backwards():
    history = flat(0.02)
    assert history.at(AS_OF + dt.timedelta(7)).rates(1) == 0.02
    for days in (8, -1):
        with pytest.raises(InputError, match="no curve in the 7 days"):
            history.at(AS_OF + dt.timedelta(days))


def test_rates_are_linear_inside_flat_outside_and_skip_a_missing_tenor():
    curve = one_day({1.0: 0.01, 2.0: np.nan, 3.0: 0.03})
    assert curve.rates([0.1, 1.5, 2, 50]) == pytest.approx([0.01, 0.015, 0.02, 0.03])


def test_annual_compounding_becomes_continuous():
    assert one_day({1.0: 0.05}, compounding="annual").discount(2) == pytest.approx(1 / 1.05**2)


def test_par_bootstrap_agrees_with_quantlib():
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    par = {n / 2: 0.02 + 0.002 * n**0.7 for n in range(1, 21)}
    helpers = []
    for years, coupon in par.items():
        dates = ql.MakeSchedule(today, today + ql.Period(int(12 * years), ql.Months), ql.Period("6M"))
        helpers.append(ql.FixedRateBondHelper(ql.makeQuoteHandle(100), 0, 100, dates, [coupon], count, ql.Unadjusted))
    expected = ql.PiecewiseLogLinearDiscount(today, helpers, count)
    assert one_day(par, kind="par").discount(list(par)) == pytest.approx([expected.discount(t) for t in par], rel=1e-9)


def test_every_treasury_ten_year_bond_reprices_to_par():
    history, quotes = real_curve("usd_treasury_par_daily.csv", "USD", "par")
    times = np.arange(1, 21) / 2
    discounts = np.exp(-history.rates(times) * times)
    assert quotes[10.0].dropna().to_numpy() / 2 * discounts.sum(axis=1) + discounts[:, -1] == pytest.approx(1)


def test_annual_changes_agree_with_a_slow_loop_on_common_dates():
    euro, whole = wandering(1), wandering(2, currency="USD")
    dollar = zero_history("USD", pd.DataFrame(whole.zero_rates, whole.dates, whole.tenors).iloc[::2])
    days, changes = annual_changes([euro, dollar], "2023-12-29", AS_OF, [2.0])
    assert list(days) == [day for day in dollar.dates if day > np.datetime64("2023-12-29")]
    for at, history in enumerate((euro, dollar)):
        before = [pd.Timestamp(day) - pd.DateOffset(years=1) for day in days]
        expected = [
            history.at(day).rates(2) - history.at(then).rates(2) for day, then in zip(days, before, strict=True)
        ]
        assert changes[:, at, 0] == pytest.approx(expected)


def test_a_short_history_gives_the_dates_needed():
    assert len(annual_changes([wandering(1, "2019-01-01")], "2019-12-31", AS_OF, [1])[0]) == 1305
    with pytest.raises(ShortHistoryError, match="need curves from 2018-12-31 to 2024-12-31"):
        annual_changes([wandering(1, "2019-01-02")], "2019-12-31", AS_OF, [1])


@pytest.mark.parametrize(("missing", "is_hole"), [(7, False), (8, True)])
def test_a_hole_in_the_last_year_is_refused(missing, is_hole):
    days = pd.date_range("2022-01-01", AS_OF).difference(pd.date_range("2024-03-01", periods=missing))
    history = zero_history("EUR", pd.DataFrame({1.0: 0.02}, days))
    with pytest.raises(ShortHistoryError, match="a hole at 2024-03-08") if is_hole else nullcontext():
        assert len(annual_changes([history], "2023-12-31", AS_OF, [1])[0]) == 366 - missing
