import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from irrbb_core.contracts import Book, Calendar, option_payouts, option_values, project, scenario_rates
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import InputError
from irrbb_core.income import (
    Horizon,
    basis_changes,
    forward_rates,
    gap_income_change,
    income_scenarios,
    standardised_income,
)
from irrbb_core.measures import shocked_curves
from irrbb_core.positions import slot_net
from irrbb_core.rulebooks import load_rulebook
from tests.core.contracts.books import AS_OF, BUCKETS, book_of, random_contracts

EU = load_rulebook("eu_2024")
YEAR = Horizon.of(BUCKETS)
PARALLEL = ("parallel_up", "parallel_down")
# The worked example of docs/income.md.
LOAN = {"start_date": "2022-06-30", "end_date": "2025-06-30", "spread": 0.01, "day_count": "30/360"}
NOTE = {"side": "liability", "balance": 1200.0, "rate": 0.035, "spread": 0.005, "rate_type": "floating"}
NOTE |= {"repayment_frequency": "3M", "next_repricing_date": "2025-03-31", "end_date": "2026-12-31"}


def history(short=0.03, long=None):
    rates = np.array([[short, short if long is None else long]])
    return CurveHistory("EUR", np.array([AS_OF], "M8[D]"), np.array([0.0, 30.0]), rates)


def slot(book, **options):
    return project(book, Calendar.of(BUCKETS, book.as_of), income_buckets=len(YEAR), **options)


def income(book, curves=None, behaviours=PARALLEL, **options):
    rates = scenario_rates(EU, curves or history(), AS_OF, PARALLEL)
    return standardised_income(slot(book, **options), rates, YEAR, behaviours)


def test_the_manuals_worked_example():
    parts = income(book_of(LOAN, NOTE), groups=np.arange(2))
    np.testing.assert_allclose(parts.risk_free, [[19.5, 13, -13], [-30.3119, -20.2079, 20.2079]], atol=5e-5)
    np.testing.assert_allclose(parts.margin, [[6.5, 0, 0], [-0.0522, 0, 0]], atol=5e-5)
    np.testing.assert_allclose(parts.known_interest, [[20, 0, 0], [-15, 0, 0]], atol=5e-5)
    np.testing.assert_allclose(parts.total.sum(axis=0), [0.6359, -7.2079, 7.2079], atol=5e-5)


def test_forward_rates_agree_with_quantlib():
    today = ql.Date(31, 12, 2024)
    curve = ql.ZeroCurve([today, today + 30 * 365], [0.01, 0.05], ql.Actual365Fixed())
    terms = [1, *BUCKETS.times[6:]]
    expected = [[curve.forwardRate(t, t + term, ql.Continuous).rate() for term in terms] for t in YEAR.times]
    ours = forward_rates(scenario_rates(EU, history(0.01, 0.05), AS_OF, ()), YEAR)
    np.testing.assert_allclose(ours[0], expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("start", "term"), [("2024-06-30", 1), ("2024-06-29", 1), ("2024-06-25", 1.25), ("2020-06-30", 4.5), (None, 1)]
)
def test_a_fixed_loan_is_renewed_for_its_original_term(start, term):
    # A year from 29 June 2024 is a Sunday, so that loan's end date was only moved.
    # On zero rates of 0.001 t, the forward rate from t to t + term is 0.001 (2 t + term).
    parts = income(book_of({"rate": 0.0, "start_date": start, "end_date": "2025-06-30"}), history(0, 0.03))
    assert parts.risk_free[0, 0] == pytest.approx(1000 * 0.001 * (0.75 + term) * 0.625)


def test_the_floor_limits_the_fall():
    # From zero, rates can fall to −1.5% + 0.03% t: the one-year forward from 0.375 is −1.5% + 0.03% × 1.75.
    parts = income(book_of({"rate": 0.0, "end_date": "2025-06-30"}), history(0))
    assert parts.total[0] == pytest.approx([0, 12.5, 625 * (-0.015 + 0.0003 * 1.75)])


def test_a_fixed_coupon_does_not_move_and_only_its_reinvestment_does():
    assert income(book_of({})).total[0] == pytest.approx([40 + 40 * 0.03 * 0.125, 0.1, -0.1])


