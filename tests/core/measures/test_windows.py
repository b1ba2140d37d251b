import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from irrbb_core.measures.windows import worst_windows
from irrbb_core.ranks import rank


@pytest.mark.parametrize(
    ("count", "length", "confidence"), [(900, 200, 0.99), (900, 250, 0.95), (200, 200, 0.99), (301, 100, 0.5)]
)
@pytest.mark.parametrize("decimals", [0, 8], ids=["ties", "no_ties"])
def test_the_worst_window_is_that_of_sorting_every_window(count, length, confidence, decimals):
    generator = np.random.default_rng(count)
    positions = generator.integers(-3, 4, (40, 3)).astype(float)
    changes = generator.normal(size=(count, 3)).cumsum(axis=0).round(decimals)
    windows = sliding_window_view(-positions @ changes.T, length, axis=1)
    by_window = np.sort(windows)[..., rank(confidence, length) - 1]
    starts, var = worst_windows(positions, changes, length, confidence)
    np.testing.assert_allclose(var, by_window.max(axis=1), atol=1e-12)
    np.testing.assert_allclose(var, by_window[np.arange(40), starts], atol=1e-12)


def test_each_bank_has_its_own_window_whoever_else_is_there():
    changes = np.zeros((1000, 1))
    changes[100:105, 0], changes[700:705, 0] = [-9, -8, -7, -6, -5], [1, 2, 3, 4, 5]
    starts, var = worst_windows(np.array([[1.0], [-1.0]]), changes, 200, 0.99)
    # The VaR of 200 losses is the third largest.
    assert (list(starts), list(var)) == ([100, 702], [7, 3])
    assert worst_windows(np.array([[-1.0]]), changes, 200, 0.99) == ([702], [3])
