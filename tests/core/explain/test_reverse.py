from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from irrbb_core.curves import CurveHistory, parse_tenor
from irrbb_core.errors import InputError
from irrbb_core.explain import Exposure, Holdings, breaking_shifts, most_likely_move
from irrbb_core.measures import shocked_curves, weigh_currencies
from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_core.scenarios import scenario_shift
from tests.core.explain.cases import AS_OF, changes_of, history, one_bucket, random_holdings
from tests.shared_data import real_data

EU, BASEL = load_rulebook("eu_2024"), load_rulebook("basel_2016")
LINEAR = load_rulebook({"name": "linear", "extends": "basel_2004", "floor": "none"})


def exposure_of(holdings, histories, capital, as_of=AS_OF):
    return Exposure.of(holdings, {past.currency: past.at(as_of) for past in histories}, capital)


@pytest.mark.parametrize("level", [0.03, -0.005])
def test_the_indicator_is_that_of_the_outlier_test_at_all_six_shocks(level):
    histories = [history(code, level) for code in ("DKK", "EUR", "GBP")]
    holdings = random_holdings(EU, ("DKK", "EUR", "GBP"), 20, 1)
    changes = np.stack(
        [
            shocked_curves(EU, past, AS_OF).delta_eve(holdings.gaps[:, at], holdings.gap_changes[:, at])
            for at, past in enumerate(histories)
        ],
        axis=2,
    )
    shifts = np.array([[[scenario_shift(EU, name, code) for code in holdings.currencies] for name in SIX]])
    expected = -weigh_currencies(EU, holdings.currencies, changes).sum(axis=2) / 300
    np.testing.assert_allclose(exposure_of(holdings, histories, 300).indicator(shifts), expected, atol=1e-14)


def test_the_breaking_shift_of_one_cash_flow_is_the_closed_form():
    value = 100 * np.exp(-0.03 * 9.5)
    for sign, side in ((1, 0), (-1, 1)):
        shifts = breaking_shifts(exposure_of(one_bucket(BASEL, 15, sign * 100), [history("EUR", 0.03)], 80))[0]
        assert shifts[side] == pytest.approx(-np.log(1 - sign * 0.15 * 80 / value) / 9.5, abs=1e-12)
        assert np.isnan(shifts[1 - side])


@pytest.mark.parametrize(("capital", "breaks"), [(19.2, True), (19.3, False)])
def test_a_floor_can_put_the_threshold_out_of_reach(capital, breaks):
    # Rates can fall by 100 bp, which costs 3.855: 20% of 19.275.
    rulebook, past = load_rulebook("basel_2004"), history("EUR", 0.01)
    exposure = exposure_of(one_bucket(rulebook, 7, -100), [past], capital)
    likely = most_likely_move(exposure, changes_of([past], rulebook))
    assert (
        np.isfinite([breaking_shifts(exposure)[0, 1], likely.distance[0], likely.probability[0]]).tolist()
        == [breaks] * 3
    )


def test_the_first_crossing_is_found_where_the_loss_falls_again():
    gaps = np.zeros(19)
    gaps[[10, 18]] = -150, 300
    exposure = exposure_of(Holdings.of_gaps(BASEL, {"EUR": gaps}), [history("EUR", 0.03)], 500)
    grid = np.linspace(0, 0.2, 20_001)
    losses = exposure.indicator(np.multiply.outer(grid, np.ones((1, 19)))[None])[0]
    assert losses[-1] < 0.15 < losses.max()
    assert breaking_shifts(exposure)[0, 0] == pytest.approx(grid[(losses >= 0.15).argmax()], abs=1e-5)


def test_the_most_likely_move_of_a_linear_book_is_the_closed_form():
    # With loss a·x and x ~ N(m, S), it is m + S a (T − a·m) / a'S a (Studer, 1997).
    past, holdings = history("EUR", 0.03), random_holdings(LINEAR, ["EUR"], 8, 1, behaviour=0)
    changes = changes_of([past], LINEAR)[:, 0]
    likely = most_likely_move(exposure_of(holdings, [past], 300), changes[:, None])
    for bank, gaps in enumerate(holdings.gaps[:, 0]):
        slope, mean, covariance = gaps * LINEAR.buckets.weights_pct / 2 / 300, changes.mean(axis=0), np.cov(changes.T)
        deviation = np.sqrt(slope @ covariance @ slope)
        distance = (0.2 - slope @ mean) / deviation
        if distance > 20:
            assert np.isnan(likely.distance[bank])
            continue
        assert likely.distance[bank] == pytest.approx(distance, rel=1e-6)
        assert likely.probability[bank] == pytest.approx(norm.sf(distance), rel=1e-3)
        np.testing.assert_allclose(likely.moves[bank, 0], mean + covariance @ slope * distance / deviation, atol=2e-5)
        assert likely.history_share[bank] == (changes @ slope > 0.2).mean()
    assert np.isfinite(likely.distance).sum() >= 5


