"""Options under the rulebook's scenarios, against QuantLib and by hand."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from irrbb_core.contracts.volatility import quoted_volatility
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from tests.core.markets import changed
from tests.core.options.cases import AS_OF, BOND, CALLABLE, CAP, EU, FLOATER, MORTGAGE, SWAPTION, TABLE, Case

TODAY = ql.Date(31, 12, 2024)
SLOPED = CurveHistory("EUR", np.array([AS_OF], "M8[D]"), np.array([0, 14600 / 365]), np.array([[0.02, 0.05]]))
UP, DOWN = range(2)


def ql_curve(shift=0.0, ends=(0.02, 0.05)):
    ql.Settings.instance().evaluationDate = TODAY
    rates = [rate + shift for rate in ends]
    return ql.YieldTermStructureHandle(ql.ZeroCurve([TODAY, TODAY + 14600], rates, ql.Actual365Fixed()))


def ql_schedule(start, end, frequency):
    dates = [ql.DateParser.parseISO(day) for day in (start, end)]
    rule = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Forward, True)
    return ql.Schedule(*dates, ql.Period(frequency), *rule)


def ql_index(curve, frequency):
    rule = (ql.NullCalendar(), ql.Unadjusted, True, ql.Actual360())
    return ql.IborIndex("any", ql.Period(frequency), 0, ql.EURCurrency(), *rule, curve)


def levels(case, rulebook=EU):
    """The options' base value, and then that in each scenario."""
    values = case.total("options", rulebook)[0]
    return np.append(values[0], values[0] + values[1:])


def test_no_move_leaves_a_capped_floater_as_it_is_unless_the_scenario_asks_for_volatility():
    scenarios = {"still": {"shift_bp": 0}, "nervous": {"shift_bp": 0, "volatility_multiplier": 1.25}}
    found = Case([FLOATER | {"cap": 0.05}]).delta_eve(changed("eu_2024", user_scenarios=scenarios))
    assert found["still"] == 0
    assert found["nervous"] == pytest.approx(
        floater_value(0.03, 0.0125, cap=0.04) - floater_value(0.03, 0.01, cap=0.04), rel=2e-3
    )
    assert found["nervous"] == pytest.approx(-19.6, abs=0.05)


def floater_value(rate, volatility, cap=None, floor=None, prepayment=0.0):
    """By hand, in even quarters: QuantLib's Bachelier formula on what is left of the annuity at each reset."""
    kind, strike, sign = (ql.Option.Call, cap, -1) if floor is None else (ql.Option.Put, floor, 1)
    value = 0.0
    for quarter in range(1, 80):
        owed = 1000 * (1.01**80 - 1.01**quarter) / (1.01**80 - 1) * (1 - prepayment / 4) ** quarter
        price = ql.bachelierBlackFormula(kind, strike, 4 * np.expm1(rate / 4), volatility * np.sqrt(quarter / 4))
        value += sign * owed / 4 * price * np.exp(-rate * (quarter + 1) / 4)
    return value


