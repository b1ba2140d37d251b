"""Synthetic books, and a slow twin of the projection that QuantLib computes."""

import datetime as dt
from collections import defaultdict

import numpy as np
import pandas as pd
import QuantLib as ql

from irrbb_core.contracts import Book, Calendar, project
from irrbb_core.rulebooks import load_rulebook

AS_OF = dt.date(2024, 12, 31)
BUCKETS = load_rulebook("eu_2024").buckets
LOAN = {
    "side": "asset",
    "balance": 1000.0,
    "rate": 0.04,
    "rate_type": "fixed",
    "end_date": "2029-12-31",
    "repayment_type": "bullet",
    "repayment_frequency": "1Y",
}
DAY_COUNTERS = {
    "ACT/ACT-ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
}


def book_of(*changes, as_of=AS_OF):
    """One contract for each mapping of changes to LOAN."""
    return Book.from_frame(pd.DataFrame([LOAN | change for change in changes]), as_of)


def slotted(*changes, as_of=AS_OF, **options):
    book = book_of(*changes, as_of=as_of)
    return project(book, Calendar.of(BUCKETS, book.as_of), **options)


def daily(book, **options):
    """Principal and interest, contract × day from as_of: the production kernel with a bucket for each day."""
    days = np.arange(book.today, book.terms["end"].max() + 1)
    calendar = Calendar(days, np.full(len(days), 1 / 365))
    flows = project(book, calendar, groups=np.arange(len(book.terms)), multipliers=(), **options)
    return flows.principal[:, 0], flows.interest[:, 0]


def dated(amounts, as_of=AS_OF):
    return {str(as_of + dt.timedelta(int(day))): amounts[day] for day in np.flatnonzero(amounts)}


def to_ql(day):
    return ql.Date(day.day, day.month, day.year)


def ql_schedule(row):
    start, end, tenor = to_ql(row.start_date), to_ql(row.end_date), ql.Period(row.repayment_frequency)
    calendar, backward = ql.NullCalendar(), ql.DateGeneration.Backward
    return ql.Schedule(start, end, tenor, calendar, ql.Unadjusted, ql.Unadjusted, backward, ql.Date.isEndOfMonth(end))


def ql_periods(row, as_of):
    """The schedule cut to the periods still to be paid, and the balance in each."""
    schedule, today = ql_schedule(row), to_ql(as_of)
    paid = [day for day in schedule if day <= today]
    if len(paid) > 1:
        schedule = schedule.after(paid[-1])
    count, tenor = len(schedule) - 1, ql.Period(row.repayment_frequency)
    if row.repayment_type == "annuity" and row.rate < 0:
        # sinkingNotionals turns linear below zero. A balance is also the present value of the instalments left.
        rate = ql.InterestRate(row.rate, ql.Actual360(), ql.Compounded, tenor.frequency())
        values = np.cumsum([rate.discountFactor(j / tenor.frequency()) for j in range(1, count + 1)])
        return schedule, list(row.balance * values[::-1] / values[-1])
    if row.repayment_type == "annuity":
        return schedule, list(ql.sinkingNotionals(tenor * count, tenor.frequency(), row.rate, row.balance))[:count]
    return schedule, [row.balance * (1 - j / count * (row.repayment_type == "linear")) for j in range(count)]


def ql_flows(row, as_of):
    """Principal and interest by days from as_of."""
    schedule, owed = ql_periods(row, as_of)
    today, sign = to_ql(as_of), 1 if row.side == "asset" else -1
    reset = to_ql(row.next_repricing_date if row.rate_type == "floating" else row.end_date)
    rates = [row.rate if end <= reset else row.spread for end in list(schedule)[1:]]
    principal, interest = defaultdict(float), defaultdict(float)
    coupons = ql.FixedRateLeg(schedule, DAY_COUNTERS[row.day_count], owed, rates, ql.Unadjusted)
    for coupon, before, after in zip(coupons, owed, [*owed[1:], 0], strict=True):
        interest[coupon.date() - today] += sign * coupon.amount()
        principal[min(coupon.date(), reset) - today] += sign * (before - after)
    if row.start_date > as_of:
        principal[to_ql(row.start_date) - today] -= sign * row.balance
    return principal, interest


def ends_just_after_a_regular_date(row):
    start, end, tenor = to_ql(row.start_date), to_ql(row.end_date), ql.Period(row.repayment_frequency)
    regular = ql.Schedule(
        start, end, tenor, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Forward, False
    )
    return end - regular[len(regular) - 2] <= 7


def random_contracts(seed, count, as_of=AS_OF):
    """Every kind of contract, with many month ends, short first periods and forward starts."""
    random, rows = np.random.default_rng(seed), []
    while len(rows) < count:
        start = pd.Timestamp(as_of) + pd.Timedelta(days=random.integers(-700, 400))
        end = max(start, pd.Timestamp(as_of)) + pd.Timedelta(days=random.integers(40, 365 * 12))
        if random.random() < 0.4:
            end += pd.offsets.MonthEnd(0)
        if end.is_month_end and start.day >= end.day and not start.is_month_end:
            continue  # such a loan rolls on its start day, which QuantLib's backward rule cannot express
        row = pd.Series(
            {
                "side": random.choice(["asset", "liability"]),
                "balance": random.uniform(1e3, 1e7),
                "rate": random.uniform(-0.01, 0.09),
                "spread": random.uniform(-0.005, 0.03),
                "rate_type": random.choice(["fixed", "floating"]),
                "start_date": start.date(),
                "end_date": end.date(),
                "repayment_type": random.choice(["bullet", "linear", "annuity"]),
                "repayment_frequency": random.choice(["1M", "3M", "6M", "1Y"]),
                "day_count": random.choice(list(DAY_COUNTERS)),
                "next_repricing_date": None,
            }
        )
        if ends_just_after_a_regular_date(row):
            continue  # it may count as moved to a business day, which the twin's contracts cover
        if row.rate_type == "floating":
            ahead = [day.to_date() for day in ql_schedule(row) if day > to_ql(as_of)]
            row["next_repricing_date"] = ahead[min(random.integers(3), len(ahead) - 1)]
        rows.append(row)
    return pd.DataFrame(rows)