def slsqp_distance(exposure, changes):
    """The nearest breaking move that SciPy finds from six random starts."""
    sample = changes.reshape(len(changes), -1)
    _, sizes, axes = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False)
    root = (sizes[:, None] * axes)[sizes > 1e-6 * sizes[0]] / np.sqrt(len(sample) - 1)

    def excess(scores):
        move = (sample.mean(axis=0) + np.clip(scores, -30, 30) @ root).reshape(1, 1, *changes.shape[1:])
        return 100 * (exposure.indicator(move)[0, 0] - exposure.rulebook.threshold)

    starts = np.random.default_rng(1).normal(0, 2, (6, len(root)))
    options = {"jac": lambda z: 2 * z, "constraints": {"type": "ineq", "fun": excess}, "options": {"maxiter": 30}}
    found = [minimize(lambda z: z @ z, start, method="SLSQP", **options).x for start in starts]
    return min((np.linalg.norm(scores) for scores in found if excess(scores) > -1e-5), default=np.inf)


def assert_as_near_as_slsqp(exposure, changes):
    found = np.nan_to_num(most_likely_move(exposure, changes).distance, nan=20)
    reference = [min(slsqp_distance(exposure.take(slice(at, at + 1)), changes), 20) for at in range(len(exposure))]
    assert (found < 20).any()
    np.testing.assert_array_less(found, np.array(reference) * 1.01 + 1e-3)


@pytest.mark.parametrize(
    ("name", "level", "currencies"),
    [("eu_2024", -0.003, ["EUR"]), ("eu_2024", 0.01, ["EUR", "USD"]), ("italy_2013", 0.01, ["EUR", "USD"])],
)
def test_no_general_optimiser_finds_a_likelier_move(name, level, currencies):
    rulebook, histories = load_rulebook(name), [history(code, level, seed) for seed, code in enumerate(currencies)]
    exposure = exposure_of(random_holdings(rulebook, currencies, 5, 2), histories, 400)
    assert_as_near_as_slsqp(exposure, changes_of(histories, rulebook))


@pytest.mark.parametrize("as_of", ["2015-12-31", "2023-12-31"])
def test_nor_on_the_ecb_curve(as_of):
    rates = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"), index_col=0, parse_dates=True).dropna()
    past = CurveHistory(
        "EUR", rates.index.to_numpy("M8[D]"), np.array([*map(parse_tenor, rates)]), rates.to_numpy() / 100
    )
    exposure = exposure_of(random_holdings(EU, ["EUR"], 4, 3), [past], 400, as_of)
    assert_as_near_as_slsqp(exposure, changes_of([past], EU, as_of))


def test_a_move_lands_on_the_threshold_above_the_floor_whoever_else_is_in_the_book():
    histories = [history("EUR", 0.002), history("USD", 0.02, 2)]
    exposure = exposure_of(random_holdings(EU, ["EUR", "USD"], 70, 4, behaviour=0), histories, 600)
    likely = most_likely_move(exposure, changes_of(histories, EU))
    found = likely.distance > 0
    assert found.sum() > 50
    assert (likely.moves[found] >= exposure.lowest).all()
    np.testing.assert_allclose(exposure.indicator(np.nan_to_num(likely.moves)[:, None])[found], 0.15, atol=1e-9)
    alone = most_likely_move(exposure.take(slice(66, 67)), changes_of(histories, EU))
    np.testing.assert_array_equal(alone.moves[0], likely.moves[66])


def test_nothing_breaks_a_matched_book_and_a_curve_that_never_moved_breaks_nobody():
    past = history("EUR", 0.03)
    matched = exposure_of(one_bucket(EU, 5, 0), [past], 1)
    assert np.isnan(breaking_shifts(matched)).all()
    assert np.isnan(most_likely_move(matched, changes_of([past], EU)).distance).all()
    still = replace(past, zero_rates=np.full_like(past.zero_rates, 0.03))
    likely = most_likely_move(exposure_of(one_bucket(EU, 15, 100), [still], 1), changes_of([still], EU))
    assert np.isnan(likely.distance).all()
    assert likely.history_share == 0


def test_a_bank_that_the_mean_change_breaks_is_at_distance_zero():
    past = history("EUR", 0.03)
    changes = changes_of([past], BASEL) + 0.05
    likely = most_likely_move(exposure_of(one_bucket(BASEL, 15, 100), [past], 10), changes)
    assert likely.distance == 0
    np.testing.assert_allclose(likely.moves[0], changes.mean(axis=0))


def test_bad_arguments_are_refused():
    past = history("EUR", 0.03)
    with pytest.raises(InputError, match="capital"):
        exposure_of(one_bucket(EU, 5, 1), [past], 0)
    with pytest.raises(InputError, match="dates × currencies × buckets"):
        most_likely_move(exposure_of(one_bucket(EU, 5, 1), [past], 1), np.zeros((9, 19)))
