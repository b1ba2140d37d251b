import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.stattools import adfuller

from irrbb_core.components import diagnose
from irrbb_core.components.laws import FactorLaws, fractional_logit, kernel_law

SKEWED = stats.zscore(np.random.default_rng(3).gamma(3, size=1200), ddof=1)
NORMALS = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)


@pytest.mark.parametrize("sample", [SKEWED, np.append(SKEWED[:40], 30), np.repeat([0.0, 1.0], [500, 2])])
def test_kernel_distribution_agrees_with_scipy(sample):
    # In one dimension Scott's rule is the paper's bandwidth.
    density, points = stats.gaussian_kde(sample, "scott"), np.linspace(sample.min() - 1, sample.max() + 1, 80)
    expected = [density.integrate_box_1d(-np.inf, point) for point in points]
    np.testing.assert_allclose(kernel_law(sample).cdf(points), expected, atol=1e-4)


def test_fractional_logit_agrees_with_statsmodels():
    probabilities = kernel_law(SKEWED).cdf(SKEWED)
    expected = sm.GLM(probabilities, sm.add_constant(SKEWED), family=sm.families.Binomial()).fit().params
    assert fractional_logit(SKEWED, probabilities) == pytest.approx(expected, abs=1e-7)


def test_the_kernel_law_keeps_the_skew():
    # Adding independent normal noise of variance h² leaves the third moment as it was.
    shocks = FactorLaws(SKEWED).shocks("pc_kernel", NORMALS)
    assert shocks.var() == pytest.approx(SKEWED.var() + 1200**-0.4, rel=1e-3)
    assert stats.moment(shocks, 3) == pytest.approx(stats.moment(SKEWED, 3), rel=3e-3)


def test_the_logit_law_is_logistic():
    intercept, slope = fractional_logit(SKEWED, kernel_law(SKEWED).cdf(SKEWED))
    expected = stats.logistic.ppf(stats.norm.cdf(NORMALS), -intercept / slope, 1 / slope)
    np.testing.assert_allclose(FactorLaws(SKEWED).shocks("pc_logit", NORMALS), expected, atol=1e-8)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_agree_with_scipy_and_statsmodels():
    series = np.column_stack([SKEWED, np.random.default_rng(4).standard_t(4, 1200).cumsum()]) * 1e-4
    for values, row in zip(series.T, diagnose(series).itertuples(), strict=True):
        assert (row.skewness, row.kurtosis) == pytest.approx((stats.skew(values), stats.kurtosis(values) + 3))
        assert (row.dickey_fuller, row.dickey_fuller_p) == pytest.approx(adfuller(values, 0, autolag=None)[:2])
        assert (row.arch_lm, row.arch_lm_p) == pytest.approx(het_arch(1e4 * (values - values.mean()), 1)[:2])
        assert (row.shapiro_wilk, row.shapiro_wilk_p) == pytest.approx(tuple(stats.shapiro(values)))


def test_rises_and_falls_by_hand_and_no_figure_for_a_still_series():
    table = diagnose(np.array([[3, 4, 0, -1, -1, 0], [0] * 6], dtype=float).T)
    assert (table["rise_volatility"][0], table["fall_volatility"][0]) == pytest.approx((12.5**0.5, 1))
    assert table.loc[1, "skewness":].isna().all()