def test_a_floor_is_written_on_the_balance_that_survives_in_each_scenario():
    add_on = Case([FLOATER | {"floor": 0.01, "prepayment_rate": 0.1}]).parts()[DOWN, -1]
    expected = floater_value(0.01, 0.0125, floor=0, prepayment=0.12) - floater_value(
        0.03, 0.01, floor=0, prepayment=0.1
    )
    assert add_on == pytest.approx(expected, rel=1e-3)
    assert add_on == pytest.approx(24.8, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_contract_redeemed_in_full_has_no_option_value(seed):
    random = np.random.default_rng(seed)
    terms = FLOATER | {"side": "liability", "floor": random.uniform(0, 0.04), "cap": random.uniform(0.04, 0.07)}
    kept, redeemed = levels(Case([terms])), levels(Case([terms | {"redemption_rate": 1.0}]))
    # A fifth stays in the three scenarios that multiply early redemption by 0.8.
    np.testing.assert_allclose(redeemed, kept * [0, 0, 0.2, 0.2, 0, 0, 0.2], atol=1e-10)


@pytest.mark.parametrize(("kind", "start"), [("cap", "2024-12-31"), ("floor", "2022-06-30"), ("cap", "2026-03-31")])
def test_a_traded_cap_or_floor_is_quantlibs_less_the_period_that_is_fixed(kind, start):
    def price(shift, volatility):
        curve = ql_curve(shift)
        leg = ql.IborLeg(
            [1000], ql_schedule(start, "2034-12-31", "3M"), ql_index(curve, "3M"), withIndexedCoupons=False
        )
        leg = [coupon for coupon in leg if ql.as_coupon(coupon).accrualStartDate() > TODAY]
        option = (ql.Cap if kind == "cap" else ql.Floor)(leg, [0.035])
        option.setPricingEngine(ql.BachelierCapFloorEngine(curve, ql.QuoteHandle(ql.SimpleQuote(volatility))))
        return option.NPV()

    option = CAP | {"type": kind, "start_date": start, "day_count": "ACT/360"}
    expected = np.array([price(0, 0.01), price(0.02, 0.0125), price(-0.02, 0.0125)])
    for position, sign in (("bought", 1), ("sold", -1)):
        found = levels(Case(options=[option | {"position": position}], history=SLOPED))[:3]
        np.testing.assert_allclose(found, sign * expected, rtol=1e-8)


@pytest.mark.parametrize(("kind", "position"), [("payer", "bought"), ("receiver", "bought"), ("receiver", "sold")])
def test_a_swaption_is_quantlibs(kind, position):
    def price(shift, volatility):
        curve, dates = ql_curve(shift), ql_schedule("2026-12-31", "2034-12-31", "1Y")
        side = ql.Swap.Payer if kind == "payer" else ql.Swap.Receiver
        swap = ql.VanillaSwap(side, 1000, dates, 0.035, ql.Actual360(), dates, ql_index(curve, "1Y"), 0, ql.Actual360())
        option = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
        option.setPricingEngine(ql.BachelierSwaptionEngine(curve, ql.QuoteHandle(ql.SimpleQuote(volatility))))
        return option.NPV() * (1 if position == "bought" else -1)

    option = SWAPTION | {"type": f"{kind}_swaption", "position": position, "day_count": "ACT/360"}
    expected = [price(0, 0.01), price(0.02, 0.0125), price(-0.02, 0.0125)]
    np.testing.assert_allclose(levels(Case(options=[option], history=SLOPED))[:3], expected, rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_cap_less_a_floor_at_one_strike_is_a_swap_and_so_are_two_swaptions(seed):
    random = np.random.default_rng(seed)
    strike, first, years = random.uniform(0, 0.06), random.integers(2025, 2030), random.integers(1, 20)
    terms = {"strike": strike, "start_date": f"{first}-12-31", "end_date": f"{first + years}-12-31", "frequency": "1Y"}
    times = np.array([(pd.Timestamp(first + year, 12, 31).date() - AS_OF).days for year in range(years + 1)]) / 365

    def swap(shift):
        discount = np.exp(-(0.02 + 0.03 * times / 40 + shift) * times)
        return 1000 * (discount[0] - discount[-1] - strike * discount[1:].sum())

    for bought, sold in (("cap", "floor"), ("payer_swaption", "receiver_swaption")):
        pair = [CAP | terms | {"type": bought}, CAP | terms | {"type": sold, "position": "sold"}]
        case = Case(options=pair, history=SLOPED, settings={"volatility_bp": random.uniform(30, 200)})
        np.testing.assert_allclose(levels(case)[:3], [swap(0), swap(0.02), swap(-0.02)], atol=1e-7)
        shift = random.uniform(-0.02, 0.04)
        assert case.changes(np.full((1, 1, 19), shift)) == pytest.approx(swap(shift) - swap(0), rel=2e-3, abs=0.02)


def ql_callable(curve, volatility, reversion=0.03, rate=0.0305, frequency="1Y", first_call="2026-12-31"):
    dates, calls = ql_schedule("2024-12-31", "2034-12-31", frequency), ql.CallabilitySchedule()
    first = ql.DateParser.parseISO(first_call)
    for date in sorted({first, *dates}):
        if max(first, TODAY + 1) <= date < dates[-1]:
            calls.append(ql.Callability(ql.BondPrice(100, ql.BondPrice.Clean), ql.Callability.Call, date))
    counter = ql.ActualActual(ql.ActualActual.ISMA)
    bond = ql.CallableFixedRateBond(0, 1000, dates, [rate], counter, ql.Unadjusted, 100, TODAY, calls)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, reversion, volatility), 300))
    return bond.NPV()


@pytest.mark.parametrize("rulebook", ["eu_2024", "basel_2016", "italy_2013"])
def test_a_callable_bond_gains_what_quantlibs_tree_gives_under_any_valuation(rulebook):
    expected = ql_callable(ql_curve(0, (0.01, 0.01)), 0.0125) - ql_callable(ql_curve(0, (0.03, 0.03)), 0.01)
    book = changed(rulebook, scenarios=["parallel_up", "parallel_down"])
    assert Case([CALLABLE]).delta_eve(book)["parallel_down"] == pytest.approx(expected, abs=0.2)
    assert Case([CALLABLE | {"side": "liability"}]).delta_eve(book)["parallel_down"] == pytest.approx(-74, abs=0.2)


