import numpy as np
import pytest

from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.explain import Holdings, key_rates, shortfall_unit_losses
from irrbb_core.measures import tail_measures
from irrbb_core.rulebooks import load_rulebook
from tests.core.explain.cases import AS_OF, history


def test_key_rates_match_hand_calculations():
    curve = history("EUR", 0.03).at(AS_OF)
    discounted = key_rates(load_rulebook("basel_2016"), curve, np.full(19, 1e6))
    assert discounted[10] == pytest.approx(1e6 * (np.exp(-0.0301 * 4.5) - np.exp(-0.03 * 4.5)))
    # BCBS 108 weighs four to five years at 7.71% for 200 bp.
    assert key_rates(load_rulebook("basel_2004"), curve, np.full(13, 1e6))[7] == pytest.approx(-77_100 / 200)


def test_shortfall_parts_add_up_and_are_the_euler_derivatives():
    generator = np.random.default_rng(1)
    positions, changes = generator.normal(size=(5, 7)), generator.normal(size=(1000, 7))
    units = shortfall_unit_losses(positions, changes, 0.99)
    shortfall = tail_measures(positions, changes).es[:, 0]
    np.testing.assert_allclose((units * positions).sum(axis=1), shortfall, rtol=1e-12)
    nudged = tail_measures(positions + 1e-7 * np.eye(7)[3], changes).es[:, 0]
    np.testing.assert_allclose(units[:, 3], (nudged - shortfall) / 1e-7, atol=1e-6)


def test_a_tail_needs_a_scenario_beyond_the_var():
    changes = -np.arange(100.0)[:, None]
    assert shortfall_unit_losses(np.ones((1, 1)), changes, 0.99) == 99
    with pytest.raises(ShortHistoryError, match="99 scenarios"):
        shortfall_unit_losses(np.ones((1, 1)), changes[:99], 0.99)


@pytest.mark.parametrize(("gaps", "cause"), [(np.ones(13), "must fit"), (np.full(19, np.nan), "finite")])
def test_bad_holdings_are_refused(gaps, cause):
    with pytest.raises(InputError, match=cause):
        Holdings.of_gaps(load_rulebook("eu_2024"), {"EUR": gaps})
