import datetime as dt

import numpy as np
import pytest

from irrbb_core.curves import Curve, annual_changes
from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_core.scenarios import lowest_moves, scenario_move, scenario_shift
from tests.core.markets import AS_OF, changed, flat, real_curve, wandering

# Cocozza et al., table 1, in percent, from the sight band to "over 20 years".
RATES = [-0.50, -0.55, -0.54, -0.53, -0.52, -0.52, -0.51, -0.49, -0.46, -0.38, -0.27, -0.07, 0.01, 0.01]
SHORT = [2.50, 2.47, 2.40, 2.28, 2.07, 1.72, 1.34, 1.04, 0.81, 0.56, 0.30, 0.11, 0.03, 0.00]
STEEP = [-1.63, -1.60, -1.52, -1.40, -1.19, -0.84, -0.45, -0.15, 0.08, 0.34, 0.60, 0.79, 0.87, 0.90]
FLAT = [2.00, 1.97, 1.89, 1.77, 1.56, 1.19, 0.79, 0.48, 0.24, -0.02, -0.29, -0.49, -0.57, -0.59]
EBA = [-0.50, -0.45, -0.46, -0.47, -0.48, -0.43, -0.39, -0.36, -0.34, -0.32, -0.29, -0.23, -0.06, -0.01]
TABLE_1 = [
    ("parallel_up", "none", [2] * 14),
    ("parallel_down", "none", [-2] * 14),
    ("parallel_down", "zero", [0] * 12 + [-0.01, -0.01]),
    ("parallel_down", "eba_2018", EBA),
    ("short_up", "none", SHORT),
    # The paper's zero-floor column for short-down repeats the unfloored one, which is a misprint.
    ("short_down", "none", np.negative(SHORT)),
    ("short_down", "eba_2018", [*EBA[:11], -0.11, -0.03, 0]),
    ("steepener", "none", STEEP),
    ("steepener", "zero", [0] * 8 + STEEP[8:]),
    ("steepener", "eba_2018", EBA[:7] + STEEP[7:]),
    ("flattener", "none", FLAT),
    ("flattener", "zero", [*FLAT[:9], 0, 0, 0, -0.01, -0.01]),
    ("flattener", "eba_2018", FLAT[:11] + EBA[11:]),
]


@pytest.mark.parametrize(("scenario", "floor", "expected"), TABLE_1)
def test_cocozza_table_1(scenario, floor, expected):
    rulebook = changed("italy_2013", buckets="cocozza", scenarios=SIX, floor=floor, floor_tenor="upper_bound")
    curve = Curve(rulebook.buckets.times, np.array(RATES) / 100)
    move = np.maximum(scenario_shift(rulebook, scenario, "EUR"), lowest_moves(rulebook, curve))
    # Both the base rates and the cells are printed to 0.01.
    assert 100 * move == pytest.approx(expected, abs=0.01 + 1e-9)


def test_basel_example_at_three_and_a_half_years():
    """BCBS d368, annex 2, with the yen's sizes of 100 bp."""
    shifts = [
        scenario_shift(load_rulebook("basel_2016"), name, "JPY")[9] for name in ("short_up", "steepener", "flattener")
    ]
    assert 1e4 * np.array(shifts) == pytest.approx([41.69, 25.39, -1.64], abs=0.005)


@pytest.mark.parametrize(
    ("name", "base", "expected"),
    [  # At 3.5 years the floors are −150 + 3 × 3.5 and −100 + 5 × 3.5 bp.
        ("eu_2024", 0.0, -0.01395),
        ("eba_2018", 0.0, -0.00825),
        ("eu_2024", -0.015, 0.0),
        ("eu_2024", 0.01, -0.02),
        ("basel_2016", -0.015, -0.02),
    ],
)
def test_a_floor_stops_a_fall_and_never_lifts_a_rate(name, base, expected):
    assert scenario_move(load_rulebook(name), "parallel_down", flat(base), AS_OF)[9] == pytest.approx(expected)


def test_a_user_scenario_joins_its_tenors():
    rulebook = changed("eu_2024", user_scenarios={"twist": {"shift_bp": {"10Y": 100, "2Y": -20}}})
    assert scenario_shift(rulebook, "twist", "NOK", np.array([1, 6, 30])) == pytest.approx([-0.002, 0.004, 0.01])


def test_percentiles_are_the_same_order_statistic_from_each_end():
    rulebook, history = changed("basel_2004", floor="none"), wandering(3)
    changes = annual_changes([history], "2019-12-31", AS_OF, rulebook.buckets.times)[1][:, 0]
    for scenario, sign in (("percentile_up", 1), ("percentile_down", -1)):
        expected = sign * np.quantile(sign * changes, 0.99, axis=0, method="inverted_cdf")
        assert scenario_move(rulebook, scenario, history, AS_OF) == pytest.approx(expected)


def test_history_to_2021_did_not_foresee_2022():
    """Independent figures for the ECB's rate in the 4 to 5 year band: a 99th percentile of +47 bp, then +297 bp."""
    history, _ = real_curve("eur_ecb_aaa_spot_daily.csv", "EUR", "zero")
    move = scenario_move(load_rulebook("basel_2004"), "percentile_up", history, dt.date(2021, 12, 31), np.array([4.5]))
    assert 1e4 * move[0] == pytest.approx(47, abs=0.5)
    assert 1e4 * (history.at("2022-12-31").rates(4.5) - history.at("2021-12-31").rates(4.5)) == pytest.approx(
        297, abs=0.5
    )
