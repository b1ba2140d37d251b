"""Books that shrink, backtests that count, and the settings that move a fit."""

import numpy as np
import pytest
from scipy.stats import binom

from irrbb_core.deposits import ModelSettings, fit_deposits
from irrbb_core.deposits.backtest import RateBacktest, VolumeBacktest
from irrbb_core.deposits.checks import check_forecasts, check_volumes
from irrbb_core.deposits.synthetic import synthetic_volumes
from tests.core.deposits.test_fit import AS_OF, fitted, segment, verdict


def shrinking(sigma, seed=1):
    history, market = segment(72)
    volumes = synthetic_volumes(np.random.default_rng(seed), 72, 1000, np.log(0.98), sigma)
    return history.assign(volume=volumes), market


@pytest.mark.parametrize("sigma", [0, 0.002, 0.01])
def test_a_book_that_shrinks_two_percent_a_month_runs_off_at_least_as_fast(sigma):
    fit = fit_deposits(*shrinking(sigma), AS_OF)
    assert verdict(fit) == ("warning", {"falling_trend"})
    assert fit.volumes.decline == pytest.approx(-np.log(0.98), rel=0.01)
    assert (fit.volumes.remaining() <= 1000 * 0.98 ** np.arange(121) * (1 + 1e-9)).all()
    assert fit.volume_backtests[0] == VolumeBacktest(horizon=1, origins=52, breaches=0)


def test_growth_is_not_counted_on():
    assert fitted(*segment()).volumes.decline == 0


def test_a_book_that_loses_accounts_runs_off_when_modelled_per_account():
    history, market = shrinking(0)
    fit = fitted(history.assign(accounts=history["volume"] / 5), market, per_account=True)
    assert fit.volumes.minimum_probable(12) / fit.volumes.core == pytest.approx(0.98**12)


def test_a_volume_model_that_keeps_missing_fails_unless_that_is_accepted():
    history, market = segment()
    # Calm for nine years, and then an ever faster run that no trend keeps up with.
    run = history.assign(volume=1000 * np.exp(-0.004 * np.maximum(history.index - 108, 0) ** 2))
    assert verdict(fit_deposits(run, market, AS_OF))[0] == "failed"
    accepted = fit_deposits(run, market, AS_OF, settings=ModelSettings(accept=["volume_backtest_failed"]))
    assert (accepted.status, "volume_backtest_failed" in verdict(accepted)[1]) == ("warning", True)


@pytest.mark.parametrize(
    ("horizon", "breaches", "codes"),
    [
        (1, 2, []),
        (1, 3, ["volume_backtest_weak"]),
        (1, 5, ["volume_backtest_weak"]),
        (1, 6, ["volume_backtest_failed"]),
        (12, 6, []),
        (12, 36, ["volume_backtest_failed"]),
    ],
)
def test_breaches_in_sixty_origins(horizon, breaches, codes):
    test = VolumeBacktest(horizon, 60, breaches)
    if breaches % horizon == 0:
        assert test.p_value(0.99) == pytest.approx(binom.sf(breaches // horizon - 1, 60 // horizon, 0.01))
    assert [found.code for found in check_volumes(fitted(*segment()).volumes, [test], ModelSettings())] == codes


@pytest.mark.parametrize(
    ("errors", "codes"), [((1, 4), []), ((1.1, 3), ["rate_backtest_weak"]), ((0.9, 4.1), ["worse_than_no_change"])]
)
def test_rate_forecasts_against_no_change(errors, codes):
    tests = [RateBacktest(1, 50, errors[0], 1), RateBacktest(12, 50, errors[1], 4)]
    assert [found.code for found in check_forecasts(tests)] == codes


def test_the_multipliers_scale_the_core_and_its_life():
    case = shrinking(0.02)
    base = fitted(*case).volumes
    assert fitted(*case, core_multiplier=0.8).volumes.remaining() == pytest.approx(0.8 * base.remaining())
    assert fitted(*case, core_multiplier=2).volumes.core_share == 1
    sooner = fitted(*case, life_multiplier=0.5, pass_through="none").not_repriced()
    assert sooner == pytest.approx(base.remaining()[::2] / 1000)


def test_a_shift_adds_to_the_pass_through_and_leaves_todays_equilibrium():
    history, market = segment()
    base, shifted = (fitted(history, market, pass_through_shift=shift).applied_rates for shift in (0, 0.1))
    assert shifted.pass_through(12) == pytest.approx(base.pass_through(12) + 0.1)
    still = np.full(12, market.iloc[-1])
    assert shifted.forecast(0.01, still) == pytest.approx(base.forecast(0.01, still))
    assert fitted(history, None, pass_through_shift=0.5).applied_rates.beta.value == 1
