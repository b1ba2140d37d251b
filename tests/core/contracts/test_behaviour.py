import numpy as np
import pytest

from irrbb_core.contracts import Book, Calendar, project
from irrbb_core.contracts.projection import MULTIPLIERS
from irrbb_core.rulebooks import SIX
from tests.core.contracts.books import AS_OF, BUCKETS, daily, random_contracts, slotted
from tests.core.contracts.mixed import mixed_contracts


def level(flows, scenario):
    return flows[0, 0] + flows[0, 1 + SIX.index(scenario)]


def test_cases_come_in_the_order_of_the_six_shocks():
    assert tuple(MULTIPLIERS) == SIX


def test_bucket_lengths_are_those_of_the_regulation():
    # Regulation 2024/857, annex, point 2.
    months = [0, 1, 2, 3, 3, 3, 6, 6, *[12] * 8, 60, 60, 120]
    assert 12 * Calendar.of(BUCKETS, np.datetime64(AS_OF)).years == pytest.approx(months)


@pytest.mark.parametrize(("scenario", "multiplier"), list(zip(SIX, [0.8, 1.2, 0.8, 1.2, 0.8, 1.2], strict=True)))
def test_prepayment_is_opening_balance_times_rate_times_length(scenario, multiplier):
    # By hand, with BCBS 368 table 3: a six-month bullet passes through buckets of one, two and three months.
    flows = slotted({"end_date": "2025-06-30", "repayment_frequency": "6M", "prepayment_rate": 0.12})
    first = 1000 * 0.01 * multiplier
    second = (1000 - first) * 0.02 * multiplier
    left = 1000 - first - second
    assert level(flows.principal, scenario)[:5] == pytest.approx([0, first, second, left, 0])
    # What is prepaid has earned interest up to its bucket's midpoint.
    interest = [0, first * 0.04 * 0.0417, second * 0.04 * 0.1667, left * 0.02, 0]
    assert level(flows.interest, scenario)[:5] == pytest.approx(interest)


@pytest.mark.parametrize("rate", [0.01, 0.03, 0.05, 0.08])
def test_a_par_mortgage_that_prepays_is_worth_par(rate):
    loan = {"end_date": "2054-12-31", "repayment_type": "annuity", "repayment_frequency": "1M"}
    flows = slotted(loan | {"rate": rate, "prepayment_rate": 0.1})
    value = (flows.principal + flows.interest)[0, 0] @ (1 + rate / 12) ** (-12 * BUCKETS.times)
    assert value == pytest.approx(1000, rel=0.001)


def test_prepayment_at_par_changes_no_value_whatever_the_terms():
    # On a curve at the contracts' own rate, and on their exact dates, early money is worth as much as late money.
    # The rate is low, so that simple and continuous interest differ by next to nothing.
    contracts = mixed_contracts(8, 60).assign(side="asset", rate=0.001, rate_type="fixed", day_count="ACT/365")
    contracts = contracts.drop(columns=["next_repricing_date", "reset_frequency"])
    values = []
    for prepayment_rate in (0, 0.3):
        cash = sum(daily(Book.from_frame(contracts.assign(prepayment_rate=prepayment_rate), AS_OF)))
        values.append(cash @ np.exp(-0.001 * np.arange(cash.shape[1]) / 365) / contracts["balance"])
    np.testing.assert_allclose(*values, atol=3e-6)  # a day's interest


def test_prepaid_principal_brings_its_accrued_interest_which_is_no_income():
    # By hand: 10 is prepaid at 0.0417 years, and interest was last paid 184 days before the reporting date.
    loan = {"end_date": "2029-06-30", "prepayment_rate": 0.12, "spread": 0.01, "day_count": "ACT/365"}
    flows = slotted(loan, income_buckets=6, margins=False)
    assert flows.interest[0, 0, 1] == pytest.approx(10 * 0.03 * (184 / 365 + 0.0417))
    assert flows.known_interest[0, 0, 1] == pytest.approx(10 * 0.04 * 0.0417)


def test_after_its_reset_a_floaters_prepayment_changes_the_spread_alone():
    # By hand: in months 2 and 3, 2% of 990 is prepaid. It pays the rate for 31 days, then the spread to the midpoint.
    loan = {"rate_type": "floating", "next_repricing_date": "2025-01-31", "spread": 0.01, "prepayment_rate": 0.12}
    interest = slotted(loan).interest[0, 0, 2]
    assert interest == pytest.approx(19.8 * (0.04 * 31 / 365 + 0.01 * (0.1667 - 31 / 365)))


