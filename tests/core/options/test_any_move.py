"""Options and behaviour under any move of the curve, against pricing each contract in each scenario."""

import numpy as np
import pytest

from irrbb_core.explain import Exposure, breaking_shifts
from irrbb_core.measures.behaviour import ShockPlane
from irrbb_core.rulebooks import SIX, load_rulebook
from irrbb_core.scenarios import scenario_shift
from tests.core.contracts.mixed import mixed_contracts
from tests.core.markets import changed, wandering
from tests.core.options.cases import (
    AS_OF,
    BOND,
    CALLABLE,
    CAP,
    EU,
    FLOATER,
    MORTGAGE,
    SWAPTION,
    TABLE,
    Case,
    annual_shifts,
    ecb,
)

OWED = {"side": "liability"}
TABLES = {"prepayment_tables": {"loans": TABLE}}
CAPPED = FLOATER | {"cap": 0.045}
BULLET = CAPPED | {"repayment_type": "bullet", "end_date": "2034-12-31"}
COLLARED = CAPPED | {"floor": 0.02, "prepayment_rate": 0.1, "repayment_frequency": "1M", "reset_frequency": "1Y"}
SOLD = SWAPTION | {"position": "sold", "start_date": "2025-03-31", "strike": 0.025}
BOOKS = {
    "capped floater": {"contracts": [CAPPED]},
    "collar that prepays": {"contracts": [COLLARED | {"day_count": "ACT/360"}]},
    "cap hedged by another": {"contracts": [BULLET], "options": [CAP | {"strike": 0.036, "frequency": "6M"}]},
    "cap hedged by a bond": {"contracts": [BULLET, BOND | OWED | {"balance": 500.0}]},
    "floor on a deposit": {"contracts": [BULLET | OWED | {"cap": None, "floor": 0.03, "redemption_rate": 0.3}]},
    "one-year cap": {"options": [CAP | {"position": "sold", "end_date": "2025-12-31"}]},
    "straddle": {"options": [SOLD, SOLD | {"type": "receiver_swaption"}]},
    "callable, hedged": {"contracts": [CALLABLE, BOND | OWED | {"balance": 700.0}]},
    "callable issue": {"contracts": [CALLABLE | OWED, BOND]},
    "callable annuity": {"contracts": [CALLABLE | {"repayment_type": "annuity", "prepayment_rate": 0.03}]},
    "table": {"contracts": [MORTGAGE], "settings": TABLES},
    "table, hedged": {
        "contracts": [MORTGAGE, MORTGAGE | OWED | {"product": "bonds", "prepayment_rate": 0.1}],
        "settings": TABLES,
    },
}
MIXED = Case([COLLARED, CALLABLE, MORTGAGE, BOND | OWED | {"redemption_rate": 0.1}], [SWAPTION], settings=TABLES)


def var(changes):
    return np.sort(-changes)[int(np.ceil(0.99 * len(changes))) - 1]


