import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from irrbb_core.contracts import Book, option_payouts, option_values, scenario_rates
from irrbb_core.contracts.columns import BENCHMARKS
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import InputError
from irrbb_core.measures import shocked_curves
from irrbb_core.rulebooks import load_rulebook
from tests.core.contracts.books import AS_OF, DAY_COUNTERS, LOAN, book_of, ql_periods, random_contracts, to_ql

FLOATER = {"rate_type": "floating", "repayment_frequency": "3M", "next_repricing_date": "2025-03-31", "spread": 0.0}
SHIFTS = np.array([[0], [0.02], [-0.02]])


def sloped(times):
    """From −0.5% today to 3.5% in 20 years."""
    return -0.005 + 0.002 * times + SHIFTS


def flat(times):
    return np.zeros_like(times) + SHIFTS


def ql_value(row, shift, volatility):
    today = to_ql(AS_OF)
    ql.Settings.instance().evaluationDate = today
    curve = ql.ZeroCurve([today, today + 7300], [shift - 0.005, shift + 0.035], ql.Actual365Fixed())
    handle, counter = ql.YieldTermStructureHandle(curve), DAY_COUNTERS[row.day_count]
    tenor = ql.Period(row.repayment_frequency)
    index = ql.IborIndex("any", tenor, 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, counter, handle)
    schedule, owed = ql_periods(row, AS_OF)
    leg = ql.IborLeg(owed, schedule, index, counter, ql.Unadjusted, spreads=[row.spread], withIndexedCoupons=False)
    leg = [coupon for coupon in leg if ql.as_coupon(coupon).accrualStartDate() >= to_ql(row.next_repricing_date)]
    engine, value = ql.BachelierCapFloorEngine(handle, ql.QuoteHandle(ql.SimpleQuote(volatility))), 0
    for kind, strike, sign in [(ql.Floor, row.floor, 1), (ql.Cap, row.cap, -1)]:
        if leg and not np.isnan(strike):
            option = kind(leg, [strike])
            option.setPricingEngine(engine)
            value += sign * option.NPV()
    return value if row.side == "asset" else -value


def test_values_agree_with_quantlibs_cap_and_floor_engine():
    # QuantLib measures an index period without its reference period, so ICMA fractions are left to the cash flow test.
    contracts = random_contracts(4, 240).query("rate_type == 'floating' and day_count != 'ACT/ACT-ICMA'")
    random = np.random.default_rng(4)
    contracts = contracts.assign(
        cap=random.choice([np.nan, 0.02, 0.05], len(contracts)),
        floor=random.choice([np.nan, -0.005, 0.015], len(contracts)),
    )
    ours = option_values(
        Book.from_frame(contracts, AS_OF),
        sloped,
        0.008,
        groups=np.arange(len(contracts)),
        volatility_multipliers=[1, 1.25, 1.25],
    )
    cases = [(0, 0.008), (0.02, 0.01), (-0.02, 0.01)]
    expected = [[ql_value(row, *case) for case in cases] for row in contracts.itertuples()]
    assert np.count_nonzero(expected) > 200
    np.testing.assert_allclose(ours, expected, rtol=1e-8, atol=1e-9)


def test_a_coupon_already_fixed_and_a_fixed_rate_have_no_option():
    book = book_of(FLOATER | {"end_date": "2025-03-31", "floor": 0.05}, {"floor": 0.05})
    assert not option_values(book, sloped, 0.01).any()


def test_more_volatility_alone_hurts_the_seller_of_a_cap():
    base, shocked = option_values(
        book_of(FLOATER | {"cap": 0.03}), lambda t: sloped(t)[[0, 0]], 0.01, volatility_multipliers=[1, 1.25]
    )[0]
    assert shocked < base < 0


def test_payouts_are_undiscounted_at_the_base_volatility():
    payouts = option_payouts(book_of(FLOATER | {"floor": 0.01, "spread": 0.005}), flat, 0.01, 12)[0]
    periods = [(90, 181), (181, 273), (273, 365)]
    for payout, shift in zip(payouts, SHIFTS[:, 0], strict=True):
        floorlets = [
            ql.bachelierBlackFormula(ql.Option.Put, 0.005, 4 * np.expm1(shift * (b - a) / 365), 0.01 * (a / 365) ** 0.5)
            for a, b in periods
        ]
        assert payout == pytest.approx(250 * sum(floorlets), rel=1e-8)


