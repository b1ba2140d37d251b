"""The test of a long-run relation, the choice of stages and the lagged model, on real market rates."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from irrbb_core.deposits import ModelSettings, RateModel, fit_deposits, fit_rates
from irrbb_core.deposits.cointegration import cointegration_p_value, error_correction_test
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_core.deposits.synthetic import PAPER_PARAMETERS, synthetic_rates, synthetic_volumes
from tests.shared_data import real_data

PAPER = PAPER_PARAMETERS["liability", "retail"]
WINDOW_ENDS = ("2011-05", "2024-12", "2025-12")
BP = 1e-4


def window(market, end):
    return market[:end].to_numpy()[-60:]


def papers_model(noise):
    return lambda random, market: synthetic_rates(random, market, noise, **PAPER)


def random_walk(random, market):
    return 0.01 + random.normal(0, 5 * BP, len(market)).cumsum()


def short_run_only(random, market):
    return synthetic_rates(random, market, 5 * BP, **PAPER | {"theta": 0})


def accepted(make, market, count):
    random = np.random.default_rng(1)
    return np.mean([error_correction_test(make(random, market), market).p_value < 0.05 for _ in range(count)])


@pytest.mark.parametrize("count", [100, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("end", WINDOW_ENDS)
def test_power_and_size(ecb_market, end, count):
    market = window(ecb_market, end)
    power = [accepted(papers_model(noise), market, count) for noise in (BP, 5 * BP)]
    size = [accepted(make, market, count) for make in (random_walk, short_run_only)]
    print(f"to {end}: power {power[0]:.1%} and {power[1]:.1%}, size {size[0]:.1%} and {size[1]:.1%}")
    assert min(power) >= 0.9
    assert max(size) <= 0.07


def test_the_statistic_is_that_of_statsmodels(ecb_market):
    market = window(ecb_market, "2011-05")
    rates, moves = papers_model(5 * BP)(np.random.default_rng(2), market), np.diff(market)
    regressors = np.column_stack([rates[:-1], market[:-1], np.maximum(moves, 0), np.minimum(moves, 0)])
    expected = sm.OLS(np.diff(rates), sm.add_constant(regressors)).fit().tvalues[1]
    assert error_correction_test(rates, market).statistic == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_the_critical_value_and_the_p_value_agree(ecb_market, seed):
    market = window(ecb_market, "2024-12")
    rates = random_walk(np.random.default_rng(seed), market)
    p_value = error_correction_test(rates, market).p_value
    for significance, passes in ((p_value, False), (p_value + 1e-4, True)):
        test = error_correction_test(rates, market, significance)
        assert (test.statistic < test.critical_value) == passes


def test_with_a_still_market_the_critical_value_is_dickey_and_fullers():
    # MacKinnon (2010) gives −2.87 at 5% with a constant and 500 observations. Ours is the stricter of two.
    rates = np.random.default_rng(0).normal(size=500).cumsum()
    assert error_correction_test(rates, np.zeros(500)).critical_value == pytest.approx(-2.87, abs=0.1)


def assert_recovers(model, truth):
    """Within four standard errors, and exactly where a rule imposed the value."""
    assert model.beta.value == pytest.approx(truth["beta"], abs=0.015)
    for name in PARAMETERS:
        estimate = getattr(model, name)
        assert estimate.value == pytest.approx(truth[name], abs=4 * np.nan_to_num(estimate.standard_error))


def whole_fit(rates, market, end, **settings):
    months = pd.period_range(end=end, periods=len(rates), freq="M")
    volumes = synthetic_volumes(np.random.default_rng(0), len(rates), 100, 0.003, 0.01)
    history = pd.DataFrame({"month": months, "volume": volumes, "rate": rates})
    return fit_deposits(history, market, months[-1].end_time.date(), settings=ModelSettings(**settings))


@pytest.mark.parametrize("end", WINDOW_ENDS)
def test_the_papers_own_model_is_applied_in_one_stage(ecb_market, end):
    market = window(ecb_market, end)
    rates = papers_model(BP)(np.random.default_rng(3), market)
    fit = whole_fit(rates, ecb_market, end)
    assert cointegration_p_value(rates, market) > 0.05
    assert (fit.status, fit.rate_model, fit.rates.applied.stages) == ("ok", "fitted", 1)
    assert_recovers(fit.applied_rates, PAPER)
    assert fit.rates.two_stage.beta.value < PAPER["beta"] - 0.03
    forced = whole_fit(rates, ecb_market, end, stages=2, backtest_horizons=())
    assert (forced.applied_rates.stages, [found.code for found in forced.findings]) == (2, ["two_stage_biased"])


def test_two_stages_stay_where_they_agree_with_one(ecb_market):
    market = window(ecb_market, "2011-05")
    at_once = {"alpha": 0.002, "beta": 0.5, "theta": -0.9, "gamma_up": 0.5, "gamma_down": 0.5}
    random = np.random.default_rng(4)
    fits = [fit_rates(synthetic_rates(random, market, 5 * BP, **at_once), market, stages="auto") for _ in range(20)]
    assert sum(fit.stages == 2 for fit in fits) > 10


@pytest.mark.parametrize("lag", [0, 1])
def test_the_lagged_model_fits_better_only_where_the_bank_is_late(ecb_market, lag):
    truth = PAPER_PARAMETERS["asset", "retail"]
    rates = synthetic_rates(np.random.default_rng(5), window(ecb_market.shift(lag), "2011-05"), BP, **truth)
    fit = whole_fit(rates, ecb_market, "2011-05", lag_months=lag)
    assert (fit.rates.lagged.r_squared > fit.rates.one_stage.r_squared) == bool(lag)
    assert_recovers(fit.applied_rates, truth)
    assert fit.applied_rates.pass_through(1)[0, : lag + 1] == pytest.approx([0, 0.704][1 - lag :], abs=0.02)


def test_a_lagged_forecast_answers_the_earlier_months():
    model = RateModel.from_row(
        {"alpha": 0, "beta": 0.5, "theta": -0.5, "gamma_up": 0.2, "gamma_down": 0.4, "lag_months": 1}
    )
    # By hand, in equilibrium at 2%: a fifth of the rise a month late, then half of the 0.3 that is still owed.
    assert model.forecast(1, np.array([2.0, 3, 3, 3])) == pytest.approx([1, 1, 1.2, 1.35])
    assert model.forecast(1, np.array([3.0, 3, 3]), earlier=[9, 2]) == pytest.approx([1, 1.2, 1.35])


def test_a_prudent_row_passes_its_share_on_at_once():
    row = {"alpha": None, "beta": 0.6, "theta": 0, "gamma_up": 0.6, "gamma_down": 0.6, "lag_months": 0}
    assert RateModel.from_row(row).forecast(1, np.array([2.0, 3, 1])) == pytest.approx([1, 1.6, 0.4])


def test_the_twelve_short_euro_series_all_keep_a_core(ecb_market):
    rows = pd.read_csv(real_data("deposits_euro6_monthly.csv")).dropna()
    for _, series in rows.groupby(["country", "sector"]):
        history = series.assign(volume=series["overnight_volume_eur_m"], rate=series["overnight_rate_pct"] / 100)
        fit = fit_deposits(history, ecb_market, pd.Period(history["month"].max()).end_time.date())
        assert fit.status == "warning"
        assert 0.8 < fit.volumes.core_share <= 1