@pytest.mark.parametrize("every", [64, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", BOOKS)
def test_var_on_the_ecb_curve_is_within_two_percent_of_repricing(name, every):
    case, shifts = Case(**BOOKS[name], history=ecb()), annual_shifts(ecb())[::every]
    quick, slow = case.changes(shifts), case.repriced(shifts)
    assert var(quick) == pytest.approx(var(slow), rel=0.02)
    assert np.abs(quick - slow).max() < 0.02 * np.abs(slow).max()


@pytest.mark.parametrize("rulebook", ["basel_2016", "italy_2013"])
def test_so_is_a_mixed_book_on_a_synthetic_curve_under_other_rulebooks(rulebook):
    rulebook, history = load_rulebook(rulebook), wandering(3)
    case = Case(MIXED.contracts, MIXED.options, history, TABLES)
    shifts = 2 * annual_shifts(history, rulebook)[::80]
    slow = case.repriced(shifts, rulebook)
    assert np.abs(case.changes(shifts, rulebook) - slow).max() < 0.01 * np.abs(slow).max()


def with_calls(seed, count):
    rows, random = mixed_contracts(seed, count), np.random.default_rng(seed)
    term = rows["end_date"] - rows["start_date"]
    return rows.assign(
        first_call_date=(rows["start_date"] + term * random.random(count)).dt.floor("D"),
        prepayment_rate=random.choice([0, 0.15], count),
        redemption_rate=random.choice([0, 0, 0.3], count),
    )


def test_contracts_with_any_terms_are_within_a_few_basis_points_of_repricing():
    shifts = annual_shifts(wandering(4))[::400] * 3
    for row in with_calls(5, 12).assign(balance=1000.0, balloon=None, instalment=None).to_dict("records"):
        case = Case([row], history=wandering(4))
        np.testing.assert_allclose(case.changes(shifts), case.repriced(shifts), atol=0.25)


def test_a_call_that_never_pays_leaves_any_contract_the_value_of_its_flows(monkeypatch):
    monkeypatch.setattr("irrbb_core.options.calls._Calls._share_moved", lambda *_: 1.0)
    # The model's flows against the projection's in monthly buckets, which move a date by at most half a month.
    rulebook = changed("eu_2024", buckets="monthly", scenarios=["parallel_up"])
    never = {"rate": -0.01, "spread": 0.01, "cap": None, "floor": None, "prepayment_rate": 0, "instalment": None}
    for row in with_calls(6, 12).assign(**never).to_dict("records"):
        base_value = Case([row], settings={"volatility_bp": 5}).total("options", rulebook)[0, 0]
        assert abs(base_value) < 2 * 0.03 / 24 * row["balance"]


def test_a_days_moves_are_as_good():
    case, days = Case([BULLET, BOND | OWED | {"balance": 300.0}], history=ecb()), np.arange(-900, -860)
    shifts = ecb().changes(EU.buckets.times, days, days + 1)[:, None]
    assert var(case.changes(shifts)) == pytest.approx(var(case.repriced(shifts)), rel=0.02)


def test_so_are_they_for_a_straddle_in_its_last_week():
    sold = SOLD | {"start_date": "2025-01-07"}
    case, days = Case(options=[sold, sold | {"type": "receiver_swaption"}], history=ecb()), np.arange(-900, -860)
    shifts = ecb().changes(EU.buckets.times, days, days + 1)[:, None]
    np.testing.assert_allclose(case.changes(shifts), case.repriced(shifts), atol=0.1)


def test_the_capped_floaters_historical_var():
    case, shifts = Case([CAPPED], history=ecb()), annual_shifts(ecb())
    revaluation, holdings = case.revaluation(shifts), case.holdings()
    tail = revaluation.tail(holdings, [0.99], 0.98)
    assert tail.var[0, 0] == pytest.approx(-case.repriced(shifts[tail.around[0][0]]).mean(), rel=0.02)
    assert tail.var[0, 0] == pytest.approx(122, abs=1)
    assert revaluation.base_tail(holdings, [0.99], 0.98).var[0, 0] == pytest.approx(19.7, abs=0.05)


def test_a_mortgage_whose_base_flows_are_hedged_still_has_a_var():
    case, shifts = Case([MORTGAGE | {"prepayment_rate": 0.08}], history=ecb()), annual_shifts(ecb())
    revaluation, holdings = case.revaluation(shifts), case.holdings()
    holdings.gaps[:] = 0
    # By hand: the large rises of 2022 are all beyond the parallel shock, so prepayment slows to 6.4%.
    slower, base = (Case([MORTGAGE | {"prepayment_rate": rate}]).holdings().gaps[0, 0] for rate in (0.064, 0.08))
    times = EU.buckets.times
    expected = var(np.exp(-(ecb().at(AS_OF).rates(times) + shifts[:, 0]) * times) @ (slower - base))
    assert revaluation.tail(holdings, [0.99], 0.98).var[0, 0] == pytest.approx(expected, rel=0.02)
    assert expected == pytest.approx(10, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_no_move_gives_no_change(seed):
    random = np.random.default_rng(seed)
    rows = [row | {"rate": random.uniform(0.02, 0.045), "balance": random.uniform(1, 1e6)} for row in MIXED.contracts]
    case = Case(rows, [CAP | {"strike": random.uniform(0, 0.06)}, SWAPTION], wandering(seed), TABLES)
    assert case.changes(np.zeros((1, 1, 19))) == 0
    assert case.delta_eve(changed("eu_2024", user_scenarios={"still": {"shift_bp": 0}}))["still"] == pytest.approx(
        0, abs=1e-7
    )


def test_at_each_shock_the_rule_gives_the_outlier_tests_figure_but_for_volatility():
    twins = {
        f"calm_{name}": {
            "shift_bp": {f"{t / 4}Y": 1e4 * scenario_shift(EU, name, "EUR", [t / 4])[0] for t in range(121)},
            "behaviour": name,
        }
        for name in SIX
    }
    expected = list(MIXED.delta_eve(changed("eu_2024", user_scenarios=twins)).values())[6:]
    found = MIXED.changes(np.array([[scenario_shift(EU, name, "EUR")] for name in SIX]))
    np.testing.assert_allclose(found, expected, atol=1.0)  # of 4,000 that lose up to 300


def test_behaviour_is_phased_in_between_the_shocks_and_stays_beyond_them():
    plane = ShockPlane.of(EU, ["EUR"])
    shocks = {name: scenario_shift(EU, name, "EUR") for name in SIX}

    def weights(**multiples):
        shift = sum(multiple * shocks[name] for name, multiple in multiples.items())
        found = plane.weights(plane.places(shift[None]))[0]
        return {name: round(weight, 9) for name, weight in zip(SIX, found, strict=True) if weight > 1e-9}

    for name in SIX:
        assert [weights(**{name: multiple}) for multiple in (0, 0.25, 1, 3)] == [{}, {name: 0.25}, {name: 1}, {name: 1}]
    assert weights(parallel_up=0.5, steepener=0.3) == {"parallel_up": 0.5, "steepener": 0.3}
    assert weights(flattener=1.5, parallel_down=0.5) == {"flattener": 0.75, "parallel_down": 0.25}


def test_responses_add_up_however_the_contracts_are_split():
    rows = [*MIXED.contracts, CAPPED, CAPPED | {"cap": 0.06, "product": "other"}]
    shifts = np.random.default_rng(1).normal(0, 0.01, (20, 1, 1)) * np.linspace(1.5, 0.5, 19)
    apart = sum(Case([row], settings=TABLES).changes(shifts) for row in rows)
    np.testing.assert_allclose(Case(rows, settings=TABLES).changes(shifts), apart, atol=1e-8)


def test_reverse_stress_values_a_move_as_the_var_does_and_knows_its_slope():
    exposure = Exposure.of(MIXED.holdings(), {"EUR": MIXED.history.at(AS_OF)}, 1000)
    shifts = 0.02 + np.random.default_rng(2).normal(0, 0.002, (1, 5, 1, 19))
    np.testing.assert_allclose(exposure.indicator(shifts)[0], -MIXED.changes(shifts[0]) / 1000, rtol=1e-10)
    losses, slopes = exposure.slopes(shifts)
    for bucket in (2, 10, 16):
        nudged = exposure.indicator(shifts + 1e-5 * np.eye(19)[bucket])
        np.testing.assert_allclose(slopes[..., 0, bucket], (nudged - losses) / 1e-5, rtol=1e-3, atol=1e-5)
    breaking = breaking_shifts(exposure)[0, 0]
    assert MIXED.repriced(np.full((1, 1, 19), breaking)) == pytest.approx(-150, rel=2e-3)
