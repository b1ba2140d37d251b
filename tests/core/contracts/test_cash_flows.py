import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from irrbb_core.contracts import Book, Calendar, project
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from tests.core.contracts.books import AS_OF, BUCKETS, book_of, daily, dated, ql_flows, random_contracts, slotted, to_ql

FLOATER = {"rate_type": "floating", "repayment_frequency": "3M", "next_repricing_date": "2025-03-31"}


@pytest.mark.parametrize("as_of", [AS_OF, dt.date(2024, 2, 29), dt.date(2021, 7, 15)])
def test_every_flow_agrees_with_quantlib(as_of):
    contracts = random_contracts(as_of.year + as_of.month, 300, as_of)
    ours = daily(Book.from_frame(contracts, as_of))
    for row in contracts.itertuples():
        for got, flows in zip(ours, ql_flows(row, as_of), strict=True):
            expected = np.zeros(got.shape[1])
            expected[list(flows)] = list(flows.values())
            np.testing.assert_allclose(got[row.Index], expected, rtol=1e-8, atol=1e-13 * row.balance, err_msg=str(row))


def test_buckets_are_sums_of_days_up_to_quantlibs_month_ends():
    book = Book.from_frame(random_contracts(1, 100), AS_OF)
    today = to_ql(AS_OF)
    ends = [ql.Date.endOfMonth(today + ql.Period(int(m), ql.Months)) - today for m in BUCKETS.upper[1:-1]]
    flows = project(book, Calendar.of(BUCKETS, book.as_of))
    for got, by_day in zip((flows.principal, flows.interest), daily(book), strict=True):
        bucket = np.searchsorted([1, *ends], np.arange(by_day.shape[1]))
        np.testing.assert_allclose(got[0, 0], np.bincount(bucket, by_day.sum(axis=0), 19), rtol=1e-10, atol=1e-6)


@pytest.mark.parametrize(
    ("as_of", "end", "bucket"),
    [
        ("2024-12-31", "2025-01-01", 0),
        ("2024-12-31", "2025-01-02", 1),
        ("2024-12-31", "2025-12-31", 5),
        ("2024-12-31", "2026-01-01", 6),
        ("2024-06-30", "2024-07-31", 1),
        ("2024-06-29", "2024-07-30", 2),
        ("2024-01-30", "2024-02-29", 1),
        ("2024-01-30", "2024-03-01", 2),
        ("2024-12-31", "2044-12-31", 17),
        ("2024-12-31", "2124-12-31", 18),
    ],
)
def test_a_bucket_includes_its_upper_bound(as_of, end, bucket):
    assert slotted({"end_date": end}, as_of=as_of).principal[0, 0, bucket] == 1000


@pytest.mark.parametrize("rulebook", ["italy_2013", "basel_2004"])
def test_overnight_money_is_in_the_first_month_where_there_is_no_overnight_bucket(rulebook):
    buckets, book = load_rulebook(rulebook).buckets, book_of({"end_date": "2025-01-01"})
    principal = project(book, Calendar.of(buckets, book.as_of)).principal[0, 0]
    assert buckets.labels[principal.argmax()] == "0M-1M"


def test_an_annuity_pays_the_textbook_instalment():
    # 100,000 at 6% over 360 months costs 599.55 a month in any mortgage table.
    loan = {"balance": 1e5, "rate": 0.06, "end_date": "2054-12-31", "repayment_frequency": "1M"}
    payments = dated(sum(daily(book_of(loan | {"repayment_type": "annuity"})))[0])
    assert list(payments.values()) == pytest.approx([599.55] * 360, abs=0.005)


def test_an_annuity_without_interest_is_linear():
    principal, _ = daily(book_of({"rate": 0.0, "repayment_type": "annuity"}))
    assert list(dated(principal[0]).values()) == [200] * 5


