import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from irrbb_core.curves import CurveHistory
from irrbb_core.deposits import ModelSettings, fit_deposits, fit_rates, fit_volumes, monthly_market_rates
from irrbb_core.deposits.checks import check_rates
from irrbb_core.deposits.rates import PARAMETERS, Estimate, RateModel
from irrbb_core.deposits.synthetic import synthetic_rates, synthetic_volumes
from irrbb_core.errors import InputError
from tests.shared_data import real_data

AS_OF = dt.date(2024, 12, 31)
TRUTH = {"alpha": 0.004, "beta": 0.5, "theta": -0.5, "gamma_up": 0.2, "gamma_down": 0.4}


def segment(months=120, **changes):
    random, index = np.random.default_rng(5), pd.period_range(end="2024-12", periods=months, freq="M")
    market = 0.03 + np.cumsum(random.normal(0, 0.002, months))
    rates = synthetic_rates(random, market, 0.0002, **TRUTH | changes)
    volumes = synthetic_volumes(random, months, 1000, 0.002, 0.01)
    return pd.DataFrame({"month": index, "volume": volumes, "rate": rates}), pd.Series(market, index)


def fitted(history, market, as_of=AS_OF, **settings):
    return fit_deposits(history, market, as_of, settings=ModelSettings(**{"backtest_horizons": ()} | settings))


def verdict(fit):
    return fit.status, {finding.code for finding in fit.findings}


@pytest.fixture(scope="module")
def spain():
    rows = pd.read_csv(real_data("deposits_es_households_monthly.csv"))
    ecb = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"))
    days = ecb["date"].to_numpy(dtype="datetime64[D]")
    curves = CurveHistory("EUR", days, np.array([0.25, 1]), ecb[["3M", "1Y"]].to_numpy() / 100)
    history = rows.assign(volume=rows["volume_eur_m"], rate=rows["deposit_rate_pct"] / 100)
    return history, monthly_market_rates(curves, 3), dt.date(2026, 6, 30)


# The Spanish figures were computed apart from this package, with statsmodels' hpfilter, OLS and coint.
@pytest.mark.parametrize(
    ("smoothing", "expected"),
    [(129_600, (13.754162, 0.035582, 0.904622, 0.403829)), (14_400, (13.745109, 0.024383, 0.920132, 0.537208))],
)
def test_spanish_household_volumes(spain, smoothing, expected):
    model = fitted(*spain, start="2005-06", smoothing=smoothing).volumes
    assert len(model.log_trend) == 253
    found = (model.log_trend[-1], model.sigma, model.core_share, model.minimum_probable(120) / model.core)
    assert found == pytest.approx(expected, abs=1e-6)


def test_spanish_household_rates_are_not_cointegrated(spain):
    fit = fitted(*spain, start="2005-06")
    alpha, *others = (getattr(fit.rates.two_stage, name).value for name in PARAMETERS)
    assert (100 * alpha, *others) == pytest.approx((0.1448, 0.0865, -0.0181, 0.0216, 0.0431), abs=5e-5)
    assert fit.rates.cointegration_p == pytest.approx(0.93, abs=0.005)
    assert verdict(fit) == ("warning", {"no_cointegration", "prudent_pass_through"})
    assert fitted(*spain, start="2005-06", accept=["no_cointegration"]).rate_model == "fitted"


def test_the_spanish_rate_model_forecasts_worse_than_no_change_and_is_not_applied(spain):
    history, market, as_of = spain
    settings = {"start": "2005-06", "accept": ["no_cointegration"]}
    fit = fit_deposits(history, market, as_of, settings=ModelSettings(**settings))
    assert all(test.model_error > test.no_change_error for test in fit.rates.backtests)
    assert "worse_than_no_change" in verdict(fit)[1]
    assert (fit.rate_model, fit.applied_rates.beta.value) == ("prudent", 0.6)
    assert fit.not_repriced()[0] == pytest.approx(0.904622 * 0.4, abs=1e-6)


def test_most_spanish_year_ends_give_a_usable_core(spain):
    history, market, _ = spain
    settings = ModelSettings(start="2005-06")
    fits = [fit_deposits(history, market, dt.date(year, 12, 31), settings=settings) for year in range(2007, 2026)]
    # The counts that the manual gives. 2007 is the first year-end with twenty months.
    assert Counter(fit.rate_model for fit in fits) == {"fitted": 12, "prudent": 7}


