from dataclasses import replace

import numpy as np
import pytest

from irrbb_core.errors import InputError
from irrbb_core.explain import Holdings, key_rates
from irrbb_core.explain.contributions import mean_losses
from irrbb_core.measures.revaluation import Revaluation
from irrbb_core.rulebooks import load_rulebook
from tests.core.explain.cases import AS_OF, history, random_holdings


def test_key_rates_match_hand_calculations():
    curve = history("EUR", 0.03).at(AS_OF)
    discounted = key_rates(load_rulebook("basel_2016"), curve, np.full(19, 1e6))
    assert discounted[10] == pytest.approx(1e6 * (np.exp(-0.0301 * 4.5) - np.exp(-0.03 * 4.5)))
    # BCBS 108 weighs four to five years at 7.71% for 200 bp.
    assert key_rates(load_rulebook("basel_2004"), curve, np.full(13, 1e6))[7] == pytest.approx(-77_100 / 200)


def test_shortfall_parts_add_up_and_are_the_euler_derivatives():
    rulebook, moves = load_rulebook("eu_2024"), np.random.default_rng(1).normal(0, 0.01, (1000, 1, 19))
    holdings = random_holdings(rulebook, ["EUR"], 5, 1)
    revaluation = Revaluation.of(rulebook, {"EUR": history("EUR", 0.03).at(AS_OF)}, moves)
    tail = revaluation.tail(holdings, [0.99], 0.98)
    parts = mean_losses(revaluation, holdings, tail.beyond[0])[:, 0]
    np.testing.assert_allclose(parts.sum(axis=1), tail.es[:, 0], rtol=1e-12)
    for part, grown in [
        (3, replace(holdings, gaps=holdings.gaps * (1 + 1e-7 * np.eye(19)[3]))),
        (19, replace(holdings, gap_changes=holdings.gap_changes * (1 + 1e-7))),
    ]:
        nudged = revaluation.tail(grown, [0.99], 0.98).es
        np.testing.assert_allclose(parts[:, part], (nudged - tail.es)[:, 0] / 1e-7, atol=1e-5)


@pytest.mark.parametrize(("gaps", "cause"), [(np.ones(13), "must fit"), (np.full(19, np.nan), "finite")])
def test_bad_holdings_are_refused(gaps, cause):
    with pytest.raises(InputError, match=cause):
        Holdings.of_gaps(load_rulebook("eu_2024"), {"EUR": gaps})