def test_a_loan_made_on_the_30th_pays_on_the_30th():
    loan = {"start_date": "2024-12-30", "end_date": "2025-04-30", "repayment_frequency": "1M"}
    principal, _ = daily(book_of(loan | {"repayment_type": "linear"}))
    assert dated(principal[0]) == {"2025-01-30": 250, "2025-02-28": 250, "2025-03-30": 250, "2025-04-30": 250}


def test_a_period_longer_than_the_term_pays_once():
    deposit = {"start_date": "2024-11-01", "end_date": "2025-01-30", "repayment_frequency": "100Y"}
    _, interest = daily(book_of(deposit | {"day_count": "ACT/360"}))
    assert dated(interest[0]) == pytest.approx({"2025-01-30": 1000 * 0.04 * 90 / 360})


def test_a_floater_reprices_at_its_reset_and_its_spread_runs_on():
    book = book_of(FLOATER | {"end_date": "2025-09-30", "spread": 0.01})
    principal, interest = daily(book)
    assert dated(principal[0]) == {"2025-03-31": 1000}
    assert dated(interest[0]) == pytest.approx({"2025-03-31": 10, "2025-06-30": 2.5, "2025-09-30": 2.5})
    assert dated(daily(book, margins=False)[1][0]) == pytest.approx({"2025-03-31": 7.5})


def test_a_reset_inside_a_period_splits_its_coupon():
    terms = {"end_date": "2025-03-31", "next_repricing_date": "2025-01-10", "spread": 0.01, "day_count": "ACT/360"}
    principal, interest = daily(book_of(FLOATER | terms))
    assert dated(principal[0]) == {"2025-01-10": 1000}
    assert dated(interest[0]) == pytest.approx({"2025-03-31": 1000 * (0.04 * 10 + 0.01 * 80) / 360})


@pytest.mark.parametrize("start", ["2024-12-31", "2026-06-30"])
def test_a_swap_at_quantlibs_fair_rate_is_worth_zero(start):
    today, begin = to_ql(AS_OF), to_ql(dt.date.fromisoformat(start))
    ql.Settings.instance().evaluationDate = today
    curve = ql.ZeroCurve([today, today + 7300], [0.02, 0.05], ql.Actual365Fixed())
    handle, calendar = ql.YieldTermStructureHandle(curve), ql.NullCalendar()
    index = ql.IborIndex(
        "six", ql.Period("6M"), 0, ql.EURCurrency(), calendar, ql.Unadjusted, True, ql.Actual360(), handle
    )
    end, rule = begin + ql.Period("7Y"), (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    yearly, half_yearly = (ql.Schedule(begin, end, ql.Period(tenor), calendar, *rule) for tenor in ("1Y", "6M"))
    thirty = ql.Thirty360(ql.Thirty360.BondBasis)
    swap = ql.VanillaSwap(ql.Swap.Receiver, 1000, yearly, 0.03, thirty, half_yearly, index, 0, ql.Actual360())
    swap.setPricingEngine(ql.DiscountingSwapEngine(handle))

    dates = {"start_date": start, "end_date": end.ISO()}
    receive = dates | {"rate": swap.fairRate(), "day_count": "30/360"}
    reset = half_yearly[1] if begin == today else begin
    pay = dates | {"side": "liability", "rate_type": "floating", "repayment_frequency": "6M", "day_count": "ACT/360"}
    pay |= {"rate": index.fixing(begin), "next_repricing_date": reset.ISO()}
    flows = sum(daily(book_of(receive, pay))).sum(axis=0)
    assert np.abs(flows).max() > 1000
    assert flows @ [curve.discount(today + day) for day in range(len(flows))] == pytest.approx(0, abs=1e-8)


def test_a_calendar_that_ends_too_soon_and_stray_groups_are_refused():
    book = book_of({})
    with pytest.raises(InputError, match="last end date"):
        project(book, Calendar(np.array([book.today + 10]), np.ones(1)))
    with pytest.raises(InputError, match="groups"):
        slotted({}, groups=np.array([-1]))
