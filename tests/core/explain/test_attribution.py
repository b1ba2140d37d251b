from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from irrbb_core.explain import Holdings, Snapshot, attribute_change
from irrbb_core.explain.attribution import shapley_values
from irrbb_core.measures import shocked_curves
from irrbb_core.rulebooks import load_rulebook
from tests.core.explain.cases import AS_OF, history, one_bucket, random_holdings

EU = load_rulebook("eu_2024")
CAUSES = ("positions", "curve", "fx", "capital")


def curves(level, rulebook=EU):
    return {code: shocked_curves(rulebook, history(code, level), AS_OF) for code in ("EUR", "USD")}


def snapshot(seed=1, level=0.03, dollar=1.1, capital=500.0):
    """`seed` sets the positions in their own currencies."""
    own, scale = random_holdings(EU, ("EUR", "USD"), 6, seed), np.array([1, 1 / dollar])[:, None]
    held = Holdings(EU, own.currencies, own.gaps * scale, own.gap_changes * scale[..., None], own.options * scale)
    return Snapshot(held, curves(level), {"EUR": 1.0, "USD": dollar}, np.full(6, capital))


def test_shapley_values_are_the_mean_over_all_orders():
    values, expected = np.random.default_rng(1).normal(size=(2, 2, 2, 2, 3)), np.zeros((4, 3))
    for order in permutations(range(4)):
        state = [0, 0, 0, 0]
        for cause in order:
            before, state[cause] = values[tuple(state)], 1
            expected[cause] += (values[tuple(state)] - before) / 24
    np.testing.assert_allclose(shapley_values(values), expected)


@pytest.mark.parametrize(
    ("cause", "change"),
    [("positions", {"seed": 2}), ("curve", {"level": -0.004}), ("fx", {"dollar": 1.4}), ("capital", {"capital": 400})],
)
def test_a_cause_that_moves_alone_gets_all_of_the_change(cause, change):
    split = attribute_change(snapshot(), snapshot(**change))
    assert (split.after != split.before).any()
    for name in CAUSES:
        np.testing.assert_allclose(getattr(split, name), (split.after - split.before) * (name == cause), atol=1e-14)


def test_parts_leave_no_residual_and_reverse_with_the_dates():
    first, second = snapshot(), snapshot(2, -0.004, 1.4, 400)
    forward, backward = attribute_change(first, second), attribute_change(second, first)
    np.testing.assert_allclose(sum(getattr(forward, name) for name in CAUSES), forward.after - forward.before)
    for name in CAUSES:
        np.testing.assert_allclose(getattr(forward, name), -getattr(backward, name), atol=1e-14)


def test_positions_and_capital_by_hand():
    rulebook = load_rulebook("basel_2004")
    then = Snapshot(one_bucket(rulebook, 7, 100), curves(0.03, rulebook), {"EUR": 1.0}, np.array([50.0]))
    split = attribute_change(then, replace(then, holdings=one_bucket(rulebook, 7, 200), capital=np.array([40.0])))
    assert split.positions == pytest.approx(7.71 * (1 / 50 + 1 / 40) / 2)
    assert split.capital == pytest.approx((7.71 + 15.42) / 2 * (1 / 40 - 1 / 50))


def test_a_new_currency_with_no_earlier_market_counts_as_positions():
    then = Snapshot(one_bucket(EU, 10, 100), {"EUR": curves(0.03)["EUR"]}, {"EUR": 1.0}, np.array([50.0]))
    held = Holdings.of_gaps(EU, {"EUR": then.holdings.gaps[0, 0], "USD": then.holdings.gaps[0, 0]})
    split = attribute_change(then, Snapshot(held, curves(0.03), {"EUR": 1.0, "USD": 1.2}, then.capital))
    assert split.positions == pytest.approx(split.before)
    assert (split.curve, split.fx) == (0, 0)
