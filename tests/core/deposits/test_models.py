import numpy as np
import pytest
import statsmodels.api as sm

from irrbb_core.deposits import fit_rates, fit_volumes, hp_trend
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_core.deposits.synthetic import synthetic_rates, synthetic_volumes
from irrbb_core.errors import InputError

TRUTH = {"alpha": 0.004, "beta": 0.5, "theta": -0.3, "gamma_up": 0.15, "gamma_down": 0.4}


def simulated(months=240, seed=1, **changes):
    random = np.random.default_rng(seed)
    market = 0.03 + np.cumsum(random.normal(0, 0.002, months))
    return synthetic_rates(random, market, 0.0001, **TRUTH | changes), market


def rises_and_falls(market):
    return np.maximum(np.diff(market), 0), np.minimum(np.diff(market), 0)


@pytest.mark.parametrize("months", [3, 4, 5, 240])
@pytest.mark.parametrize("smoothing", [1, 14_400, 129_600])
def test_trend_matches_statsmodels(months, smoothing):
    series = 10 + np.random.default_rng(months).normal(size=(3, months)).cumsum(axis=1)
    expected = [sm.tsa.filters.hpfilter(row, smoothing)[1] for row in series]
    np.testing.assert_allclose(hp_trend(series, smoothing), expected, atol=1e-7)


def test_trend_tends_to_the_least_squares_line():
    months, series = np.arange(120), np.random.default_rng(0).normal(size=120)
    np.testing.assert_allclose(hp_trend(series, 1e18), np.polyval(np.polyfit(months, series, 1), months), atol=1e-7)


