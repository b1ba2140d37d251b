"""A slow, readable twin of the kernels: one contract, one date at a time, with QuantLib's dates and day counts."""

import bisect
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import QuantLib as ql

from tests.core.contracts.books import DAY_COUNTERS, to_ql


def given(row, name, default=None):
    value = getattr(row, name, None)
    return default if pd.isna(value) else value


def years_of(frequency):
    return int(frequency[:-1]) / {"D": 365, "W": 52, "M": 12, "Y": 1}[frequency[-1]]


def step(anchor, frequency, periods):
    day = anchor + ql.Period(frequency) * periods
    return ql.Date.endOfMonth(day) if frequency[-1] in "MY" and ql.Date.isEndOfMonth(anchor) else day


def grid(anchor, frequency, low, high):
    """Regular dates through the anchor, from before `low` to after `high`."""
    length = 365 * years_of(frequency)
    first, last = int((low - anchor) / length * 1.01) - 2, int((high - anchor) / length * 1.01) + 2
    return [step(anchor, frequency, periods) for periods in range(first, last + 1)]


def was_moved(due, end, frequency):
    weekdays = np.busday_count(due.ISO(), end.ISO())
    return due < end and np.is_busday(end.ISO()) and weekdays <= 2 and 2 * (end - due) < 364 * years_of(frequency)


@dataclass
class Cycle:
    frequency: str
    regular: list
    dates: list

    @classmethod
    def of(cls, frequency, start, end, first=None, last_period=None):
        if first is None:
            from_start = [day for day in grid(start, frequency, start, end) if start < day <= end]
            if not (from_start and was_moved(from_start[-1], end, frequency)):
                regular = grid(end, frequency, start, end)
                return cls(frequency, regular, [day for day in regular if start < day <= end])
            return cls(frequency, grid(start, frequency, start, end), [*from_start[:-1], end])
        regular = grid(first, frequency, start, end)
        dates = [day for day in regular if first <= day <= end]
        is_long = last_period == "long" and len(dates) > 1 if last_period else was_moved(dates[-1], end, frequency)
        return cls(frequency, regular, [*dates[:-1], end] if is_long or dates[-1] == end else [*dates, end])