def test_a_floaters_margin_resets_at_maturity_to_the_renewal_spread():
    loan = {"rate": 0.0, "rate_type": "floating", "next_repricing_date": "2025-01-31", "end_date": "2025-09-30"}
    assert income(book_of(loan | {"renewal_spread": 0.02})).margin[0, 0] == pytest.approx(1000 * 0.02 * 0.375)


def test_margins_count_for_income_even_when_left_out_of_value():
    book = book_of(LOAN, NOTE)
    np.testing.assert_array_equal(income(book, margins=False).total, income(book).total)


def test_early_redemptions_are_refinanced_at_the_shocked_rate():
    # By hand: 10% of a 4% five-year deposit leaves overnight, and 12% when rates rise to 5%.
    def cost(redeemed, rate):
        coupon = 40 * (1 - redeemed)
        return coupon + rate * (1000 * redeemed * (1 - 0.0028) + coupon * 0.125)

    book = book_of({"side": "liability", "redemption_rate": 0.1})
    base = cost(0.1, 0.03)
    assert income(book).total[0] == pytest.approx([-base, base - cost(0.12, 0.05), base - cost(0.08, 0.01)])
    assert income(book, behaviours=("base", "base")).total[0, 1] == pytest.approx(base - cost(0.1, 0.05))


def test_a_forward_swap_is_exposed_from_its_start_only():
    fixed = {"rate": 0.0, "start_date": "2025-06-30"}
    floating = fixed | {"side": "liability", "rate_type": "floating", "next_repricing_date": "2025-06-30"}
    assert income(book_of(fixed, floating)).total[0] == pytest.approx([-18.75, -12.5, 12.5])


def test_a_matched_book_has_no_change_in_value_or_income():
    assets = random_contracts(6, 80).assign(side="asset", prepayment_rate=0.1, redemption_rate=0.05, floor=0.02)
    book = Book.from_frame(pd.concat([assets, assets.assign(side="liability")]), AS_OF)
    curves, sides = history(0.005, 0.03), np.repeat([0, 1], 80)
    rates, flows = scenario_rates(EU, curves, AS_OF, PARALLEL), slot(book, groups=sides)
    cash = flows.principal + flows.interest
    for by_side in (
        shocked_curves(EU, curves, AS_OF).delta_eve(cash[:, 0], cash[:, 1:]),
        option_values(book, rates, 0.01, groups=sides),
        option_payouts(book, rates, 0.01, 12, groups=sides),
        income(book, curves, groups=sides).total,
    ):
        assert np.abs(by_side).min() > 1000
        np.testing.assert_allclose(by_side.sum(axis=0), 0, atol=1e-6)


def test_basis_shocks_move_floating_flows_by_benchmark():
    # 1,000 on the policy rate and the 3M note both reprice in months 1 to 3; a fixed loan has no benchmark.
    loan = NOTE | {"side": "asset", "balance": 1000.0, "benchmark": "policy", "rate": 0.0, "spread": 0.0}
    shocks = np.array([[0, 0, 0.001, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0.002, 0.05]])
    changes = basis_changes(slot(book_of(LOAN, NOTE, loan)), YEAR, shocks)
    assert changes[0] == pytest.approx([-1.01039715, 1000 * 0.002 * 0.8333])


def test_the_gap_form_by_hand():
    gaps = slot_net(EU, {"sight": -500, "3M-6M": 1000, "1Y-5Y": 7000})
    moves = shocked_curves(EU, history(), AS_OF).moves[:2]
    change = 0.02 * (-500 * 0.9972 + 1000 * 0.625)
    assert gap_income_change(gaps, moves, YEAR) == pytest.approx([change, -change])
    leaving = np.array([slot_net(EU, {"sight": -100, "2Y": 100}), np.zeros(19)])
    assert gap_income_change(gaps, moves, YEAR, leaving) == pytest.approx([change - 2 * 0.9972, -change])


def test_a_horizon_ends_with_a_bucket():
    assert Horizon.of(BUCKETS, 24).remaining[[0, -1]] == pytest.approx([1.9972, 0.25])
    with pytest.raises(InputError, match="choose from 1, 3, 6, 9, 12, 18, 24, 36"):
        Horizon.of(BUCKETS, 30)


def test_income_uses_the_parallel_shocks_and_the_users_scenarios():
    rulebook = load_rulebook({"name": "own", "extends": "eu_2024", "user_scenarios": {"up_50": {"shift_bp": 50}}})
    assert income_scenarios(rulebook) == (*PARALLEL, "up_50")