def test_the_spanish_break_of_june_2005_is_found(spain):
    (found,) = (finding for finding in fitted(*spain).findings if finding.code == "level_break")
    assert "+180% in 2005-06" in found.detail


@pytest.mark.parametrize(
    ("months", "status", "code"), [(19, "failed", "too_short"), (20, "warning", "short"), (59, "warning", "short")]
)
def test_short_histories(months, status, code):
    history, market = segment(months)
    assert verdict(fitted(history.drop(columns="rate"), market)) == (status, {code, "no_rates"})


def test_sixty_months_are_enough():
    assert verdict(fitted(*segment(60))) == ("ok", set())


def test_a_history_that_starts_after_the_date_is_too_short():
    assert "too_short" in verdict(fitted(*segment(), as_of=dt.date(2001, 1, 31)))[1]


@pytest.mark.parametrize(("column", "value"), [("volume", np.nan), ("volume", 0), ("rate", np.nan), (None, None)])
def test_a_gap_fails_until_the_start_is_after_it(column, value):
    history, market = segment()
    if column:
        history.loc[10, column] = value
    else:
        history = history.drop(10)
    expected = ("warning", {"gaps", "prudent_pass_through"}) if column == "rate" else ("failed", {"gaps"})
    assert verdict(fitted(history, market)) == expected
    assert fitted(history, market, start="2015-12").status == "ok"


def test_a_break_must_be_large_and_last():
    history, market = segment()
    after, spike = history.index >= 50, history.index == 50
    for rows, jump, status in ((after, 0.2, "failed"), (after, -0.2, "failed"), (after, 0.1, "ok"), (spike, 0.3, "ok")):
        assert fitted(history.assign(volume=history["volume"] * np.exp(jump * rows)), market).status == status


def test_a_merger_is_no_break_per_account():
    history, market = segment()
    accounts = np.where(history.index >= 50, 200, 100)
    merged = history.assign(volume=history["volume"] * accounts, accounts=accounts)
    assert verdict(fitted(merged, market)) == ("failed", {"level_break"})
    np.testing.assert_allclose(
        fitted(merged, market, per_account=True).not_repriced(), fitted(history, market).not_repriced()
    )
    assert verdict(fitted(history, market, per_account=True)) == ("failed", {"too_short"})


def test_a_history_may_end_three_months_early_but_not_four():
    assert fitted(*segment(), as_of=dt.date(2025, 3, 31)).status == "ok"
    assert verdict(fitted(*segment(), as_of=dt.date(2025, 4, 30))) == ("failed", {"stale"})


def test_a_rate_model_that_fails_leaves_the_core_with_a_prudent_pass_through():
    history, market = segment()
    core_left = fit_volumes(history["volume"]).remaining() / 1000
    cases = {
        "no_market_rate": (history, None),
        "rates_do_not_move": (history.assign(rate=0.0), market),
        "beta_not_positive": segment(beta=-0.3),
    }
    for code, case in cases.items():
        fit = fitted(*case)
        assert verdict(fit) == ("warning", {code, "prudent_pass_through"})
        assert fit.not_repriced() == pytest.approx(0.4 * core_left)
    assert fitted(history, None, prudent_pass_through=0.25).not_repriced() == pytest.approx(0.75 * core_left)
    assert fitted(history, None, pass_through="none").not_repriced() == pytest.approx(core_left)
    assert fit_deposits(history, None, AS_OF, "asset").not_repriced() == pytest.approx(0.1 * core_left)
    assert fit_deposits(history, None, AS_OF, category="nmd_wholesale").prudent_pass_through == 0.9


def test_the_prudent_pass_through_is_no_less_than_the_history_shows():
    history, market = segment()
    wandering = 0.8 * market.to_numpy() + np.random.default_rng(1).normal(0, 0.0003, 120).cumsum()
    fit = fitted(history.assign(rate=wandering), market)
    assert fit.rate_model == "prudent"
    assert fit.prudent_pass_through == pytest.approx(np.polyfit(market, wandering, 1)[0])


