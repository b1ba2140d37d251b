import numpy as np
import pytest

from irrbb_core.deposits import bucket_profile, core_by_bucket
from irrbb_core.rulebooks import load_rulebook
from irrbb_core.rulebooks.model import DepositCap

BUCKETS = load_rulebook("eu_2024").buckets


def test_an_even_run_off_gives_the_eu_simplified_row():
    # Regulation (EU) 2024/857, annex, point 5: retail transactional deposits in the base case.
    core = core_by_bucket(np.linspace(0.6923, 0, 61), BUCKETS)
    published = [30.77, 1.15, 2.31, 3.46, 3.46, 3.46, 6.92, 6.92, 13.85, 13.85, 13.85] + [0] * 8
    assert 100 * bucket_profile(core, BUCKETS).capped == pytest.approx(published, abs=0.005)


def test_without_a_sight_bucket_the_rest_joins_the_first_month():
    buckets = load_rulebook("basel_2004").buckets
    shares = bucket_profile(core_by_bucket(np.linspace(0.6, 0, 4), buckets), buckets).capped
    assert shares[:3] == pytest.approx([0.6, 0.4, 0])


@pytest.mark.parametrize(
    ("multiplier", "ceiling", "uncapped", "capped"),
    [(0.8, 1, 0.64, 0.64), (1.125, 1, 0.9, 0.9), (1.2, 1, 0.96, 0.9), (1.5, 1, 1, 0.9), (1.2, 0.85, 0.85, 0.85)],
)
def test_the_share_cap_applies_to_the_scaled_core(multiplier, ceiling, uncapped, capped):
    cap = DepositCap(core_share=0.9, average_years=5)
    profile = bucket_profile(0.8 * BUCKETS.split(12, 24), BUCKETS, cap, multiplier, ceiling)
    assert (profile.uncapped[1:].sum(), profile.capped[1:].sum()) == pytest.approx((uncapped, capped))


def test_the_maturity_cap_moves_only_the_longest_amounts():
    # Half at 2.5 and half at 9.5 years. For a mean of 4.25 the second half must average 6: midway from 5.5 to 6.5.
    core = (BUCKETS.split(24, 36) + BUCKETS.split(108, 120)) / 2
    capped = bucket_profile(core, BUCKETS, DepositCap(core_share=1, average_years=4.25)).capped
    assert capped == pytest.approx((BUCKETS.split(24, 36) + BUCKETS.split(60, 84)) / 2)


@pytest.mark.parametrize(("years", "mean", "capped_mean"), [(16, 4.8, 4.8), (20, 6.0, 5.0)])
def test_the_five_year_cap_is_on_core_and_non_core_together(years, mean, capped_mean):
    # By hand: 60% × half the run-off. The standardised cap would cut both, since the core's own mean is 8 or 10.
    rulebook = load_rulebook({"name": "own", "extends": "eu_2024", "buckets": "monthly", "deposit_caps": "five_years"})
    buckets, cap = rulebook.buckets, rulebook.deposit_caps["nmd_wholesale"]
    profile = bucket_profile(0.6 * buckets.split(0, 12 * years), buckets, cap)
    assert profile.uncapped @ buckets.times == pytest.approx(mean, abs=0.002)
    assert profile.capped @ buckets.times == pytest.approx(capped_mean, abs=0.002)
    assert (profile.capped[0], profile.capped.sum()) == pytest.approx((0.4, 1))
    assert profile.capped[:100] == pytest.approx(profile.uncapped[:100])


@pytest.mark.parametrize("seed", range(10))
def test_the_five_year_cap_holds_after_a_scenario_scales_the_core(seed):
    random = np.random.default_rng(seed)
    core = np.r_[0, random.dirichlet(np.full(18, 0.4))] * random.uniform(0.5, 1)
    profile = bucket_profile(core, BUCKETS, DepositCap(core_share=1, average_years=5, average_of="balance"), 1.2)
    assert profile.capped @ BUCKETS.times == pytest.approx(min(profile.uncapped @ BUCKETS.times, 5))
    assert profile.capped.sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(20))
def test_capped_shares_add_up_and_keep_both_caps(seed):
    random = np.random.default_rng(seed)
    core = np.r_[0, random.dirichlet(np.full(18, 0.4))] * random.uniform()
    cap = DepositCap(core_share=random.uniform(), average_years=random.uniform(0.5, 8))
    shares = bucket_profile(core, BUCKETS, cap).capped
    assert shares.min() >= 0
    assert shares.sum() == pytest.approx(1, abs=1e-12)
    assert shares[1:].sum() == pytest.approx(min(core.sum(), cap.core_share))
    expected = min(np.average(BUCKETS.times, weights=core), cap.average_years)
    assert np.average(BUCKETS.times[1:], weights=shares[1:]) == pytest.approx(expected)
