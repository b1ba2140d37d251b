from itertools import product

import numpy as np
import pytest
import QuantLib as ql
from scipy import optimize

from irrbb_core.curves import Curve
from irrbb_core.explain import Limit, par_swaps, smallest_hedge
from irrbb_core.measures import weigh_currencies
from irrbb_core.rulebooks import load_rulebook
from tests.core.explain.cases import AS_OF

EU = load_rulebook("eu_2024")
# Up and down, one currency: a short swap, and a long one with four times its sensitivity.
SWAPS = np.array([[[-0.05, -0.2]], [[0.05, 0.2]]])


def limit(up, down, loss, swaps=SWAPS):
    return Limit(np.array([[up], [down]], dtype=float), swaps, loss)


def test_the_most_sensitive_swap_closes_the_excess():
    np.testing.assert_allclose(smallest_hedge(EU, ["EUR"], [limit(-25, 25, 15)]), [[0, -10 / 0.2]], rtol=1e-4)


def test_a_solver_that_gives_up_is_followed_by_another(monkeypatch):
    real = optimize.linprog

    def simplex_gives_up(*arguments, method, options, **others):
        gave_up = optimize.OptimizeResult(status=4, success=False, message="Solve error")
        return gave_up if method == "highs-ds" else real(*arguments, method=method, options=options, **others)

    monkeypatch.setattr(optimize, "linprog", simplex_gives_up)
    np.testing.assert_allclose(smallest_hedge(EU, ["EUR"], [limit(-25, 25, 15)]), [[0, -10 / 0.2]], rtol=1e-4)


def test_a_bank_on_its_limit_needs_none_and_one_just_over_it_does():
    assert not smallest_hedge(EU, ["EUR"], [limit(-15, 15, 15)]).any()
    assert smallest_hedge(EU, ["EUR"], [limit(-15.000001, 15, 15)]).any()


@pytest.mark.parametrize(("loss", "is_possible"), [(14.99, True), (15.01, False)])
def test_no_swap_cures_losses_on_both_sides(loss, is_possible):
    assert (smallest_hedge(EU, ["EUR"], [limit(-loss - 5, -loss + 5, 15)]) is not None) == is_possible


def test_the_income_test_forces_a_second_swap():
    # Paying fixed costs 2% of the notional when rates fall. By hand: 0.05 a + 0.2 b = −10 and 0.02 (a + b) = −0.5.
    income = limit(0, 0, 0.5, np.array([[[-0.02, -0.02]], [[0.02, 0.02]]]))
    notionals = smallest_hedge(EU, ["EUR"], [limit(-25, 25, 15), income])
    np.testing.assert_allclose(notionals, [[100 / 3, -175 / 3]], rtol=1e-4)


def test_the_worse_of_two_cases_counts_after_the_hedge():
    # The first case is worse at first. A hedge of x gives −20 + x and −12 − x/4, which meet at −13.6.
    changes, swaps = np.array([-20.0, -12]).reshape(2, 1, 1), np.array([1, -0.25]).reshape(2, 1, 1, 1)
    assert smallest_hedge(EU, ["EUR"], [Limit(changes, swaps, 15)]) == pytest.approx(5, rel=1e-3)
    assert smallest_hedge(EU, ["EUR"], [Limit(changes, swaps, 13)]) is None


@pytest.mark.parametrize(("name", "other"), [("eu_2024", "USD"), ("eu_2024", "DKK"), ("basel_2016", "USD")])
def test_no_hedge_on_a_fine_grid_is_smaller(name, other):
    rulebook, generator = load_rulebook(name), np.random.default_rng(1)
    grid, solved = np.array(list(product(np.linspace(-150, 150, 201), repeat=2))), 0
    for _ in range(15):
        sensitivity = generator.normal(0, 0.3, (4, 2, 1))
        case = Limit(sensitivity[..., 0] * generator.normal(0, 60, 2) + generator.normal(0, 7, (4, 2)), sensitivity, 10)
        changes = case.changes + grid[:, None] * sensitivity[..., 0]
        inside = weigh_currencies(rulebook, ["EUR", other], changes).sum(axis=2).min(axis=1) >= -9.999
        notionals = smallest_hedge(rulebook, ["EUR", other], [case])
        if notionals is None:
            assert not inside.any()
            continue
        solved += notionals.any()
        assert case.worst_loss(rulebook, ["EUR", other], notionals) <= 10
        assert np.abs(notionals).sum() <= np.abs(grid[inside]).sum(axis=1).min(initial=np.inf) + 1e-9
    assert solved >= 5


def test_par_rates_match_quantlib():
    curve = Curve(np.array([0.25, 30]), np.array([0.01, 0.04]))
    today, basis = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    dates = [today + ql.Period(years, ql.Years) for years in range(31)]
    discounts = ql.DiscountCurve(dates, curve.discount(np.arange(31)).tolist(), basis)
    swaps = par_swaps(curve, AS_OF, (2, 10, 30))
    for years, rate in zip(swaps.years, swaps.fixed_rates, strict=True):
        leg = ql.FixedRateLeg(ql.Schedule(dates[: years + 1]), basis, [1.0], [float(rate)])
        value = ql.CashFlows.npv(leg, discounts, False, today, today) + discounts.discount(dates[years])
        assert value == pytest.approx(1, abs=1e-12)


def test_a_swap_is_slotted_as_its_two_legs():
    swaps = par_swaps(Curve(np.array([1.0]), np.array([0.03])), AS_OF, (2,))
    flows = swaps.project(EU.buckets)
    coupon, expected = np.expm1(0.03), np.zeros(19)
    expected[[2, 5, 7]] = -np.exp(0.03 / 4), coupon, 1 + coupon
    np.testing.assert_allclose(flows.principal[0, 0] + flows.interest[0, 0], expected, atol=1e-14)