def test_a_stated_pass_through_also_serves_a_history_without_rates():
    history, market = segment()
    assert fitted(history.drop(columns="rate"), market).rate_model == "none"
    assert fitted(history.drop(columns="rate"), market, prudent_pass_through=0.3).applied_rates.beta.value == 0.3


def test_a_failed_volume_model_has_no_profile_whatever_the_rates():
    history, market = segment()
    fit = fitted(history.drop(10), market)
    assert (fit.rate_model, fit.applied_rates) == (None, None)
    with pytest.raises(InputError, match="failed fit"):
        fit.not_repriced()


@pytest.mark.parametrize(
    ("beta_p", "theta", "codes"),
    [
        (0.049, -1.999, []),
        (0.049, -0.001, []),
        (0.05, -1, ["beta_not_significant"]),
        (0.01, 0, ["theta_out_of_range"]),
        (0.01, -2, ["theta_out_of_range"]),
    ],
)
def test_parameter_thresholds(beta_p, theta, codes):
    model = RateModel(Estimate(0), Estimate(0.5, 0.1, beta_p), Estimate(theta), Estimate(0), Estimate(0), 1, 1)
    assert [finding.code for finding in check_rates(model, 0.01, 0.05)] == codes


@pytest.mark.parametrize("as_of", [dt.date(2022, 12, 31), dt.date(2023, 1, 30)])
def test_later_data_cannot_change_a_fit(as_of):
    history, market = segment()
    known = fit_deposits(history[:96], market[:96], as_of)
    history.loc[96:, ["volume", "rate"]] *= 3
    market.iloc[96:] = 0.2
    later = fit_deposits(history.sample(frac=1, random_state=1), market, as_of)
    np.testing.assert_array_equal(later.not_repriced(), known.not_repriced())
    assert (later.volume_backtests, later.rates.backtests) == (known.volume_backtests, known.rates.backtests)


def test_what_stays_fixed_is_the_core_left_times_the_shock_not_passed_on():
    history, market = segment()
    fit = fitted(history, market)
    left, model = fit.volumes.remaining() / 1000, fit.rates.applied
    at_once = (model.gamma_up.value + model.gamma_down.value) / 2
    next_month = at_once + model.theta.value * (at_once - model.beta.value)
    assert fit.not_repriced()[:2] == pytest.approx([left[0] * (1 - at_once), left[1] * (1 - next_month)])
    assert fitted(history, market, pass_through="long_run").not_repriced() == pytest.approx(
        left * (1 - model.beta.value)
    )
    assert fitted(history, market, pass_through="none").not_repriced() == pytest.approx(left)


@pytest.mark.parametrize("changes", [{"theta": -1.7}, {"gamma_up": 0.8, "gamma_down": 0.9}, {"beta": 1.2}])
def test_overshooting_never_makes_a_negative_run_off(changes):
    fixed = fitted(*segment(**changes), accept=["no_cointegration"]).not_repriced()
    assert (np.diff(fixed) <= 0).all()
    assert fixed[-1] == 0


def test_backtests_match_a_plain_loop():
    history, market = segment(50)
    history.loc[40:, "volume"] *= 0.9
    fit = fitted(history, market, backtest_horizons=[3, 99])
    volumes, rates, market = history["volume"].to_numpy(), history["rate"].to_numpy(), market.to_numpy()
    ends = range(20, 48)
    breaches = sum(volumes[end + 2] < fit_volumes(volumes[:end]).minimum_probable(3) for end in ends)
    models = {end: fit_rates(rates[:end], market[:end], stages="auto", side="liability") for end in ends}
    errors = [models[end].forecast(rates[end - 1], market[end - 1 : end + 3])[3] - rates[end + 2] for end in ends]
    ((volume_test,), (rate_test,)) = fit.volume_backtests, fit.rates.backtests
    assert (volume_test.origins, volume_test.breaches) == (28, breaches)
    assert breaches >= 3
    assert rate_test.model_error == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert rate_test.no_change_error == pytest.approx(np.sqrt(np.mean((rates[22:] - rates[19:-3]) ** 2)))
    assert rate_test.model_error < rate_test.no_change_error
