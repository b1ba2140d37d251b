import numpy as np
import pytest

from irrbb_core.deposits import ConcentrationScan, concentration
from irrbb_core.errors import InputError


def largest_limit_by_trial(balances, top, share):
    for limit in sorted(set(balances), reverse=True):
        kept = sorted(balance for balance in balances if balance <= limit)
        if sum(kept[-top:]) <= share * sum(kept):
            return limit, len(kept), sum(kept)
    return None


def test_indices_match_a_hand_calculation():
    result = concentration([40, 10, 30, 20, 0], top=2)
    # Shares 0.1 to 0.4; the six pairs differ by 100 in all, and Gini is 2 × 100 / (2 × 4² × 25).
    assert (result.customers, result.balance) == (4, 100)
    assert (result.hhi, result.top_share, result.gini) == pytest.approx((0.30, 0.70, 0.25))


def test_equivalent_number_of_the_papers_table_1():
    # One large customer among 100 equal ones, sized by the quadratic formula to give the paper's index.
    large = np.roots([1.01, -0.02, 0.01 - 0.043344]).max()
    result = concentration([large, *[(1 - large) / 100] * 100])
    assert result.hhi == pytest.approx(0.043344)
    assert result.equivalent_customers == pytest.approx(23.07, abs=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_each_round_limit_describes_the_customers_up_to_it(seed):
    random = np.random.default_rng(seed)
    balances, rates = np.sort(np.ceil(random.lognormal(2, 1.5, 80))), random.uniform(0, 0.03, 80)
    scan = ConcentrationScan(3, 0.125, limits=[9])
    for rows in np.split(np.arange(80), np.sort(random.integers(0, 80, 6))):
        scan.add(balances[rows], (balances * rates)[rows], balances[rows], np.ones(len(rows)))
    found = scan.by_limit()
    assert {9, 10, 15} <= set(found["upper_limit"])
    assert found["upper_limit"][-2] < balances[-1] <= found["upper_limit"][-1]
    for at, limit in enumerate(found["upper_limit"]):
        kept = balances[balances <= limit]
        gini = np.abs(kept[:, None] - kept).mean() / (2 * kept.mean())
        expected = (len(kept), kept[-3:].sum() / kept.sum(), gini, np.average(rates[: len(kept)], weights=kept))
        assert [found[name][at] for name in ("customers", "top_share", "gini", "rate")] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(30))
def test_limit_and_gini_match_slow_definitions_in_any_batches(seed):
    random = np.random.default_rng(seed)
    balances = np.sort(np.ceil(random.lognormal(1.5, random.uniform(0.3, 2), random.integers(15, 150))))
    rates = random.uniform(0, 0.03, len(balances))
    scan = ConcentrationScan(3, 0.125)
    for rows in np.split(np.arange(len(balances)), np.sort(random.integers(0, len(balances), 6))):
        scan.add(balances[rows], (balances * rates)[rows], balances[rows], np.full(len(rows), 2.0))
    result, expected = scan.result(), largest_limit_by_trial(balances, 3, 0.125)
    differences = np.abs(balances[:, None] - balances).mean()
    assert result.gini == pytest.approx(differences / (2 * balances.mean()))
    assert result.meets_limit == (expected is not None)
    if expected:
        assert (result.balance_limit, result.modelled_customers, result.modelled_balance) == expected
        assert result.modelled_accounts == 2 * expected[1]
        assert result.modelled_rate == pytest.approx(np.average(rates[: expected[1]], weights=balances[: expected[1]]))


def test_twenty_customers_can_hold_five_percent_of_400_but_not_of_399():
    assert concentration([0.1] * 400).modelled_customers == 400
    assert concentration([0.1] * 400 + [7]).balance_limit == 0.1
    small = concentration([0.1] * 399)
    assert not small.meets_limit
    assert np.isnan(small.balance_limit)


@pytest.mark.parametrize(("unrated", "expected"), [(40, 0.02), (41, np.nan)])
def test_a_rate_needs_nine_tenths_of_the_balance(unrated, expected):
    scan, rated = ConcentrationScan(), 1.0 * (np.arange(400) >= unrated)
    scan.add(np.ones(400), 0.02 * rated, rated, np.ones(400))
    assert scan.result().modelled_rate == pytest.approx(expected, nan_ok=True)


def test_a_segment_without_balances_has_no_indices():
    result = concentration([0, 0])
    assert (result.customers, result.meets_limit) == (0, False)
    assert np.isnan([result.hhi, result.gini, result.top_share, result.equivalent_customers]).all()


@pytest.mark.parametrize("balances", [[1, -1], [1, np.nan], [2, 1]])
def test_bad_or_unsorted_balances_are_refused(balances):
    with pytest.raises(InputError):
        ConcentrationScan().add(np.array(balances, dtype=float), np.zeros(2), np.zeros(2), np.ones(2))