@pytest.mark.parametrize(
    ("reversion", "rate", "frequency", "first_call"),
    [(0.03, 0.04, "6M", "2020-12-31"), (0.2, 0.03, "1Y", "2027-06-30"), (1e-4, 0.02, "3M", "2029-12-31")],
)
def test_calls_that_are_past_or_between_payments_on_a_sloped_curve(reversion, rate, frequency, first_call):
    bond = BOND | {"rate": rate, "repayment_frequency": frequency, "first_call_date": first_call}
    found = Case([bond], history=SLOPED, settings={"mean_reversion": reversion}).parts().sum(axis=1)[:2]
    base, *shocked = (
        ql_callable(ql_curve(shift), volatility, reversion, rate, frequency, first_call)
        for shift, volatility in ((0, 0.01), (0.02, 0.0125), (-0.02, 0.0125))
    )
    np.testing.assert_allclose(found, np.array(shocked) - base, atol=0.3)


def test_a_call_is_on_the_rate_less_the_spread_and_ends_with_a_fixed_period():
    plain = levels(Case([CALLABLE]))
    with_spread = Case([CALLABLE | {"rate": 0.0505, "spread": 0.02}], settings={"margins": "excluded"})
    np.testing.assert_allclose(levels(with_spread), plain, atol=1e-8)
    reviewed = {"rate_type": "floating", "next_repricing_date": "2034-12-31", "end_date": "2044-12-31"}
    np.testing.assert_allclose(levels(Case([CALLABLE | reviewed])), plain, atol=1e-8)
    bad_loan = CALLABLE | {"recovery_date": "2030-06-30"}
    for never in (bad_loan, BOND | {"first_call_date": "2034-12-31"}, FLOATER | {"first_call_date": "2026-12-31"}):
        assert not levels(Case([never])).any()


@pytest.mark.parametrize("rulebook", ["eu_2024", "italy_2013"])
def test_a_worthless_call_changes_nothing(rulebook):
    never = {"rate": 0.03, "spread": 0.1, "end_date": "2044-12-31"}
    rulebook = changed(rulebook, scenarios=["parallel_up", "parallel_down"])
    plain, with_call = (Case([row | never], settings={"volatility_bp": 20}) for row in (BOND, CALLABLE))
    assert with_call.delta_eve(rulebook) == pytest.approx(plain.delta_eve(rulebook), abs=1e-6)


@pytest.mark.parametrize("spread", [0, 0.03])
def test_a_sure_call_leaves_the_flows_up_to_it_and_early_redemption_shrinks_them(spread):
    # By hand: at 20% the bond is called on its first date, whatever the scenario. Its spread ends there too.
    sure = CALLABLE | {"rate": 0.2, "spread": spread}

    def value(rate):
        return 200 * np.exp(-rate) + 1200 * np.exp(-2 * rate)

    assert Case([sure]).delta_eve()["parallel_up"] == pytest.approx(value(0.05) - value(0.03), abs=1e-3)
    shocked, base = (
        share * 1000 * np.exp(-rate / 365) + (1 - share) * value(rate) for share, rate in ((0.6, 0.05), (0.5, 0.03))
    )
    assert Case([sure | {"redemption_rate": 0.5}]).delta_eve()["parallel_up"] == pytest.approx(shocked - base, abs=1e-3)


def test_a_long_call_holds_at_a_high_volatility_and_is_refused_where_it_would_not():
    # A coupon of 100% is called at once at any of these rates, so by hand the bond is worth its first payment.
    sure = BOND | {"rate": 1.0, "end_date": "2064-12-31", "first_call_date": "2025-12-31"}
    found = Case([sure], settings={"volatility_bp": 300}).delta_eve()["parallel_up"]
    assert found == pytest.approx(2000 * (np.exp(-0.05) - np.exp(-0.03)), abs=0.01)
    with pytest.raises(InputError, match="cannot be valued at a volatility of 4,000 bp"):
        Case([sure], settings={"volatility_bp": 4000}).holdings()


def quotes(*rows):
    frame = pd.DataFrame(rows, columns=["date", "expiry", "tenor", "volatility_bp"]).assign(currency="EUR")
    return frame.assign(date=pd.to_datetime(frame["date"]), tenor=frame["tenor"].astype(float))


