import numpy as np
import pytest
from scipy import stats

from irrbb_core.backtests import christoffersen, coverage_tests, kupiec, traffic_light
from irrbb_core.errors import InputError


def test_kupiec_figures_of_fiori_and_iannotti_table_8():
    published = {12: 6.40, 11: 4.81, 10: 3.41, 8: 1.24, 6: 0.10, 4: 0.33, 2: 2.67, 1: 5.23}
    np.testing.assert_allclose(kupiec(list(published), 526), list(published.values()), atol=0.005)


def test_kupiec_with_no_exception_and_with_nothing_else():
    np.testing.assert_allclose(kupiec([0, 250], 250), [-500 * np.log(0.99), -500 * np.log(0.01)])


def test_basel_zones_for_250_days():
    # Basel Committee, supervisory framework for backtesting (1996): green to 4, red from 10.
    assert list(traffic_light([0, 4, 5, 9, 10], 250)) == ["green", "green", "yellow", "yellow", "red"]
    assert traffic_light(0, 20, 0.999) == "green"


@pytest.mark.parametrize("seed", range(5))
def test_christoffersen_is_the_g_test_of_the_transition_table(seed):
    hits = np.random.default_rng(seed).random(300) < 0.2
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    assert christoffersen(hits) == pytest.approx(expected)


def test_a_cluster_fails_independence_although_its_count_is_right():
    losses = np.zeros((3, 500))
    losses[0, 100:105] = losses[1, 50::100] = 2
    result = coverage_tests(losses, np.ones((3, 1)))
    assert result.kupiec[:2] == pytest.approx([0, 0], abs=1e-9)
    assert result.conditional_coverage_p[0] < 1e-6 < 0.5 < result.conditional_coverage_p[1]
    assert result.independence[2] == 0


def test_figures_by_hand():
    result = coverage_tests(np.array([[1.0, 2, 5, -3, 4], [-1] * 5]), np.array([[2.0, 2, 2, 1, 3], [0] * 5]), 0.8)
    assert list(result.exceptions) == [2, 0]  # a loss equal to the VaR is covered
    np.testing.assert_allclose(result.mean_excess, [2, np.nan])
    np.testing.assert_allclose(result.coverage, [2 / 4, np.nan])


def test_the_true_quantile_passes_and_a_low_one_is_rejected():
    losses = np.random.default_rng(1).standard_t(5, (400, 2000))
    right, low = (coverage_tests(losses, np.full((400, 1), share * stats.t.ppf(0.99, 5))) for share in (1, 0.7))
    assert right.exceptions.mean() == pytest.approx(20, abs=0.7)
    assert (right.kupiec_p < 0.05).mean() == pytest.approx(0.05, abs=0.03)
    assert (low.kupiec_p < 0.01).all()
    assert (low.traffic_light == "red").mean() > 0.99


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="finite"):
        coverage_tests(np.array([[1, np.nan]]), np.ones((1, 1)))
    with pytest.raises(InputError, match="between 0 and the 10 days"):
        kupiec(11, 10)
