"""European swaptions in the normal model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts import Book
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.curves import Curve
from irrbb_core.options.dated import dated_responses, discount_factors, periods_of
from irrbb_core.options.pricing import Pricing, Shocked

_SHARP = 0.006  # a standard deviation at expiry below which the chance of exercise turns between two of the usual steps


@dataclass(frozen=True)
class _Swaption:
    """`times` are the expiry and the fixed leg's payments. `direction` is 1 if the holder would pay the strike."""

    group: int
    notional: float
    direction: float
    strike: float
    deviation: float
    times: Floats
    accruals: Floats

    def chance_and_premium(self, discount: Floats, volatility_multipliers: Floats | float) -> tuple[Floats, Floats]:
        """By curve: Φ, the chance of exercise, and the rate sφ that the choice adds to it."""
        swap_rate = (discount[:, 0] - discount[:, -1]) / (discount[:, 1:] @ self.accruals)
        deviation = np.maximum(self.deviation * volatility_multipliers, 1e-12)
        z = np.clip(self.direction * (swap_rate - self.strike) / deviation, -30, 30)
        return ndtr(z), deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    def expected_flows(self, discount: Floats, volatility_multipliers: Floats | float = 1.0) -> Floats:
        """Curve × time. On its curve each row is worth Bachelier's price."""
        chance, premium = self.chance_and_premium(discount, volatility_multipliers)
        swap = np.append(1, -self.strike * self.accruals)
        swap[-1] -= 1
        return self.notional * (
            np.outer(chance, self.direction * swap) + np.outer(premium, np.append(0, self.accruals))
        )

    def responses(self, curve: Curve) -> Iterator[Floats]:
        span, fine = (self.times[0], self.times[-1]), self.deviation < _SHARP
        return dated_responses(curve, span, self.times, lambda discount: self.expected_flows(discount)[None], fine)


class Swaptions:
    """`legs` are their fixed legs: assets where the holder would receive the strike."""

    def __init__(self, pricing: Pricing, legs: Book, is_bought: Bools, groups: Ints, holders: Ints) -> None:
        self._pricing, self._holders, self._each = pricing, holders, []
        periods = periods_of(legs.terms, legs.today)
        for term, own, bought, group in zip(legs.terms, periods, is_bought, groups, strict=True):
            times = (own.days - legs.today) / 365
            deviation = pricing.volatility.of_swaption(times[0], times[-1] - times[0]) * np.sqrt(times[0])
            notional = term["balance"] if bought else -term["balance"]
            accruals = np.maximum(own.years, 1e-9)  # under 30/360 a day can accrue nothing
            self._each.append(_Swaption(group, notional, -term["sign"], term["rate"], deviation, times, accruals))

    def values(self, shocked: Shocked) -> Floats:
        values, multipliers = np.zeros((len(self._holders), 2, len(shocked.cases))), shocked.volatility_multipliers
        for option in self._each:
            discount = discount_factors(shocked.rates, option.times)
            value = (option.expected_flows(discount, multipliers) * discount).sum(axis=1)
            values[option.group, int(option.times[-1] > self._horizon)] += value
        return values

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> Floats:
        """What the swap is expected to pay from its start to the horizon. No basis shock moves it."""
        payouts = np.zeros((len(self._holders), len(rates(np.ones(1)))))
        for option in self._each:
            start, end = option.times[0], min(option.times[-1], self._horizon)
            if start < end:
                chance, premium = option.chance_and_premium(discount_factors(rates, option.times), 1.0)
                first, last = discount_factors(rates, np.array([start, end])).T
                accrual = np.interp(end, option.times, np.append(0, option.accruals.cumsum()))
                net = option.direction * (first / last - 1 - option.strike * accrual)
                payouts[option.group] += option.notional * (chance * net + premium * accrual)
        return np.hstack([payouts, payouts[:, [0] * len(basis_shocks)]])

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        for option in self._each:
            yield from ((self._holders[option.group], rows) for rows in option.responses(self._pricing.curve))

    @property
    def _horizon(self) -> float:
        return (self._pricing.horizon_day - self._pricing.today) / 365