def test_prepayment_shrinks_later_instalments():
    # By hand: 500 is due in months 3 and 6. 10 is prepaid in month 1, so 495 is due next; then 2% of 990 is prepaid.
    loan = {"end_date": "2025-06-30", "repayment_frequency": "3M", "repayment_type": "linear", "prepayment_rate": 0.12}
    assert slotted(loan).principal[0, 0, :4] == pytest.approx([0, 10, 495 + 19.8, 475.2])


@pytest.mark.parametrize(("scenario", "multiplier"), list(zip(SIX, [1.2, 0.8, 0.8, 1.2, 1.2, 0.8], strict=True)))
def test_early_redemptions_go_overnight(scenario, multiplier):
    # BCBS 368 table 4.
    flows = slotted({"side": "liability", "redemption_rate": 0.1})
    assert level(flows.principal, scenario)[[0, 10]] == pytest.approx([-100 * multiplier, 100 * multiplier - 1000])
    assert level(flows.interest, scenario).sum() == pytest.approx(-200 * (1 - 0.1 * multiplier))


@pytest.mark.parametrize(("rate", "redeemed"), [(0.83, 996), (0.84, 1000)])
def test_no_more_than_the_balance_is_redeemed(rate, redeemed):
    assert level(slotted({"redemption_rate": rate}).principal, "parallel_up")[0] == pytest.approx(redeemed)


@pytest.mark.parametrize(("rate", "anything_left"), [(0.19, True), (0.21, False)])
def test_a_five_year_bucket_cannot_prepay_more_than_the_balance(rate, anything_left):
    principal = slotted({"end_date": "2054-12-31", "prepayment_rate": rate}).principal[0, 0]
    assert (principal[17:].sum() > 0) == anything_left
    assert principal.sum() == pytest.approx(1000)


def test_nothing_is_prepaid_before_a_forward_start_is_drawn():
    flows = slotted({"start_date": "2025-08-15", "prepayment_rate": 0.2})
    assert flows.principal[0, 0, :6] == pytest.approx([0, 0, 0, 0, -1000, 50])


def test_a_floater_prepays_before_its_reset_and_reprices_the_rest():
    loan = {"rate_type": "floating", "next_repricing_date": "2025-03-31", "prepayment_rate": 0.12}
    assert slotted(loan).principal[0, 0] == pytest.approx([0, 10, 990] + [0] * 16)


def test_without_behaviour_no_scenario_changes_a_flow():
    book = Book.from_frame(random_contracts(2, 50), AS_OF)
    flows = project(book, Calendar.of(BUCKETS, book.as_of))
    assert flows.interest[:, 0].any()
    assert not flows.principal[:, 1:].any()
    assert not flows.interest[:, 1:].any()


def test_each_contract_repays_exactly_its_balance_in_every_scenario():
    random = np.random.default_rng(3)
    contracts = random_contracts(3, 300).assign(side="asset")
    contracts[["prepayment_rate", "redemption_rate"]] = random.choice([0, 0.05, 0.5, 0.9, 1], (300, 2))
    book = Book.from_frame(contracts, AS_OF)
    flows = project(book, Calendar.of(BUCKETS, book.as_of), groups=np.arange(300))
    levels = flows.principal[:, :1] + flows.principal[:, 1:]
    repaid = levels.sum(axis=-1) + flows.drawn[:, None]
    np.testing.assert_allclose(repaid, np.tile(contracts[["balance"]], 6), rtol=1e-12)
    assert levels[flows.drawn == 0].min() > -1e-7


def test_every_mix_of_terms_repays_what_is_drawn_in_every_scenario():
    contracts = mixed_contracts(9, 200).assign(side="asset", prepayment_rate=0.2, redemption_rate=0.1)
    book = Book.from_frame(contracts, AS_OF)
    flows = project(book, Calendar.of(BUCKETS, book.as_of), groups=np.arange(200))
    drawn = contracts["balance"] * contracts["drawdown_rate"].fillna(1)
    np.testing.assert_allclose(flows.principal[:, 0].sum(axis=1) + flows.drawn, drawn, rtol=1e-11)
    np.testing.assert_allclose(flows.principal[:, 1:].sum(axis=2), 0, atol=1e-7)
