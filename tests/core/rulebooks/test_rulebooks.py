import json

import numpy as np
import pytest

from irrbb_core.errors import InputError
from irrbb_core.rulebooks import SHIPPED, load_rulebook
from tests.core.markets import changed


@pytest.mark.parametrize(
    ("name", "buckets", "valuation", "capital", "threshold", "currencies", "euro"),
    [  # BCBS 108, Circular 285, BCBS d368, EBA/GL/2018/02, Regulation 2024/856, BCBS d578
        ("basel_2004", 13, "duration", "own_funds", 0.20, 28, (200, 250, 100)),
        ("italy_2013", 14, "duration", "own_funds", 0.20, 28, (200, 250, 100)),
        ("basel_2016", 19, "present_value", "tier1", 0.15, 21, (200, 250, 100)),
        ("eba_2018", 19, "present_value", "tier1", 0.15, 28, (200, 250, 100)),
        ("eu_2024", 19, "present_value", "tier1", 0.15, 27, (200, 250, 100)),
        ("basel_2026", 19, "present_value", "tier1", 0.15, 21, (225, 350, 200)),
    ],
)
def test_shipped_rulebooks_hold_the_published_figures(name, buckets, valuation, capital, threshold, currencies, euro):
    rulebook = load_rulebook(name)
    assert (len(rulebook.buckets), rulebook.valuation, rulebook.capital) == (buckets, valuation, capital)
    assert (rulebook.threshold, len(rulebook.shock_sizes)) == (threshold, currencies)
    assert tuple(rulebook.sizes("EUR").model_dump().values()) == euro
    assert rulebook.sources


def test_extends_changes_one_setting_and_nothing_else():
    parent, child = load_rulebook("italy_2013").model_dump(), changed("italy_2013", floor="eba_2018").model_dump()
    assert {key for key in parent if parent[key] != child[key]} == {"name", "floor"}


def test_own_shock_sizes_are_added_to_the_published_ones():
    rulebook = changed("eu_2024", shock_sizes={"NOK": {"parallel": 200, "short": 300, "long": 150}})
    assert (rulebook.sizes("NOK").short, rulebook.sizes("PLN").parallel) == (300, 250)


def test_a_currency_without_sizes_says_how_to_give_them():
    with pytest.raises(InputError, match=r"(?s)no shock sizes for NOK.*extends: eu_2024.*shock_sizes: \{NOK"):
        load_rulebook("eu_2024").sizes("NOK")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_stored_rulebook_loads_again(name):
    rulebook = load_rulebook(name)
    assert load_rulebook(json.loads(rulebook.model_dump_json())) == rulebook


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"flor": "zero"}, "did you mean floor"),
        ({"floor": "eba"}, "choose from none, zero"),
        ({"threshold": 15}, "threshold"),
        ({"shock_sizes": {"NOK": [0.02, 0.03, 0.015]}}, "NOK.parallel"),
        ({"user_scenarios": {"steepener": {"shift_bp": 1}}}, "reserved"),
        ({"user_scenarios": {"mine": {"shift_bp": {"soon": 1}}}}, "soon"),
        ({"buckets": {"upper_months": [12, 60], "midpoints": [0.5, 3]}}, "end with .inf"),
        ({"name": "eu_2024", "floor": "none"}, "another name"),
        ({"extends": "italy_2013", "shock_sizes": {"EUR": [300, 300, 300]}}, "parallel_bp"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        changed("eu_2024", **settings)


def test_the_monthly_grid_holds_any_term_within_half_a_month_of_its_midpoint():
    rulebook = load_rulebook({"name": "internal", "extends": "eu_2024", "buckets": "monthly"})
    months = np.random.default_rng(1).uniform(0, 360, 1000)
    assert np.abs(12 * rulebook.buckets.times[rulebook.buckets.locate(months)] - months).max() <= 0.5
    assert set(load_rulebook("eu_2024").buckets.upper_months) < set(rulebook.buckets.upper_months)
    assert load_rulebook(rulebook.model_dump()) == rulebook