def test_volume_model_recovers_the_noise_and_the_growth():
    model = fit_volumes(synthetic_volumes(np.random.default_rng(2), 2000, 100, 0.003, 0.02))
    assert model.sigma == pytest.approx(0.02, rel=0.05)
    assert np.diff(model.log_trend).mean() == pytest.approx(0.003, rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_run_off_follows_the_papers_formula_and_adds_up_to_the_core(seed):
    model = fit_volumes(synthetic_volumes(np.random.default_rng(seed), 80, 5e9, 0.002, 0.01 * (seed + 1)))
    amounts = [model.core * np.exp(-2.3263478740 * model.sigma * month**0.5) for month in range(121)]
    expected = [amounts[month - 1] - amounts[month] + amounts[120] / 120 for month in range(1, 121)]
    np.testing.assert_allclose(model.run_off(), expected, rtol=1e-8)
    assert model.run_off().sum() == pytest.approx(model.core, rel=1e-15)
    assert (model.remaining()[0], model.remaining()[-1]) == (model.core, 0)


def test_core_never_exceeds_the_balance():
    assert fit_volumes([100] * 59 + [80]).core == 80


@pytest.mark.parametrize("volumes", [[1, 2], [1, 0, 2], [1, np.nan, 2], [1, np.inf, 2]])
def test_bad_volumes_are_refused(volumes):
    with pytest.raises(InputError):
        fit_volumes(volumes)


@pytest.mark.parametrize(("stages", "truth"), [(1, TRUTH), (2, TRUTH | {"gamma_up": 0.4})])
def test_known_parameters_are_recovered(stages, truth):
    model = fit_rates(*simulated(3000, **truth), stages=stages, side="liability")
    assert {name: getattr(model, name).value for name in PARAMETERS} == pytest.approx(truth, rel=0.06)


def test_two_stages_understate_asymmetry_but_keep_the_mean_response():
    # Unequal responses hold the rate off its equilibrium on average. The first stage takes that into α, and the
    # second has no constant to give it back.
    model = fit_rates(*simulated(3000))
    up, down = model.gamma_up.value, model.gamma_down.value
    assert 0 < down - up < 0.25 / 2
    assert ((up + down) / 2, model.beta.value, model.theta.value) == pytest.approx((0.275, 0.5, -0.3), rel=0.06)


def test_two_stages_match_statsmodels():
    rates, market = simulated(60)
    first = sm.OLS(rates, sm.add_constant(market)).fit()
    second = sm.OLS(np.diff(rates), np.column_stack([first.resid[:-1], *rises_and_falls(market)])).fit()
    model = fit_rates(rates, market)
    for ours, theirs in (("value", "params"), ("standard_error", "bse"), ("p_value", "pvalues")):
        found = [getattr(getattr(model, name), ours) for name in PARAMETERS]
        np.testing.assert_allclose(found, [*getattr(first, theirs), *getattr(second, theirs)], rtol=1e-7)
    assert model.long_run_r_squared == pytest.approx(first.rsquared)
    assert model.r_squared == pytest.approx(1 - second.ssr / second.centered_tss)


def test_one_stage_matches_nonlinear_least_squares():
    from scipy.optimize import curve_fit

    rates, market = simulated(60)
    rises, falls = rises_and_falls(market)

    def changes(_, alpha, beta, theta, up, down):
        return theta * (rates[:-1] - alpha - beta * market[:-1]) + up * rises + down * falls

    values, covariance = curve_fit(changes, rises, np.diff(rates), list(TRUTH.values()))
    estimates = [getattr(fit_rates(rates, market, stages=1), name) for name in PARAMETERS]
    np.testing.assert_allclose([estimate.value for estimate in estimates], values, rtol=1e-5)
    np.testing.assert_allclose([e.standard_error for e in estimates], np.diag(covariance) ** 0.5, rtol=1e-4)


@pytest.mark.parametrize(
    ("side", "up", "down", "rules", "expected"),
    [
        ("liability", 0.0, 0.4, ("gamma_up_zero",), (0, 0.4)),
        ("liability", 0.4, 0.0, ("gammas_equal",), (0.2, 0.2)),
        ("liability", 0.4, 0.2, ("gammas_equal",), (0.3, 0.3)),
        ("liability", -0.2, 0.0, ("gammas_zero",), (0, 0)),
        ("asset", 0.4, 0.0, ("gamma_down_zero",), (0.4, 0)),
        ("asset", 0.0, 0.4, ("gammas_equal",), (0.2, 0.2)),
        ("asset", 0.4, 0.2, (), (0.4, 0.2)),
    ],
)
def test_significance_and_asymmetry_rules_of_section_2_2(side, up, down, rules, expected):
    model = fit_rates(*simulated(gamma_up=up, gamma_down=down), stages=1, side=side, significance=0.001)
    assert model.rules == rules
    assert (model.gamma_up.value, model.gamma_down.value) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("stages", [1, 2])
def test_an_alpha_that_is_not_significant_becomes_the_minimum_rate(stages):
    rates, market = simulated()
    rates -= fit_rates(rates, market, stages=stages).alpha.value
    model = fit_rates(rates, market, stages=stages, side="liability", minimum_rate=0.0001)
    assert (model.alpha.value, model.rules) == (0.0001, ("alpha_at_minimum",))
    assert model.beta.value == pytest.approx(0.5, abs=0.03)


def test_pass_through_is_the_forecast_after_a_lasting_shock():
    model = fit_rates(*simulated())
    start = model.alpha.value + model.beta.value * 0.03
    for path, shock in zip(model.pass_through(24), (0.01, -0.01), strict=True):
        forecast = model.forecast(start, np.array([0.03] + [0.03 + shock] * 25))
        np.testing.assert_allclose(path, (forecast[1:] - start) / shock)


def test_an_indexed_rate_passes_everything_on_at_once():
    _, market = simulated()
    model = fit_rates(0.01 + 0.8 * market, market, side="asset")
    np.testing.assert_allclose(model.pass_through(3), 0.8)


def test_a_sample_without_falls_says_nothing_of_them():
    random = np.random.default_rng(3)
    market = np.cumsum(random.uniform(0, 0.002, 60))
    model = fit_rates(synthetic_rates(random, market, 0.00001, **TRUTH), market, stages=1)
    assert (model.gamma_up.value, model.gamma_down.value) == pytest.approx((0.15, 0), abs=0.01)
    assert np.isnan(model.gamma_down.standard_error)
