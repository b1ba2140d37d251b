"""The compiled projection against its slow twin, and its invariants, on seeded synthetic contracts."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from irrbb_core.contracts import Book
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.curves import CurveHistory
from irrbb_core.earnings.accruals import BALANCE, EXISTING, INTEREST
from irrbb_core.earnings.contracts import Contracts
from irrbb_core.earnings.paths import Paths
from irrbb_core.earnings.settings import EarningsSettings
from tests.core.contracts.mixed import mixed_contracts
from tests.core.earnings.monthly_twin import Market, MonthlyTwin
from tests.core.markets import AS_OF, changed, flat, real_curve

TENORS, RATES = np.array([0.25, 2.0, 10.0]), np.array([0.002, 0.02, 0.035])  # so low that the floor binds
TWIST = {"shift_bp": {"1Y": 150, "10Y": -50}}
RULEBOOK = changed("eu_2024", user_scenarios={"twist": TWIST, "still": {"shift_bp": 0}})


def sloping(as_of):
    return CurveHistory("EUR", np.array([as_of], "M8[D]"), TENORS, RATES[None])


def behaving(seed, count, as_of=AS_OF):
    contracts, random = mixed_contracts(seed, count, as_of), np.random.default_rng(seed)
    for name, highest in (("prepayment_rate", 0.3), ("redemption_rate", 0.2), ("renewal_spread", 0.02)):
        contracts[name] = np.where(random.random(count) < 0.3, random.uniform(0, highest, count), np.nan)
    return contracts


def accrue(contracts, paths):
    """Each contract as a group of its own."""
    book = Book.from_frame(contracts, paths.as_of)
    projected = Contracts.of(book, Columns(contracts, book.as_of), np.arange(len(contracts)), ContractSettings())
    return projected.accrue(paths, len(contracts))


def ramp(month):
    return min(month / 12, 1)


# By scenario: the shift, and the multipliers of BCBS 368, tables 3 and 4.
SCENARIOS = {
    "base": (lambda month, years: 0, lambda month: (1, 1)),
    "parallel_down": (lambda month, years: -0.02, lambda month: (1.2, 0.8)),
    "twist": (lambda month, years: np.interp(years, [1, 10], [0.015, -0.005]), lambda month: (1, 1)),
    "parallel_up_over_12m": (lambda m, years: 0.02 * ramp(m), lambda m: (1 - 0.2 * ramp(m), 1 + 0.2 * ramp(m))),
}


@pytest.mark.parametrize(
    ("seed", "count", "as_of", "base_curve"),
    [
        (1, 20, AS_OF, "held"),
        (2, 20, AS_OF, "forward"),
        pytest.param(3, 120, AS_OF, "forward", marks=pytest.mark.slow),
        pytest.param(4, 120, dt.date(2024, 5, 14), "held", marks=pytest.mark.slow),
    ],
)
def test_a_mixed_book_agrees_with_the_slow_twin(seed, count, as_of, base_curve):
    contracts = behaving(seed, count, as_of)
    paths = Paths(RULEBOOK, sloping(as_of), as_of, EarningsSettings(base_curve=base_curve, ramp_months=(12,)))
    amounts, names = accrue(contracts, paths).amounts, [scenario.name for scenario in paths.scenarios]
    twins = [MonthlyTwin(row, as_of) for row in contracts.itertuples()]
    for name, (shift, multipliers) in SCENARIOS.items():
        market = Market(as_of, 36, lambda t: np.interp(t, TENORS, RATES), shift, multipliers, base_curve == "forward")
        for found, twin in zip(amounts[:, :, :, names.index(name)], twins, strict=True):
            expected = np.moveaxis(list(twin.months(market)), 0, -1)
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10 * twin.size, err_msg=f"{name}: {twin.row}")


@pytest.fixture(scope="module")
def large():
    contracts = behaving(5, 400)
    paths = Paths(RULEBOOK, sloping(AS_OF), AS_OF, EarningsSettings(months=60, base_curve="forward", ramp_months=(7,)))
    return contracts, paths, accrue(contracts, paths)


def test_a_constant_balance_sheet_stays_constant(large):
    contracts, _, accruals = large
    has_started = (contracts["start_date"] <= pd.Timestamp(AS_OF)).to_numpy()
    balances = accruals.amounts[:, BALANCE].sum(axis=1)
    np.testing.assert_allclose(balances[has_started] / contracts["balance"].to_numpy()[has_started, None, None], 1)
    drawn = (contracts["balance"] * contracts["drawdown_rate"].fillna(1)).to_numpy()
    np.testing.assert_allclose(balances[~has_started, :, 9:] / drawn[~has_started, None, None], 1)
    assert not accruals.opening[~has_started].any()


def test_a_scenario_that_moves_nothing_changes_nothing(large):
    _, paths, accruals = large
    still = [scenario.name for scenario in paths.scenarios].index("still")
    np.testing.assert_array_equal(accruals.amounts[..., still, :], accruals.amounts[..., 0, :])


def test_over_its_whole_life_a_fixed_contract_accrues_what_it_pays():
    """The payments, and what had accrued before, are those of the twin of the cash flows."""
    contracts = mixed_contracts(6, 150).query("rate_type == 'fixed' and end_date < '2029-12-31'")
    contracts = contracts[~contracts["day_count"].str.startswith("30")]  # there the opening accrual differs by a day
    accruals = accrue(contracts, Paths(RULEBOOK, flat(0.03), AS_OF, EarningsSettings(months=60)))
    twins = [MonthlyTwin(row, AS_OF) for row in contracts.itertuples()]
    paid = [twin.sign * (sum(twin.flows()[1].values()) - twin.accrued()) for twin in twins]
    assert len(paid) > 30
    np.testing.assert_allclose(accruals.amounts[:, INTEREST, EXISTING, 0].sum(axis=1), paid, rtol=1e-9)


def test_a_replay_of_2022_makes_the_moves_of_the_real_curve():
    history, quotes = real_curve("eur_ecb_aaa_spot_daily.csv", "EUR", "zero")
    settings = EarningsSettings.model_validate({"replays": {"y2022": {"from": "2021-12-31", "to": "2022-12-31"}}})
    moves = Paths(changed("basel_2016"), history, AS_OF, settings).moves([5.0])[-1, :, 0]
    month_ends = quotes[5.0].loc["2021-12":"2022-12"].resample("ME").last().to_numpy()
    np.testing.assert_allclose(moves[:13], month_ends - month_ends[0], atol=1e-12)
    assert moves[12:] == pytest.approx(0.0293, abs=5e-5)  # the year's rise at five years, which then stays
