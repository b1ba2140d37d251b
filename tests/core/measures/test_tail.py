import numpy as np
import pytest
from scipy.stats import norm

from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.measures import tail_measures


def test_ranks_by_hand():
    """Losses 1 to 10,000. The interval is 9,900 ± 2.326 × √99, rounded outwards."""
    tail = tail_measures(np.ones((1, 1)), -np.random.default_rng(0).permutation(np.arange(1.0, 10_001))[:, None])
    assert (tail.var.item(), tail.es.item(), tail.var_low.item(), tail.var_high.item()) == (9900, 9950.5, 9876, 9924)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_a_full_sort_even_with_ties(seed):
    generator = np.random.default_rng(seed)
    count, banks = generator.integers(100, 6000), generator.integers(1, 80)
    positions = generator.integers(-2, 3, (banks, 3)).astype(float)
    changes = generator.normal(size=(count, 3)).round(seed % 4)
    changes = np.sort(changes, axis=0) if seed % 3 == 0 else changes
    levels, losses = [0.99, generator.uniform(0.5, 0.99)], -positions @ changes.T
    tail = tail_measures(positions, changes, levels)
    for at, level in enumerate(levels):
        assert tail.var[:, at] == pytest.approx(np.quantile(losses, level, axis=1, method="inverted_cdf"))
        assert tail.es[:, at] == pytest.approx(np.sort(losses)[:, int(np.ceil(level * count)) :].mean(axis=1))
        around = np.take_along_axis(losses, tail.around[at], axis=1)
        assert around[:, 0] == pytest.approx(tail.var_low[:, at])
        assert around[:, -1] == pytest.approx(tail.var_high[:, at])
    assert ((tail.var_low <= tail.var) & (tail.var <= tail.var_high)).all()


def test_a_banks_result_does_not_depend_on_the_others_to_the_last_bit():
    generator = np.random.default_rng(1)
    positions, changes = generator.normal(size=(75, 19)), generator.normal(size=(10_000, 19))
    together = tail_measures(positions, changes)
    for bank in (0, 13, 31, 74):
        alone = tail_measures(positions[[bank]], changes)
        assert (alone.var[0], alone.es[0]) == (together.var[bank], together.es[bank])


def test_the_interval_covers_the_normal_quantile():
    tail = tail_measures(np.eye(400), np.random.default_rng(2).normal(size=(5000, 400)))
    assert 0.96 <= np.mean((tail.var_low <= norm.ppf(0.99)) & (norm.ppf(0.99) <= tail.var_high)) < 1
    assert tail.es.mean() == pytest.approx(norm.pdf(norm.ppf(0.99)) / 0.01, abs=0.015)


def test_too_few_scenarios_and_nan_are_refused():
    assert tail_measures(np.ones((1, 1)), np.ones((100, 1))).es == -1
    with pytest.raises(ShortHistoryError, match="100 are needed"):
        tail_measures(np.ones((1, 1)), np.ones((99, 1)))
    with pytest.raises(InputError, match="finite"):
        tail_measures(np.full((1, 1), np.nan), np.ones((100, 1)))
