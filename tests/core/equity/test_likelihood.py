import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from irrbb_core.arrays import stream
from irrbb_core.equity import _kernels
from irrbb_core.equity.laws import LAWS
from irrbb_core.equity.likelihood import Likelihood
from irrbb_core.equity.posterior import Posterior
from irrbb_core.equity.synthetic import skewed_errors
from irrbb_core.errors import InputError
from tests.core.equity import reference
from tests.shared_data import real_data

SHAPES = [("skew_normal", 0.0), ("skew_t", 4.5), ("skew_t", 30.0), ("skew_ged", 0.8), ("skew_ged", 3.0)]


def differences(function, point, step=1e-6):
    return np.array([function(point + move) - function(point - move) for move in step * np.eye(len(point))]) / (
        2 * step
    )


@pytest.mark.parametrize(
    ("law", "expected"), [("skew_normal", -11816.8136), ("skew_t", -11525.8581), ("skew_ged", -11662.2762)]
)
def test_log_likelihoods_are_those_of_the_r_package(law, expected):
    # Expected: bayesDccGarch 3.0.4 on the same returns.
    prices = pd.read_csv(real_data("eur_bank_share_prices_daily.csv"))[["DBK.DE", "BNP.PA", "STOXX50E"]].dropna()
    garch = [0.04, 0.05, 0.03, 0.07, 0.08, 0.09, 0.92, 0.91, 0.89]
    theta = np.r_[garch, 0.03, 0.94, 1.05, 0.95, 0.90, reference.TAILS[law]]
    assert Likelihood(100 * np.diff(np.log(prices), axis=0), law)(theta) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("series", [1, 2, 5])
def test_value_covariances_and_gradient_match_plain_numpy(law, series):
    y, random = reference.synthetic_returns(law, 203, series), stream(3, law, series)
    posterior = Posterior(model := Likelihood(y, law))
    for _ in range(3):
        theta = posterior.parameters(posterior.start(0.08, 0.9) + random.normal(0, 0.5, model.size))
        gradient = np.empty(model.size)
        assert model(theta, gradient) == pytest.approx(reference.log_likelihood(y, law, theta), rel=1e-11)
        expected = differences(lambda point: reference.log_likelihood(y, law, point), theta, 1e-7)
        np.testing.assert_allclose(gradient, expected, rtol=1e-4, atol=1e-3)
        np.testing.assert_allclose(model.covariances(theta).T, reference.covariances(y, theta), atol=1e-11)


def test_symmetric_t_likelihood_is_scipys_multivariate_t():
    y, theta = reference.synthetic_returns("skew_t", 40), reference.parameters("skew_t")
    theta[17:22] = 1
    days = zip(y[1:], reference.covariances(y, theta)[1:], strict=True)
    expected = sum(stats.multivariate_t(shape=h * 5 / 7, df=7).logpdf(row) for row, h in days)
    assert Likelihood(y, "skew_t")(theta) == pytest.approx(expected)


def density(z, law, gamma, tail):
    gamma, x = np.array([gamma]), np.empty((1, 1))
    mean, scale = LAWS[law].skewing(gamma, tail)
    _kernels.unskew(np.array([[z]]), gamma, mean, scale, x)
    return np.exp(LAWS[law].log_density(x, tail)[0]) * (2 * scale / (gamma + 1 / gamma)).item()


@pytest.mark.parametrize(("law", "tail"), SHAPES)
@pytest.mark.parametrize("gamma", [0.6, 1.0, 1.3])
def test_each_density_has_mass_1_mean_0_and_variance_1(law, tail, gamma):
    mean, scale = LAWS[law].skewing(np.array(gamma), tail)
    sides = [(-np.inf, -mean / scale), (-mean / scale, np.inf)]
    for power, expected in enumerate([1, 0, 1]):
        parts = [integrate.quad(lambda z, p=power: z**p * density(z, law, gamma, tail), *side)[0] for side in sides]
        assert sum(parts) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("law", "tail"), SHAPES)
def test_synthetic_errors_follow_the_density(law, tail):
    errors = skewed_errors(law, np.array([0.7, 1.0]), tail, 100_000, stream(1))[:, 0]
    for cut in (-1.5, 0.0, 1.0):
        expected = integrate.quad(density, -np.inf, cut, args=(law, 0.7, tail), epsabs=1e-5)[0]
        assert (errors < cut).mean() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("entry", "inside", "outside"), [(0, 1e-9, 0.0), (10, 0.9199, 0.9201), (16, 0.9599, 0.9601), (22, 2.001, 2.0)]
)
def test_likelihood_is_zero_just_outside_the_domain(entry, inside, outside):
    model, theta = Likelihood(reference.synthetic_returns("skew_t", 50), "skew_t"), reference.parameters("skew_t")
    theta[entry] = inside
    assert np.isfinite(model(theta))
    theta[entry] = outside
    assert model(theta) == -np.inf


@pytest.mark.parametrize("law", LAWS)
def test_posterior_is_likelihood_times_the_papers_priors_times_the_jacobian(law):
    y = reference.synthetic_returns(law, 100)
    posterior = Posterior(Likelihood(y, law))
    # Appendix A.2.3: the skew's prior has mean 1 and variance 0.57; the others have variance 100.
    skew = stats.halfnorm(scale=np.sqrt(np.pi / 2))
    assert (skew.mean(), skew.var()) == pytest.approx((1, 0.57), abs=0.001)

    def expected(free):
        theta = posterior.parameters(free)
        prior = skew.logpdf(theta[17:22]).sum() + stats.norm(0, 10).logpdf(np.delete(theta, np.s_[17:22])).sum()
        jacobian = np.linalg.slogdet(differences(posterior.parameters, free))[1]
        return reference.log_likelihood(y, law, theta) + prior + jacobian

    one, other = posterior.free(reference.parameters(law)), posterior.start(0.2, 0.6)
    np.testing.assert_allclose(posterior.parameters(one), reference.parameters(law))
    assert posterior(one)[0] - posterior(other)[0] == pytest.approx(expected(one) - expected(other), abs=1e-6)
    np.testing.assert_allclose(posterior(one)[1], differences(lambda free: posterior(free)[0], one), atol=1e-5)


def test_bad_arguments_are_refused():
    y = reference.synthetic_returns("skew_t", 50)
    with pytest.raises(InputError, match="no error law 'cauchy'"):
        Likelihood(y, "cauchy")
    with pytest.raises(InputError, match="23 parameters, not 22"):
        Likelihood(y, "skew_t")(reference.parameters("skew_normal"))
    y[3, 1] = np.nan
    with pytest.raises(InputError, match="finite"):
        Likelihood(y, "skew_t")
