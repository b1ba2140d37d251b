import numpy as np
import pytest
from statsmodels.multivariate.pca import PCA

from irrbb_core.components import TABLE_12, Components, Stress, principal_components, stress_curve
from irrbb_core.errors import InputError, ShortHistoryError

Z_99 = 2.326348


def three_factor_changes(seed=0, days=800):
    generator, x = np.random.default_rng(seed), np.linspace(-1, 1, 9)
    shapes = np.array([np.ones(9), 0.6 * x, 0.5 * (x**2 - 0.4)])
    changes = generator.standard_normal((days, 3)) @ shapes + 0.05 * generator.standard_normal((days, 9))
    return 1e-4 * changes * np.linspace(2, 5, 9)


def test_agrees_with_statsmodels():
    changes = three_factor_changes()
    ours, theirs = principal_components(changes), PCA(changes, standardize=True)
    np.testing.assert_allclose(ours.explained_share, np.diff(theirs.rsquare)[:3], atol=1e-10)
    np.testing.assert_allclose(np.abs(ours.loadings) / np.sqrt(ours.eigenvalues), np.abs(theirs.loadings[:, :3]))


def test_loadings_are_correlations_with_uncorrelated_unit_scores():
    changes = three_factor_changes()
    fit = principal_components(changes)
    np.testing.assert_allclose(fit.loadings, np.corrcoef(changes.T, fit.scores.T)[:9, 9:], atol=1e-12)
    np.testing.assert_allclose(np.cov(fit.scores.T), np.eye(3), atol=1e-12)
    np.testing.assert_allclose(fit.project(changes), fit.scores, atol=1e-10)


def test_all_factors_rebuild_the_changes():
    changes = three_factor_changes()
    fit = principal_components(changes, variance_share=1)
    np.testing.assert_allclose(fit.scores @ fit.unit_moves, changes - changes.mean(axis=0), atol=1e-15)
    assert fit.names[2:4] == ["curvature", "factor_4"]


@pytest.mark.parametrize("seed", range(10))
def test_level_is_up_slope_steepens_and_curvature_lifts_the_ends(seed):
    level, slope, curvature = principal_components(three_factor_changes(seed)).loadings.T
    assert (level > 0).all()
    assert slope[0] < 0 < slope[-1]
    assert curvature[4] < 0 < min(curvature[0], curvature[-1])


def test_a_share_of_variance_keeps_the_fewest_factors_that_reach_it():
    changes = three_factor_changes()
    two = principal_components(changes, 2).explained_share.sum()
    kept = [len(principal_components(changes, variance_share=share).names) for share in (two, two + 1e-6)]
    assert kept == [2, 3]


def test_a_still_tenor_has_no_loading_and_a_parallel_curve_one_factor():
    changes = np.outer(np.random.default_rng(1).normal(0, 1e-4, 50), [0, 1, 2])
    fit = principal_components(changes)
    np.testing.assert_allclose(fit.loadings, [[0], [1], [1]], atol=1e-12)
    assert fit.explained_share == pytest.approx([1])


def test_refuses_what_it_cannot_decompose():
    with pytest.raises(ShortHistoryError, match="same on every date"):
        principal_components(np.full((40, 3), 1e-4))
    with pytest.raises(ShortHistoryError, match="too few"):
        principal_components(three_factor_changes(days=9))
    with pytest.raises(InputError, match="finite"):
        principal_components(np.full((40, 3), np.nan))


def one_tenor(volatility, *loadings):
    return Components(np.array([volatility]), np.ones(2), np.ones(2), np.array([loadings]), np.empty((0, 2)))


def test_the_eight_stresses_by_hand():
    # Loadings 0.8 and 0.6: each figure is the length of the stressed pair.
    expected = [1, 1.3, 1, np.hypot(0.4, 0.6), np.hypot(0.8, 0.12), np.hypot(0.8, 1.08), np.hypot(0.4, 1.08)]
    curves = [stress_curve(one_tenor(0.01, 0.8, 0.6), stress)[0] for stress in TABLE_12.values()]
    assert curves == pytest.approx(Z_99 * 0.01 * np.array([*expected, np.hypot(1, 0.12)]), rel=1e-6)


def test_table_12_at_three_months():
    # Fiori and Iannotti give A = 275 and F = 388 bp, which fix the loadings; D = 212 and G = 346 must then follow.
    second = np.sqrt(((388 / 275) ** 2 - 1) / (1.8**2 - 1))
    fit = one_tenor(275 / Z_99, np.sqrt(1 - second**2), second)
    assert [stress_curve(fit, TABLE_12[name])[0] for name in "DG"] == pytest.approx([212, 346], rel=0.012)


def test_a_stress_curve_is_the_quantile_of_simulated_moves():
    fit = principal_components(three_factor_changes())
    moves = np.random.default_rng(2).standard_normal((200_000, 3)) * [0.5, 1.8, 1] @ fit.unit_moves
    np.testing.assert_allclose(
        stress_curve(fit, Stress(first=0.5, second=1.8)), np.quantile(moves, 0.99, 0), rtol=0.015
    )