def test_a_surface_is_linear_between_its_quotes_and_from_the_last_date_within_a_week():
    day = "2024-12-27"
    rows = quotes(
        (day, 1, 2, 60), (day, 3, 2, 80), (day, 1, 10, 100), ("2024-12-26", 1, 2, 500), ("2025-01-02", 1, 2, 9)
    )
    surface = quoted_volatility(rows, "EUR", AS_OF)
    assert surface.of_swaption(2, 4) == pytest.approx(0.75 * 0.007 + 0.25 * 0.01)
    assert surface.of_caplets([0, 2, 9], 0.25) == pytest.approx([0.006, 0.007, 0.008])
    both = quoted_volatility(pd.concat([rows, quotes(("2024-12-30", 1, None, 40))]), "EUR", AS_OF)
    assert (both.of_caplets(5, 0.25), both.of_swaption(1, 10)) == (0.004, 0.01)
    assert quoted_volatility(rows, "USD", AS_OF) is quoted_volatility(rows, "EUR", AS_OF.replace(day=18)) is None


def test_each_kind_of_option_takes_its_own_quote():
    rows = quotes((AS_OF, 1, None, 50), (AS_OF, 2, 8, 70), (AS_OF, 2, 1, 300), (AS_OF, 9, 8, 200))
    for held, level in (({"options": [CAP]}, 50), ({"options": [SWAPTION]}, 70), ({"contracts": [CALLABLE]}, 70)):
        flat = levels(Case(**held, settings={"volatility_bp": 2 * level, "volatility_multiplier": 0.5}))
        np.testing.assert_allclose(levels(Case(**held, volatilities=rows)), flat, rtol=1e-3)


def test_income_has_the_expected_pay_outs_of_traded_options_within_the_year():
    # By hand, with next to no volatility. At 5% a sold 3.5% cap costs the excess from its second quarter on.
    calm, days = {"volatility_bp": 5}, np.array([91, 92, 92])
    sold = Case(options=[CAP | {"position": "sold"}], settings=calm).total("changes")[:, 3]
    assert sold == pytest.approx([-1000 * (np.expm1(0.05 * days / 365) - 0.035 / 4).sum(), 0], abs=1e-6)
    swaption = SWAPTION | {"start_date": "2025-06-30", "day_count": "ACT/365"}
    bought = Case(options=[swaption], settings=calm).total("changes")[:, 3]
    assert bought == pytest.approx([1000 * (np.expm1(0.05 * 184 / 365) - 0.035 * 184 / 365), 0], abs=1e-6)


def test_a_table_gives_each_scenario_the_flows_of_a_loan_with_that_rate():
    # 3.5% less a spread of 0.5% is level with the curve, so by hand the table gives 5%, 2% up, 25% down, 10% at −50 bp.
    loan = MORTGAGE | {"spread": 0.005, "prepayment_rate": 0.5}
    scenarios = {name: {"shift_bp": bp} for name, bp in {"up": 200, "down": -200, "mild": -50, "still": 0}.items()}
    scenarios["mild_named"] = {"shift_bp": -50, "behaviour": "steepener"}
    rulebook = load_rulebook({"name": "own", "extends": "eu_2024", "user_scenarios": scenarios})
    times = rulebook.buckets.times

    def figures(rate, scenario, shift):
        fixed = Case([loan | {"prepayment_rate": rate}])
        value = fixed.holdings(rulebook).gaps[0, 0] @ np.exp(-(0.03 + shift) * times)
        return np.array(
            [
                value,
                fixed.total("base", rulebook)
                + fixed.total("changes", rulebook)[2 + list(scenarios).index(scenario)].sum(),
            ]
        )

    case = Case([loan], settings={"prepayment_tables": {"loans": TABLE}})
    values = case.delta_eve(rulebook)
    incomes = dict(
        zip(["parallel_up", "parallel_down", *scenarios], case.total("changes", rulebook).sum(axis=1), strict=True)
    )
    for names, rate, shift in [
        (["up", "parallel_up"], 0.02, 0.02),
        (["down", "parallel_down"], 0.25, -0.02),
        (["mild", "mild_named"], 0.1, -0.005),
    ]:
        expected = figures(rate, names[0], shift) - figures(0.05, "still", 0)
        for name in names:
            assert [values[name], incomes[name]] == pytest.approx(expected, rel=1e-9)


def test_the_multiplier_scales_own_rates_and_tables():
    flat = {"loans": {"incentive_bp": [0], "rate_pct": [4]}}
    expected = Case([MORTGAGE | {"prepayment_rate": 0.08}]).holdings().gaps
    for terms, tables in (({"prepayment_rate": 0.04}, {}), ({}, flat)):
        doubled = Case([MORTGAGE | terms], settings={"prepayment_multiplier": 2, "prepayment_tables": tables})
        np.testing.assert_allclose(doubled.holdings().gaps, expected, rtol=1e-12)