class Twin:
    """A contract with a start date and an end date. `periods` are (from, to, balance, last interest date, next one)."""

    def __init__(self, row, as_of):
        self.row, self.today, self.sign = row, to_ql(as_of), 1 if row.side == "asset" else -1
        self.start, self.end = to_ql(row.start_date), to_ql(row.end_date)
        self.reset = to_ql(row.next_repricing_date) if row.rate_type == "floating" else self.end
        self.drawn = given(row, "drawdown_rate", 1)
        first, last = self.date("first_payment_date"), given(row, "last_period")
        frequency = given(row, "interest_frequency", row.repayment_frequency)
        self.interest = Cycle.of(frequency, self.start, self.end, self.date("first_interest_date", first), last)
        principal = Cycle.of(row.repayment_frequency, self.start, self.end, first, last)
        self.capitalised_until = self.date("capitalise_until", self.start)
        grace = max(self.capitalised_until, self.date("interest_only_until", self.start))
        due = [day for day in principal.dates[:-1] if day > grace and row.repayment_type != "bullet"]
        self.repayment_dates = [*due, self.end]
        self.periods = self.walk()

    def date(self, name, default=None):
        return to_ql(given(self.row, name)) if given(self.row, name) else default

    def years(self, start, end):
        if self.row.day_count != "ACT/ACT-ICMA":
            return DAY_COUNTERS[self.row.day_count].yearFraction(start, end)
        regular = self.interest.regular
        touched = regular[bisect.bisect_right(regular, start) - 1 : bisect.bisect_left(regular, end) + 1]
        shares = [(min(high, end) - max(low, start)) / (high - low) for low, high in pairwise(touched)]
        return sum(shares) * years_of(self.interest.frequency)

    def exposure(self, period, low=None, high=None):
        """Balance × years of a period, or of its part from `low` to `high`."""
        begin, end, balance, since, _ = period
        begin, end = max(begin, low or begin), min(end, high or end)
        return balance * (self.years(since, end) - self.years(since, begin)) if begin < end else 0.0

    def repayment(self, balance, left, interest):
        """The principal due on a balance with `left` instalments to go."""
        row, rate = self.row, self.row.rate * years_of(self.row.repayment_frequency)
        balloon, instalment = (self.drawn * given(row, name, 0) for name in ("balloon", "instalment"))
        if instalment:
            return min(instalment - interest * (row.repayment_type == "annuity"), balance)
        if row.repayment_type == "linear":
            return (balance - balloon) / left
        discounts = (1 + rate) ** -np.arange(1.0, left + 1)
        return (balance - balloon * discounts[-1]) / discounts.sum() - rate * balance

    def walk(self):
        """Forward from today, then back to the last interest date."""
        row, paying, repaying = self.row, self.interest.dates, self.repayment_dates
        opened = max([self.start, *(day for day in paying if day <= self.today)])
        days = sorted({opened, *(day for day in (*paying, *repaying) if day > opened)})
        balance, unpaid, since, periods = self.drawn * row.balance, 0.0, opened, []
        for begin, end in pairwise(days):
            periods.append([begin, end, balance, since, paying[bisect.bisect_left(paying, end)]])
            unpaid += row.rate * self.exposure(periods[-1])
            left = len(repaying) - bisect.bisect_left(repaying, end)
            if self.today < end < self.end and repaying[-left] == end:
                balance -= self.repayment(balance, left, unpaid)
            if periods[-1][4] == end:
                balance += unpaid if end <= self.capitalised_until else 0
                unpaid, since = 0.0, end
        for earlier, later in reversed(list(pairwise(periods))):
            if earlier[1] <= self.today:
                earlier[2] = self.before_repayment(later[2], len(repaying) - repaying.index(earlier[1]))
        return periods

    def before_repayment(self, after, left):
        """The balance that a repayment turns into `after`. That is a straight line, so two points give it."""
        low, high = (size - self.repayment(size, left, 0) for size in (1e9, 2e9))
        return 1e9 + (after - low) * 1e9 / (high - low)

    def flows(self):
        """Principal and interest by days from today."""
        row, principal, interest = self.row, defaultdict(float), defaultdict(float)
        for period, following in zip(self.periods, [*(later[2] for later in self.periods[1:]), 0], strict=True):
            _, end, balance, _, paid_on = period
            fixed, floating = self.exposure(period, high=self.reset), self.exposure(period, low=self.reset)
            interest[paid_on - self.today] += self.sign * (row.rate * fixed + row.spread * floating)
            if end > self.today:
                principal[min(end, self.reset) - self.today] += self.sign * (balance - following)
        if self.start > self.today:
            principal[self.start - self.today] -= self.sign * self.drawn * row.balance
        return principal, interest

    def accrued(self):
        return self.sign * self.row.rate * sum(self.exposure(period, high=self.today) for period in self.periods)

    def option_value(self, discount, volatility):
        """`discount` takes days from today. QuantLib prices each caplet and floorlet."""
        row, frequency, value = self.row, given(self.row, "reset_frequency"), 0.0
        later = Cycle.of(frequency, self.start, self.end, self.reset).dates if frequency else self.interest.dates
        for fixing, until in pairwise([self.reset, *(day for day in later if day > self.reset)]):
            if (years := self.years(fixing, until)) <= 0:
                continue
            coupon = (discount(fixing - self.today) / discount(until - self.today) - 1) / years + row.spread
            deviation = volatility * ((fixing - self.today) / 365) ** 0.5
            payout = ql.bachelierBlackFormula(ql.Option.Put, row.floor, coupon, deviation)
            payout -= ql.bachelierBlackFormula(ql.Option.Call, row.cap, coupon, deviation)
            for begin, end, balance, _, paid_on in self.periods:
                if begin < until and end > fixing:
                    share = self.years(fixing, min(end, until)) - self.years(fixing, max(begin, fixing))
                    value += self.sign * balance * share * payout * discount(paid_on - self.today)
        return value
