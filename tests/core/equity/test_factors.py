import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from irrbb_core.arrays import stream
from irrbb_core.curves import CurveHistory
from irrbb_core.equity.factors import curve_factors
from irrbb_core.equity.series_tests import phillips_perron, stationarity_and_normality
from irrbb_core.errors import InputError, ShortHistoryError
from tests.core.equity import real

TENORS = np.array([1.0, 2, 3, 4])
SHAPES = np.array([[1, 1, 1, 1], [-3, -1, 1, 3], [1, -1, -1, 1]]) / np.sqrt([[4], [20], [4]])


def synthetic_factors(sizes, days=4000, seed=1):
    moves = stream(seed).normal(0, sizes, (days, 3))
    dates = np.datetime64("2000-01-01") + np.arange(days)
    history = CurveHistory("EUR", dates, TENORS, moves.cumsum(axis=0) @ SHAPES / 100)
    return curve_factors(history, TENORS, dates[0], dates[-1]), moves


def test_shares_of_the_ecb_curve():
    shares = real.factors().explained_share
    np.testing.assert_allclose(shares, [0.7639, 0.1156, 0.0812], atol=5e-5)  # computed apart, from the same file
    np.testing.assert_allclose(shares, [0.7629, 0.1159, 0.0821], atol=0.0011)  # Foos et al., section 2.2


@pytest.mark.parametrize("seed", range(4))
def test_known_shapes_come_back_with_their_signs_in_percentage_points(seed):
    factors, moves = synthetic_factors([0.09, 0.03, 0.01], seed=seed)
    np.testing.assert_allclose(factors.loadings.T, SHAPES, atol=0.02)
    np.testing.assert_allclose(factors.levels.diff()[1:], moves[1:], atol=0.008)
    np.testing.assert_allclose(factors.scores(np.full((1, 4), 0.02)), [[4, 0, 0]], atol=0.08)
    outside = np.array([[1.0, 1, 1, 1], [-1, 3, -3, 1], [0, 0, 0, 0]])
    np.testing.assert_allclose(factors.spanned_share(outside), [1, 0, 1], atol=1e-9)


def test_a_curve_with_two_factors_or_few_dates_is_refused():
    with pytest.raises(InputError, match="fewer than three"):
        synthetic_factors([0.09, 0.03, 0])
    with pytest.raises(ShortHistoryError, match="there are 99"):
        synthetic_factors([0.09, 0.03, 0.01], days=99)


def test_each_test_rejects_what_it_should():
    def rejected(samples):
        tests = pd.concat(map(stationarity_and_normality, samples))
        return tests.groupby(["null_hypothesis", "test"])["p_value"].median().loc[lambda p: p < 0.05].index.droplevel(1)

    noise = stream(1).standard_normal((5, 2000))
    assert list(rejected(noise)) == ["unit_root"] * 2
    assert list(rejected(stream(1).standard_t(4, (5, 2000)))) == ["normal"] * 3 + ["unit_root"] * 2
    assert list(rejected(noise.cumsum(axis=1))) == ["normal"] * 3 + ["stationary"]


def test_phillips_perron_is_that_of_the_arch_package():
    walk = lfilter([1], [1, 0.4], stream(1).standard_normal(1000)).cumsum()
    statistic, p_value = phillips_perron(walk, 7)
    assert statistic == pytest.approx(-2.49519706, abs=1e-8)  # arch 9.0.0, PhillipsPerron(walk, lags=7)
    assert p_value == pytest.approx(0.1166, abs=1e-4)
