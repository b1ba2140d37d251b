"""What every kind of option is given, and what it gives back."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Calendar, scenario_rates
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.contracts.volatility import Volatility
from irrbb_core.curves import Curve, CurveHistory
from irrbb_core.errors import ShortHistoryError
from irrbb_core.measures import unit_changes, unit_values
from irrbb_core.rulebooks import BASE, PERCENTILES, SIX, Rulebook

_SHORT_EDGES = [0, 1 / 52, 1 / 26, 1 / 18, 1 / 12, 1 / 8, 1 / 6, 0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.75]
EDGES = np.array([*_SHORT_EDGES, *np.arange(2.5, 10), 11, 12.5, 15, 17.5, 20, 22.5, 25, 30, 40, 60, 101])
"""Years. Options whose rates start and end near the same two share the rows of a response."""


@dataclass(frozen=True)
class Pricing:
    """One currency at one date."""

    as_of: dt.date
    history: CurveHistory
    volatility: Volatility
    settings: ContractSettings
    horizon_months: int

    @property
    def curve(self) -> Curve:
        return self.history.at(self.as_of)

    @property
    def today(self) -> int:
        return int(np.datetime64(self.as_of, "D").astype(np.int64))

    @property
    def horizon_day(self) -> int:
        """The last day of the income horizon, from 1970."""
        return int(add_months(np.asarray(self.as_of, "M8[D]"), self.horizon_months).astype(np.int64))


@dataclass(frozen=True)
class Shocked:
    """A rulebook's scenarios that the history allows. A curve axis has the base curve and then those."""

    pricing: Pricing
    rulebook: Rulebook
    scenarios: tuple[str, ...]
    rates: ZeroRates

    @classmethod
    def of(cls, pricing: Pricing, rulebook: Rulebook) -> "Shocked":
        scenarios = rulebook.scenario_names
        try:
            rates = scenario_rates(rulebook, pricing.history, pricing.as_of, scenarios)
        except ShortHistoryError:  # job `eve` leaves the percentile scenarios out too, and says so
            scenarios = tuple(name for name in scenarios if name not in PERCENTILES)
            rates = scenario_rates(rulebook, pricing.history, pricing.as_of, scenarios)
        return cls(pricing, rulebook, scenarios, rates)

    @property
    def calendar(self) -> Calendar:
        return Calendar.of(self.rulebook.buckets, np.datetime64(self.pricing.as_of, "D"))

    @property
    def cases(self) -> Ints:
        """By curve: 0 for the base behaviour, or from 1 to 6 for that of a shock."""
        return np.array([0, *((BASE, *SIX).index(self.rulebook.behaviour(name)) for name in self.scenarios)])

    @property
    def volatility_multipliers(self) -> Floats:
        return np.array([1.0, *map(self.rulebook.volatility_multiplier, self.scenarios)])

    @property
    def bucket_worth(self) -> Floats:
        """Curve × bucket: what the rulebook makes of one unit."""
        rates, curve = self.rates(self.rulebook.buckets.times), self.pricing.curve
        return unit_values(self.rulebook, curve) + unit_changes(self.rulebook, curve, rates - rates[0])


class Options(Protocol):
    """Some of a book's options. Each first axis is all of the book's groups."""

    def values(self, shocked: Shocked) -> Floats:
        """Group × (due within the income horizon, due after it) × curve: their value to the bank."""

    def payouts(self, rates: ZeroRates, basis_shocks: Floats) -> Floats | float:
        """Group × (each curve, then each basis shock): expected pay-outs within the income horizon."""

    def responses(self, shocked: Shocked) -> Iterator[tuple[int, Floats]]:
        """Responses that add up to theirs, each with a group of its holder."""


def nearest_span(start: float, end: float) -> tuple[float, float]:
    first = min(int(np.abs(EDGES - start).argmin()), len(EDGES) - 2)
    return EDGES[first], EDGES[max(int(np.abs(EDGES - end).argmin()), first + 1)]
