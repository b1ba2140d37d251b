from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from irrbb_core.arrays import stream
from irrbb_core.equity.convergence import effective_size, r_hat
from irrbb_core.equity.fit import Sampling, fit
from irrbb_core.equity.laws import LAWS
from irrbb_core.errors import InputError
from tests.core.equity import reference

BRIEF = Sampling(chains=2, warmup=50, draws=60, max_draws=60)


@pytest.mark.parametrize("law", LAWS)
def test_synthetic_returns_give_back_their_parameters(law):
    y, truth = reference.synthetic_returns(law, 2000), reference.parameters(law)
    truth[:5] /= y.var(axis=0)
    result = fit(y, law, stream(1))
    errors = (result.draws.mean(axis=(0, 1)) - truth) / result.draws.std(axis=(0, 1))
    assert result.converged
    assert np.abs(errors).max() < 3.5
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.5  # the intervals are neither too wide nor too narrow
    assert 0.6 < result.acceptance < 0.95
    # With flat priors and much data the DIC's penalty is the number of parameters.
    assert result.effective_parameters == pytest.approx(len(truth), abs=2)


@pytest.mark.parametrize("law", ["skew_t", "skew_ged"])
def test_dic_is_lowest_for_the_law_that_made_the_data(law):
    y = reference.synthetic_returns(law, 1000, series=3)
    assert min(LAWS, key=lambda name: fit(y, name, stream(1), BRIEF).dic) == law


@pytest.mark.slow
def test_both_samplers_find_the_same_posterior():
    # The random walk uses no gradient and no change of coordinates. Few days, so that a wrong Jacobian would show.
    y = reference.synthetic_returns("skew_t", 600, series=2)
    one = fit(y, "skew_t", stream(1))
    other = fit(y, "skew_t", stream(1), Sampling("random_walk", draws=800, max_draws=800))
    for quantile in (0.25, 0.5, 0.75):
        below = (other.draws < np.quantile(one.draws, quantile, axis=(0, 1))).mean(axis=(0, 1))
        np.testing.assert_allclose(below, quantile, atol=0.08)


def test_the_seed_fixes_the_draws_and_a_short_sample_is_flagged():
    y = reference.synthetic_returns("skew_t", 500, series=2)
    first, again, other = (fit(y, "skew_t", stream(seed), BRIEF) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.draws, again.draws)
    assert not np.array_equal(first.draws, other.draws)
    assert not first.converged
    for ratio, size, expected in [(1.0099, 400, True), (1.01, 400, False), (1.0, 399.9, False)]:
        judged = replace(first, r_hat=np.array([1, ratio]), effective_size=np.array([size, 900]))
        assert judged.converged is expected


def test_degenerate_returns_and_settings_are_refused():
    y = reference.synthetic_returns("skew_t", 100, series=2)
    with pytest.raises(InputError, match="must vary"):
        fit(np.c_[y, np.ones(100)], "skew_t", stream(1))
    with pytest.raises(InputError, match="combination"):
        fit(np.c_[y, 2 * y[:, 0]], "skew_t", stream(1))
    with pytest.raises(InputError, match="2 chains"):
        Sampling(chains=1)


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
def test_effective_size_of_an_autoregression(memory):
    draws = signal.lfilter([1], [1, -memory], stream(1).standard_normal((4, 10_000, 6)), axis=1)
    assert effective_size(draws).mean() == pytest.approx(40_000 * (1 - memory) / (1 + memory), rel=0.1)
    assert r_hat(draws).max() < 1.01


def test_r_hat_sees_a_shifted_a_wider_a_drifting_and_a_stuck_chain():
    draws = stream(1).standard_normal((4, 1000, 5))
    draws[0, :, 1] += 0.5
    draws[0, :, 2] *= 2
    draws[:, :, 3] += np.linspace(0, 1, 1000)
    draws[:, :, 4] = 1
    assert (r_hat(draws) > 1.01).tolist() == [False, True, True, True, True]
    assert effective_size(draws)[4] < 10