def test_a_floor_rolls_over_to_the_horizon_on_the_whole_balance():
    # At zero rates a 2% floor pays 2% of 1,000 from the reset in month 3 to month 12, whatever is repaid.
    short = FLOATER | {"floor": 0.02, "end_date": "2025-06-30", "repayment_type": "linear"}
    assert option_payouts(book_of(short), flat, 0, 12)[0, 0] == pytest.approx(15)


def test_only_the_part_of_a_period_inside_the_horizon_counts():
    loan = FLOATER | {"floor": 0.02, "end_date": "2030-03-31", "repayment_frequency": "1Y", "day_count": "ACT/365"}
    assert option_payouts(book_of(loan), flat, 0, 12)[0, 0] == pytest.approx(20 * 275 / 365)


def test_a_basis_shock_moves_the_contracts_own_benchmark_only():
    shocks = np.zeros((2, 7))
    shocks[0, 2] = shocks[1, 3] = 0.004  # 3M, then 6M
    payouts = option_payouts(book_of(FLOATER | {"floor": 0.02}), flat, 0, 12, basis_shocks=shocks)[0]
    assert payouts[[0, 3, 4]] == pytest.approx([15, 12, 15])


def test_a_volatility_in_basis_points_is_refused():
    with pytest.raises(InputError, match="fraction"):
        option_values(book_of({}), flat, 80)


@pytest.mark.parametrize("name", ["eu_2024", "italy_2013"])
def test_scenario_rates_meet_the_curves_that_value_the_flows(name):
    dates = pd.bdate_range("2018-01-01", AS_OF).to_numpy().astype("M8[D]")
    quotes = 0.01 + np.random.default_rng(5).normal(0, 2e-4, (len(dates), 3)).cumsum(axis=0)
    history, rulebook = CurveHistory("EUR", dates, np.array([0.25, 5, 30]), quotes), load_rulebook(name)
    curves = shocked_curves(rulebook, history, AS_OF)
    rates = scenario_rates(rulebook, history, AS_OF, rulebook.scenario_names)(rulebook.buckets.times)
    np.testing.assert_allclose(rates[1:], curves.base_rates + curves.moves, atol=1e-15)


def curves(**flat_rates_by_day):
    days = np.array(list(flat_rates_by_day), "M8[D]")
    return CurveHistory("EUR", days, np.array([0.25, 30]), np.repeat([[*flat_rates_by_day.values()]], 2, axis=0).T)


def implied(terms, history):
    return Book.from_frame(pd.DataFrame([LOAN | FLOATER | {"spread": None, "cap": 0.06} | terms]), AS_OF, history).terms


def test_a_missing_spread_is_the_rate_less_quantlibs_index():
    today = to_ql(AS_OF)
    index = ql.FlatForward(today, 0.03, ql.Actual365Fixed()).forwardRate(today, today + 90, ql.Actual360(), ql.Simple)
    terms = implied({"day_count": "ACT/360"}, curves(**{"2024-12-31": 0.03}))
    assert terms["spread"] == terms["renewal_spread"] == pytest.approx(0.04 - index.rate())


@pytest.mark.parametrize(("earlier", "index"), [("2024-03-29", 0.01), ("2024-02-29", 0.03)])
def test_the_index_is_that_of_the_last_fixing_if_the_history_has_it(earlier, index):
    terms = implied({"reset_frequency": "1Y", "renewal_spread": 0.0}, curves(**{earlier: 0.01, "2024-12-31": 0.03}))
    assert terms["spread"] == pytest.approx(0.04 - np.expm1(index))
    assert terms["renewal_spread"] == 0


def test_no_spread_is_implied_where_one_is_given_or_no_option_needs_it():
    history = curves(**{"2024-12-31": 0.03})
    assert implied({"spread": 0.0}, history)["spread"] == implied({"cap": None}, history)["spread"] == 0


def test_an_option_is_not_priced_on_a_spread_of_zero_that_nobody_gave():
    with pytest.raises(InputError, match="without a spread"):
        option_values(book_of(FLOATER | {"spread": None, "cap": 0.05}), flat, 0.01)


def test_a_yearly_reset_pays_out_on_a_one_year_rate():
    # By hand, with no volatility: from month 3 a 5% floor tops up the one-year rate of e^2% − 1 for 275 days.
    loan = FLOATER | {"floor": 0.05, "reset_frequency": "1Y", "day_count": "ACT/365"}
    assert option_payouts(book_of(loan), flat, 0, 12)[0, 1] == pytest.approx(1000 * (0.05 - np.expm1(0.02)) * 275 / 365)
    assert BENCHMARKS[book_of(loan).terms["benchmark"][0]] == "12M"
