import math

import numpy as np
import pytest

from irrbb_core.measures import (
    exposure_class,
    is_outlier,
    par_bond_risk,
    shocked_curves,
    unit_changes,
    weigh_currencies,
)
from irrbb_core.measures.valuation import five_percent_duration
from irrbb_core.positions import slot_net
from irrbb_core.rulebooks import load_rulebook
from tests.core.markets import AS_OF, changed, flat


def test_present_value_by_hand():
    rulebook = load_rulebook("basel_2016")
    shocked = shocked_curves(rulebook, flat(0.03), AS_OF)
    expected = 100 * (math.exp(-0.05 * 4.5) - math.exp(-0.03 * 4.5)) - 80 * (
        math.exp(-0.05 * 1.25) - math.exp(-0.03 * 1.25)
    )
    assert shocked.delta_eve(slot_net(rulebook, {"4.5Y": 100, "15M": -80}))[0] == pytest.approx(expected)


@pytest.mark.parametrize(("source", "loss"), [("weights", 7.71), ("durations", 2 * 3.85)])
def test_duration_valuation_gives_the_basel_weight(source, loss):
    rulebook = changed("basel_2004", duration_source=source)
    shocked = shocked_curves(rulebook, flat(0.05), AS_OF)
    assert shocked.delta_eve(slot_net(rulebook, {"4Y-5Y": 100})) == pytest.approx([-loss, loss])
    assert set(shocked.missing) == {"percentile_up", "percentile_down"}


def test_the_five_percent_bond_gives_all_published_durations():
    buckets = load_rulebook("italy_2013").buckets
    assert [five_percent_duration(time) for time in buckets.midpoints] == pytest.approx(buckets.durations, abs=0.005)


def test_fiori_table_6():
    years = [0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 25]
    yields = [2.13, 2.07, 2.03, 2.33, 2.67, 2.98, 3.24, 3.64, 4.05, 4.44, 4.67, 4.82]
    duration, convexity = par_bond_risk(np.array(yields) / 100, years)
    assert duration == pytest.approx(
        [0.25, 0.49, 0.99, 1.94, 2.86, 3.74, 4.58, 6.13, 8.16, 10.86, 12.91, 14.44], abs=0.01
    )
    # The paper's own convexities are too high by about (1 + y/2)⁴; these were recomputed independently.
    assert convexity[[8, 11]] == pytest.approx([78.62, 291.22], abs=0.005)


@pytest.mark.parametrize("rate", [-0.007, -9e-7, 0, 1.1e-6, 0.06])
def test_par_bond_risk_agrees_with_finite_differences_through_zero(rate):
    def price(y):
        return sum(rate / 2 / (1 + y / 2) ** n for n in range(1, 21)) + 1 / (1 + y / 2) ** 20

    up, down = price(rate + 1e-4), price(rate - 1e-4)
    assert np.array(par_bond_risk(rate, 10)) == pytest.approx([(down - up) / 2e-4, (up + down - 2) / 1e-8], rel=1e-5)


def test_delta_gamma_follows_a_par_bond():
    """A flat 4% half-yearly curve, and a 4.5-year par bond repriced at 4.5%."""
    curve, moves = flat(2 * math.log(1.02)).at(AS_OF), np.full(19, 0.005)
    exact = sum(0.02 / 1.0225**n for n in range(1, 10)) + 1 / 1.0225**9 - 1
    linear = unit_changes(changed("eu_2024", valuation="market_duration"), curve, moves)[10]
    assert unit_changes(changed("eu_2024", valuation="delta_gamma"), curve, moves)[10] == pytest.approx(exact, abs=3e-6)
    assert linear == pytest.approx(-0.005 * (1 - 1.02**-9) / 0.04)


@pytest.mark.parametrize(
    ("name", "aggregation", "changes", "expected"),
    [  # By hand from Regulation 2024/856, article 3(8). The order is EUR, DKK, USD.
        ("basel_2016", {}, [-100, 30, 40], -100),
        ("eba_2018", {}, [-100, 30, 40], -65),
        ("eu_2024", {}, [-100, 30, 40], -100 + 24 + 20),
        ("eu_2024", {}, [-60, 100, 0], -60 + 60),
        ("eu_2024", {}, [-10, 100, 0], -10 + 50),
        ("eu_2024", {}, [100, 0, 0], 50),
        ("eu_2024", {}, [50, -100, 0], 40 - 100),
        ("eu_2024", {"erm2_euro_gains": False}, [50, -100, 0], 25 - 100),
        ("eu_2024", {"erm2_limits_all_gains": True}, [-10, 0, 100], -10 + 10),
    ],
)
def test_currency_aggregation(name, aggregation, changes, expected):
    weighted = weigh_currencies(changed(name, aggregation=aggregation), ["EUR", "DKK", "USD"], np.array(changes, float))
    assert weighted.sum() == pytest.approx(expected)


def test_exposure_classes_and_a_strict_threshold():
    assert list(exposure_class([0.1, -0.1, 0.1, 0], [-0.1, 0.1, 0.1, -0.1])) == ["up", "down", "both", "risk_neutral"]
    assert list(is_outlier([0.1499999, 0.15, 0.1500001], 0.15)) == [False, False, True]
