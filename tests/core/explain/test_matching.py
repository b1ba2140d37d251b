"""Hedges of hand-made gaps, with real par swaps on a flat curve under the six EU shocks. Capital is 100."""

import numpy as np
import pytest

from irrbb_core.curves import CurveHistory
from irrbb_core.explain import Limit, hedge_with_margin, matching_lots, par_swaps, smallest_hedge
from irrbb_core.measures import shocked_curves
from irrbb_core.rulebooks import load_rulebook
from tests.core.explain.cases import AS_OF

EU, CURRENCIES, YEARS = load_rulebook("eu_2024"), ["EUR", "GBP"], (1, 2, 3, 5, 7, 10, 15, 20, 30)


@pytest.fixture(scope="module")
def market():
    """Scenarios × currencies × buckets for a unit of gap, and × tenors for a unit of each swap."""
    units, swaps = [], []
    for currency in CURRENCIES:
        history = CurveHistory(currency, np.array([AS_OF], "datetime64[D]"), np.array([1.0]), np.array([[0.03]]))
        shocked, flows = (
            shocked_curves(EU, history, AS_OF),
            par_swaps(history.at(AS_OF), AS_OF, YEARS).project(EU.buckets),
        )
        units.append(shocked.unit_changes)
        swaps.append(shocked.delta_eve(flows.principal[:, 0] + flows.interest[:, 0]).T)
    return np.stack(units, axis=1), np.stack(swaps, axis=1)


def hedge(market, gaps, income=None):
    """`gaps` is by currency and midpoint. Gives the swaps by currency and term, and the limits' use with them."""
    amounts = np.zeros((2, len(EU.buckets)))
    for (currency, midpoint), amount in gaps.items():
        amounts[CURRENCIES.index(currency), list(EU.buckets.times).index(midpoint)] = amount
    by_bucket = market[0] * amounts
    limits = [Limit(by_bucket.sum(axis=2), market[1], 15), *([income] if income else [])]
    lots = matching_lots(EU, CURRENCIES, YEARS, by_bucket, limits)
    notionals = hedge_with_margin(EU, CURRENCIES, limits, 0.1, lots)
    swaps = {(CURRENCIES[at], YEARS[term]): notionals[at, term] for at, term in np.argwhere(notionals)}
    return swaps, [limit.worst_loss(EU, CURRENCIES, notionals) / limit.loss for limit in limits]


@pytest.mark.parametrize(("midpoint", "years"), [(1.75, 2), (3.5, 3), (4.5, 5), (7.5, 7), (9.5, 10), (17.5, 20)])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_gap_gets_one_swap_of_the_nearest_term(market, midpoint, years, sign):
    swaps, usage = hedge(market, {("EUR", midpoint): sign * 1800 / midpoint})
    assert list(swaps) == [("EUR", years)]
    assert np.sign(swaps["EUR", years]) == -sign
    assert usage == pytest.approx([0.9], abs=1e-4)


def test_a_small_gap_with_more_leverage_does_not_draw_the_hedge(market):
    # Sterling's shock is larger and 25 years are longer, so least notional would take that swap.
    assert list(hedge(market, {("EUR", 4.5): 250, ("GBP", 25): 10})[0]) == [("EUR", 5)]
    assert list(hedge(market, {("GBP", 4.5): 200, ("EUR", 25): 10})[0]) == [("GBP", 5)]


def test_no_gap_is_hedged_beyond_its_size_while_another_is_open(market):
    swaps, _ = hedge(market, {("EUR", 4.5): 400, ("EUR", 9.5): 150, ("GBP", 2.5): 400})
    assert set(swaps) == {("EUR", 5), ("EUR", 10), ("GBP", 3)}
    assert -1.05 * 400 < swaps["EUR", 5] < 0


@pytest.mark.parametrize(("losses", "currency"), [((5.2, 0.5), "EUR"), ((0.5, 5.2), "GBP")])
def test_income_is_hedged_short_and_in_the_currency_that_loses_it(market, losses, currency):
    # By hand: receiving fixed gains 1.6% in euros and 2% in sterling if rates fall, and 5.7 must come down to 4.5.
    gains = np.array([[-0.016, -0.02], [0.016, 0.02]])
    income = Limit(np.array([losses, np.negative(losses)]), np.repeat(gains[..., None], len(YEARS), axis=2), 5)
    swaps, usage = hedge(market, {("EUR", 2.5): -100}, income)
    assert swaps == {(currency, 1): pytest.approx(1.2 / gains[1, CURRENCIES.index(currency)], rel=1e-3)}
    assert usage[1] == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize(("both_ways", "left"), [(13, 13.5), (14, 14.25), (14.5, 14.625), (14.9, 15), (15.1, None)])
def test_a_margin_that_cannot_be_had_is_cut(both_ways, left):
    limit = Limit(np.array([[-both_ways - 5.0], [-both_ways + 5]]), np.array([[[-0.1]], [[0.1]]]), 15)
    notionals = hedge_with_margin(EU, ["EUR"], [limit], 0.1)
    found = None if notionals is None else limit.worst_loss(EU, ["EUR"], notionals)
    assert found == (left and pytest.approx(left, rel=1e-4))


def test_a_margin_is_not_bought_with_huge_swaps_that_offset_each_other():
    # Receiving on one and paying on the other gains a thousandth both ways, so 13.5 would take about 1,400 of each.
    swaps = np.array([[[-0.1, -0.101]], [[0.1, 0.099]]])
    limit = Limit(np.array([[-19.9], [-9.9]]), swaps, 15)
    assert np.abs(smallest_hedge(EU, ["EUR"], [Limit(limit.changes, swaps, 13.5)])).sum() > 2000
    assert np.abs(hedge_with_margin(EU, ["EUR"], [limit], 0.1)).sum() < 60


def test_any_gaps_end_inside_the_margin(market):
    generator = np.random.default_rng(3)
    for _ in range(15):
        gaps = {(code, time): generator.normal(0, 900 / (1 + time)) for code in CURRENCIES for time in EU.buckets.times}
        swaps, usage = hedge(market, gaps)
        assert usage[0] <= 0.9
        assert not swaps or usage[0] > 0.8999
