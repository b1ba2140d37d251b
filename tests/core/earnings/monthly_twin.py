"""A slow, readable twin of the projection: one contract, one scenario and one month at a time.

Dates, day counts and balances come from the twin of the cash flows, and so from QuantLib.
"""

import math
from functools import cache
from itertools import pairwise

import QuantLib as ql

from tests.core.contracts.books import to_ql
from tests.core.contracts.twin import Cycle, Twin, given, step, years_of


class Market:
    """`zero(t)` is today's curve and `shift(month, t)` the scenario's. The floor is that of Regulation 2024/856."""

    def __init__(self, as_of, months, zero, shift, multipliers, forward):
        self.edges = [step(to_ql(as_of), "1M", month) for month in range(months + 1)]
        self.zero, self.shift, self.multipliers, self.forward = zero, shift, multipliers, forward
        self.par = cache(self._par)

    def discount(self, month, years):
        wait = (self.edges[month] - self.edges[0]) / 365 if self.forward else 0
        base = (self.zero(wait + years) * (wait + years) - self.zero(wait) * wait) / years
        floor = min(-0.015 + 0.0003 * years, 0)
        return math.exp(-years * max(base + self.shift(month, years), min(base, floor)))

    def _par(self, month, term, period):
        annuity, paid_at = 0.0, term
        while paid_at > 1e-9:
            annuity += min(period, paid_at) * self.discount(month, paid_at)
            paid_at -= period
        return (1 - self.discount(month, term)) / annuity


def tenor(frequency):
    return int(frequency[:-1]) * 7 / 365 if frequency.endswith("W") else years_of(frequency)


def whole_months(years):
    return max(round(12 * years), 1)


class MonthlyTwin(Twin):
    def __init__(self, row, as_of):
        super().__init__(row, as_of)
        self.size, self.floats = self.drawn * row.balance, row.rate_type == "floating"
        self.life = round((self.end - self.start) / (365.25 / 12))
        self.fixings, self.index = [], (self.life / 12, whole_months(tenor(self.interest.frequency)) / 12)
        if self.floats:
            frequency = given(row, "reset_frequency")
            later = Cycle.of(frequency, self.start, self.end, self.reset).dates if frequency else self.interest.dates
            self.fixings = [self.reset, *(day for day in later if day > self.reset)]
            self.index = (tenor(frequency or self.interest.frequency),) * 2

    def coupon(self, market, month, spread):
        rate = market.par(month, *self.index) * (360 / 365 if self.row.day_count == "ACT/360" else 1) + spread
        return min(max(rate, self.row.floor), self.row.cap) if self.floats else rate

    def rate_on(self, market, day):
        past = [fixing for fixing in self.fixings if fixing <= day]
        if not past:
            return self.row.rate
        return self.coupon(market, sum(edge <= past[-1] for edge in market.edges) - 1, self.row.spread)

    def accrued_years(self, market, since, day, paid_on):
        """Under 30/360 a month's last day is its 30th, unless interest is paid on it."""
        ends_month = ql.Date.isEndOfMonth(day) and day in market.edges
        if self.row.day_count.startswith("30") and ends_month and since < day < paid_on:
            months = 12 * (day.year() - since.year()) + day.month() - since.month()
            return (30 * months + 30 - min(since.dayOfMonth(), 30)) / 360
        return self.years(since, day) if day > since else 0.0

    def existing(self, market, first, last):
        """The contractual mean balance and interest from one day to another."""
        mean = interest = 0.0
        for begin, end, balance, since, paid_on in self.periods:
            begin, end = max(begin, first), min(end, last)
            cuts = [begin, *(day for day in self.fixings if begin < day < end), end] if begin < end else []
            for low, high in pairwise(cuts):
                years = self.accrued_years(market, since, high, paid_on)
                years -= self.accrued_years(market, since, low, paid_on)
                mean += balance * (high - low) / (last - first)
                interest += balance * years * self.rate_on(market, low)
        return mean, interest

    def share_left(self, age):
        """Of new business. An annuity's balance is the present value of the instalments to come."""
        row, every = self.row, whole_months(tenor(self.row.repayment_frequency))
        if age >= self.life:
            return 0.0
        count, made, growth = math.ceil(self.life / every), age // every, 1 + row.rate * every / 12
        annuity = (1 - growth ** (made - count)) / (1 - growth**-count)
        left = {"bullet": 1, "linear": 1 - made / count, "annuity": annuity}[row.repayment_type]
        balloon = given(row, "balloon", 0) / row.balance
        return (balloon + (1 - balloon) * left) * (1 - given(row, "prepayment_rate", 0) / 12) ** age

    def months(self, market):
        """For each month: the existing and the new balance, and the interest on each."""
        row, kept, redeemed, vintages = self.row, 1.0, 0.0, []
        for month, (first, last) in enumerate(pairwise(market.edges)):
            faster, sooner = market.multipliers(month)
            prepaid = given(row, "prepayment_rate", 0) * faster / 12 if self.start <= first else 0
            redeemed = max(redeemed, given(row, "redemption_rate", 0) * sooner)
            surviving, kept = (1 - redeemed) * kept * (1 - prepaid / 2), kept * (1 - prepaid)
            balance, interest = (surviving * part for part in self.existing(market, first, last))

            target = self.size * max(last - max(self.start, first), 0) / (last - first)
            older = sum(volume * self.share_left(month - born) for born, volume in enumerate(vintages))
            vintages.append(target - balance - older)
            years = {"ACT/360": (last - first) / 360, "ACT/365": (last - first) / 365}.get(row.day_count, 1 / 12)
            new_interest = 0.0
            for born, volume in enumerate(vintages):
                set_in = month - (month - born) % whole_months(self.index[0])
                rate = self.coupon(market, set_in, given(row, "renewal_spread", row.spread))
                new_interest += volume * self.share_left(month - born) * rate * years
            yield (balance, target - balance), (interest, new_interest)
