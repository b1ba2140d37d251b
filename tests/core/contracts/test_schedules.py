"""Balloons, set instalments, grace periods, odd periods and cycles of their own."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from irrbb_core.contracts import Book, Calendar, option_values, project
from tests.core.contracts.books import AS_OF, BUCKETS, DAY_COUNTERS, book_of, daily, dated, slotted, to_ql
from tests.core.contracts.mixed import mixed_contracts
from tests.core.contracts.twin import Twin

MONTHLY = {"repayment_frequency": "1M", "repayment_type": "annuity"}
LINEAR = {"repayment_type": "linear", "balance": 12_000.0}


def by_date(terms, as_of=AS_OF):
    return [dated(amounts[0], as_of) for amounts in daily(book_of(terms, as_of=as_of))]


def assert_flows(got, flows, row):
    expected = np.zeros(len(got))
    expected[list(flows)] = list(flows.values())
    np.testing.assert_allclose(got, expected, rtol=1e-8, atol=1e-11 * row.balance, err_msg=str(row))


@pytest.mark.parametrize("as_of", [AS_OF, dt.date(2021, 7, 15)])
def test_every_mix_of_terms_agrees_with_the_twin(as_of):
    contracts = mixed_contracts(as_of.year, 300, as_of)
    book, groups = Book.from_frame(contracts, as_of), np.arange(len(contracts))
    ours = daily(book)
    values = option_values(book, lambda times: 0.01 + 0.002 * times[None], 0.008, groups=groups)[:, 0]
    calendar = Calendar.of(BUCKETS, book.as_of)
    buckets = project(book, calendar, groups=groups, income_buckets=len(BUCKETS))
    accrued = (buckets.interest - buckets.known_interest)[:, 0].sum(axis=1)
    for row in contracts.itertuples():
        twin = Twin(row, as_of)
        for got, flows in zip(ours, twin.flows(), strict=True):
            assert_flows(got[row.Index], flows, row)
        assert accrued[row.Index] == pytest.approx(twin.accrued(), rel=1e-8, abs=1e-11 * row.balance), row
        if row.rate_type == "floating":
            value = twin.option_value(lambda days: np.exp(-(0.01 + 0.002 * days / 365) * days / 365), 0.008)
            assert values[row.Index] == pytest.approx(value, rel=1e-8, abs=1e-11 * row.balance), row
    bucket = np.searchsorted(calendar.last_days, book.today + np.arange(ours[0].shape[1]))
    for got, by_day in zip((buckets.principal, buckets.interest), ours, strict=True):
        np.testing.assert_allclose(got[:, 0], by_day @ np.eye(len(BUCKETS))[bucket], rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("day_count", DAY_COUNTERS)
def test_odd_periods_balloons_and_grace_agree_with_quantlibs_amortising_bond(day_count):
    random, today = np.random.default_rng(7), to_ql(AS_OF)
    for _ in range(25):
        # QuantLib's ACT/ACT-ICMA has no weeks.
        frequency = random.choice(["1M", "3M", "6M", "1Y", *(() if "ICMA" in day_count else ("1W", "2W"))])
        tenor, periods, grace = ql.Period(frequency), int(random.integers(6, 30)), int(random.integers(3))
        first = ql.Date(int(random.integers(1, 28)), 2, 2025) + tenor * 2
        length = first - (first - tenor)
        start = first - int(random.integers(1, 2 * length - 3))
        last_period, odd_days = random.choice(["short", "long"]), int(random.integers(1, 0.9 * length))
        before_end = first + tenor * (periods - 2)
        end = (before_end if last_period == "short" else first + tenor * (periods - 1)) + odd_days
        rule = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Forward, False, first, before_end)
        schedule = ql.Schedule(start, end, tenor, ql.NullCalendar(), *rule)

        rate, balloon = random.uniform(0.005, 0.09), random.uniform(0, 900)
        # An annuity with a balloon is an annuity and a bullet. Only the rate a period and their number matter.
        per_period = rate / tenor.frequency()
        sinking = ql.sinkingNotionals(ql.Period(periods - grace, ql.Years), ql.Annual, per_period, 1000 - balloon)
        owed = [1000] * grace + [balloon + amount for amount in sinking[:-1]]
        bond = ql.AmortizingFixedRateBond(0, owed, schedule, [rate], DAY_COUNTERS[day_count], ql.Unadjusted)
        expected = np.zeros(end - today + 1)
        for flow in bond.cashflows():
            expected[flow.date() - today] += flow.amount()
        expected[start - today] -= 1000

        terms = {"start_date": start.ISO(), "first_payment_date": first.ISO(), "end_date": end.ISO()}
        terms |= {"repayment_type": "annuity", "repayment_frequency": frequency, "last_period": last_period}
        terms |= {
            "rate": rate,
            "balloon": balloon,
            "interest_only_until": schedule[grace].ISO(),
            "day_count": day_count,
        }
        np.testing.assert_allclose(sum(daily(book_of(terms)))[0], expected, rtol=1e-8, err_msg=str(terms))


def test_a_balloon_mortgage_pays_a_thirty_year_instalment_and_loses_more():
    # By hand: 1,000 at 3.5% over 360 months costs 4.4904 a month, and 774.27 is left after 120.
    loan = MONTHLY | {"rate": 0.035, "end_date": "2034-12-31"}
    payments = list(dated(sum(daily(book_of(loan | {"balloon": 774.27})))[0]).values())
    assert payments == pytest.approx([4.4904] * 119 + [4.4904 + 774.27], abs=1e-4)
    same = list(dated(sum(daily(book_of(loan | {"instalment": payments[0]})))[0]).values())
    assert same == pytest.approx(payments)


def test_a_set_instalment_is_level_under_any_day_count_and_may_repay_early():
    loan = MONTHLY | {"instalment": 300.0, "day_count": "ACT/360"}
    payments = dated(sum(daily(book_of(loan)))[0])
    assert list(payments) == ["2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"]
    assert list(payments.values())[:3] == pytest.approx([300] * 3)


def test_capitalised_interest_compounds_and_is_not_paid():
    book = book_of({"capitalise_until": "2029-12-31"})
    principal, interest = daily(book)
    assert dated((principal + interest)[0].round(9)) == pytest.approx({"2029-12-31": 1000 * 1.04**5})
    assert principal.sum() == pytest.approx(1000)


def test_yearly_interest_counts_what_was_repaid_earlier_in_its_year():
    # By hand: 1,000 a quarter is repaid, so 4,000, 3,000, 2,000 and 1,000 were each owed for a quarter.
    loan = {"balance": 2000.0, "end_date": "2025-06-30", "repayment_type": "linear", "repayment_frequency": "3M"}
    principal, interest = by_date(loan | {"interest_frequency": "1Y", "day_count": "30E/360"})
    assert principal == {"2025-03-31": 1000, "2025-06-30": 1000}
    assert interest == pytest.approx({"2025-06-30": 100})


def test_an_end_date_moved_to_a_business_day_adds_no_instalment():
    # Sunday 31 December 2028 became Tuesday 2 January.
    loan = LINEAR | {"start_date": "2024-12-31", "end_date": "2029-01-02"}
    dates = ["2025-12-31", "2026-12-31", "2027-12-31", "2029-01-02"]
    assert by_date(loan)[0] == dict.fromkeys(dates, 3000)
    assert by_date(loan | {"first_payment_date": "2025-12-31"})[0] == dict.fromkeys(dates, 3000)
    assert by_date(loan, dt.date(2025, 12, 31))[0] == dict.fromkeys(dates[1:], 4000)
    assert len(by_date(loan | {"first_payment_date": "2025-12-31", "last_period": "short"})[0]) == 5


@pytest.mark.parametrize(
    ("start", "end", "instalments"),
    [
        ("2025-03-30", "2029-04-03", 4),  # Good Friday to Tuesday
        ("2025-03-29", "2029-04-03", 5),  # three weekdays are too many
        ("2025-05-01", "2029-05-02", 4),  # a holiday on a Tuesday
        ("2025-05-04", "2029-05-05", 5),  # no date is moved to a Saturday
        ("2025-05-05", "2025-05-06", 1),
    ],
)
def test_what_counts_as_moved(start, end, instalments):
    principal = by_date(LINEAR | {"start_date": start, "end_date": end})[0]
    assert sum(amount > 0 for amount in principal.values()) == instalments


@pytest.mark.parametrize(("end", "in_march"), [("2025-05-31", 31), ("2025-05-30", 30), ("2025-05-15", 31)])
def test_a_first_payment_at_a_month_end_takes_the_end_dates_day_if_that_fits(end, in_march):
    loan = LINEAR | {"repayment_frequency": "1M", "start_date": "2024-12-31", "first_payment_date": "2025-02-28"}
    assert list(by_date(loan | {"end_date": end})[0])[:2] == ["2025-02-28", f"2025-03-{in_march}"]


def test_a_weekly_annuity_pays_the_textbook_instalment():
    loan = {"repayment_type": "annuity", "repayment_frequency": "1W", "end_date": str(AS_OF + dt.timedelta(weeks=260))}
    rate = 0.04 / 52
    payments = list(dated(sum(daily(book_of(loan)))[0]).values())
    assert payments == pytest.approx([1000 * rate / (1 - (1 + rate) ** -260)] * 260)


@pytest.mark.parametrize(
    ("terms", "reset"),
    [
        ({"start_date": "2020-02-15", "reset_frequency": "6M"}, "2025-02-15"),
        ({"start_date": "2023-12-31", "reset_frequency": "1Y"}, "2025-12-31"),
        ({"start_date": "2020-02-15", "reset_frequency": "10Y"}, "2029-12-31"),
        ({"start_date": "2020-02-15", "reset_frequency": "6M", "next_repricing_date": "2025-01-20"}, "2025-01-20"),
    ],
)
def test_the_next_reset_counts_from_the_start_unless_it_is_given(terms, reset):
    assert by_date({"rate_type": "floating", **terms})[0] == {reset: 1000}


@pytest.mark.parametrize(
    ("terms", "reset", "days"),
    [
        ({}, "2025-01-01", 1),
        ({"rate_type": "fixed"}, "2025-01-01", 1),
        ({"repayment_type": "bullet", "repayment_frequency": "1M", "start_date": "1999-05-05"}, "2025-01-01", 1),
        ({"reset_frequency": "3M"}, "2025-03-31", 90),
        ({"next_repricing_date": "2025-01-20"}, "2025-01-20", 20),
    ],
)
def test_an_overdraft_runs_to_its_next_reset_or_overnight(terms, reset, days):
    overdraft = {"rate_type": "floating", "end_date": None, "repayment_type": None, "repayment_frequency": None}
    principal, interest = by_date(overdraft | {"day_count": "ACT/360", "spread": 0.03} | terms)
    assert principal == {reset: 1000}
    assert interest == pytest.approx({reset: 40 * days / 360})


def test_a_non_performing_loan_pays_what_is_not_provided_for_and_no_interest():
    loan = MONTHLY | {"end_date": "2023-06-30", "rate_type": "floating", "floor": 0.04, "prepayment_rate": 0.1}
    assert by_date(loan | {"provision": 450.0, "recovery_date": "2027-06-30"}) == [{"2027-06-30": 550}, {}]


def test_a_commitment_is_the_loan_that_is_expected_to_be_drawn():
    loan = MONTHLY | {"start_date": "2025-03-31"}
    expected = slotted(loan | {"balance": 600.0, "balloon": 300.0})
    commitment = slotted(loan | {"balloon": 500.0, "drawdown_rate": 0.6})
    np.testing.assert_allclose(commitment.principal + commitment.interest, expected.principal + expected.interest)


def test_the_longest_daily_schedules_fit_the_work_arrays():
    loan = {"end_date": "2124-12-31", "repayment_type": "linear", "repayment_frequency": "1D"}
    running = loan | {"end_date": "2025-01-01", "interest_frequency": "100Y"}
    late = loan | {"first_interest_date": "2025-01-01", "interest_frequency": "100Y"}
    flows = slotted(loan, loan | {"interest_frequency": "1M"}, running, late, groups=np.arange(4))
    assert flows.principal[:, 0].sum(axis=1) == pytest.approx([1000] * 4)


def test_empty_columns_change_nothing():
    contracts = mixed_contracts(5, 40)
    plain = contracts[["side", "balance", "rate", "end_date", "repayment_type", "repayment_frequency"]]
    plain = plain.assign(rate_type="fixed")
    empty = pd.DataFrame(None, plain.index, contracts.columns.difference(plain.columns))
    np.testing.assert_array_equal(*(daily(Book.from_frame(rows, AS_OF)) for rows in (plain, plain.join(empty))))
