"""A scenario as a curve for each month, and the rates that are read from it."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.projection import MULTIPLIERS
from irrbb_core.curves import Curve, CurveHistory
from irrbb_core.earnings.settings import EarningsSettings, Replay
from irrbb_core.errors import InputError
from irrbb_core.income import income_scenarios
from irrbb_core.measures.behaviour import ShockPlane
from irrbb_core.rulebooks import BASE, SIX, Rulebook
from irrbb_core.scenarios import lowest_moves, scenario_shift

OVERNIGHT = 1 / 365
_AT_ZERO = Curve(np.zeros(1), np.zeros(1))


@dataclass(frozen=True)
class Scenario:
    """A rulebook's `shock`, at once or over `ramp_months`; or a `replay`; or neither, which is the base."""

    name: str
    shock: str | None = None
    ramp_months: int = 0
    replay: Replay | None = None

    def progress(self, months: int) -> Floats:
        """The share of the shock in each month. A ramp starts from nothing."""
        return np.minimum(np.arange(months) / self.ramp_months, 1) if self.ramp_months else np.ones(months)


def scenarios_of(rulebook: Rulebook, settings: EarningsSettings) -> tuple[Scenario, ...]:
    """The base comes first."""
    shocks = income_scenarios(rulebook)
    scenarios = (
        Scenario(BASE),
        *(Scenario(shock, shock) for shock in shocks),
        *(Scenario(f"{shock}_over_{ramp}m", shock, ramp) for ramp in settings.ramp_months for shock in shocks),
        *(Scenario(name, replay=replay) for name, replay in sorted(settings.replays.items())),
    )
    names = [scenario.name for scenario in scenarios]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"earnings: two scenarios of rulebook {rulebook.name} are called {repeated[0]}; rename one")
    return scenarios


def replayed_rows(history: CurveHistory, replay: Replay, months: int) -> Ints:
    """The row of the history for each month: that of the period's start, then one a month, up to its end."""
    days = add_months(np.full(months, replay.start, "M8[D]"), np.arange(months))
    days = np.minimum(days, np.datetime64(replay.end))
    rows = history.rows(days)
    if (rows < 0).any():
        raise InputError(
            f"the {history.currency} history, from {history.dates[0]} to {history.dates[-1]}, has no curve in the"
            f" 7 days up to {days[rows < 0][0]}"
        )
    return rows


@dataclass(frozen=True)
class Paths:
    """One currency's curves under one rulebook. Every result starts with the axes path × month; path 0 is the base."""

    rulebook: Rulebook
    history: CurveHistory
    as_of: dt.date
    settings: EarningsSettings

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return scenarios_of(self.rulebook, self.settings)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.scenarios), self.settings.months

    @cached_property
    def edges(self) -> Ints:
        """The reporting date and the end of each month, in days from 1970."""
        count = self.settings.months + 1
        return add_months(np.full(count, self.as_of, "M8[D]"), np.arange(count)).astype(np.int64)

    @cached_property
    def behaviour(self) -> Floats:
        """Path × month × the six shocks: the share of each one's behaviour that applies."""
        weights = np.zeros((*self.shape, len(SIX)))
        for path, scenario in enumerate(self.scenarios):
            if scenario.replay:
                plane = ShockPlane.of(self.rulebook, [self.history.currency])
                shifts = self._shifts(scenario, self.rulebook.buckets.times)[:, None]
                weights[path] = plane.weights(plane.places(shifts))[:, 0]
            elif (shock := self.rulebook.behaviour(scenario.shock or BASE)) != BASE:
                weights[path, :, SIX.index(shock)] = scenario.progress(self.settings.months)
        return weights

    @property
    def multipliers(self) -> Floats:
        """Path × month × (prepayment, early redemption)."""
        return np.asarray(1 + self.behaviour @ (np.array([MULTIPLIERS[shock] for shock in SIX]) - 1))

    def zero_rates(self, times: ArrayLike) -> Floats:
        """Continuous rates for terms above zero, after the rulebook's floor."""
        times = np.asarray(times, dtype=float)
        base = self._base_rates(times)
        lowest = np.minimum(lowest_moves(self.rulebook, _AT_ZERO, times) - base, 0)
        return base + np.maximum([self._shifts(scenario, times) for scenario in self.scenarios], lowest)

    def moves(self, times: ArrayLike) -> Floats:
        """How far those rates are from today's."""
        return self.zero_rates(times) - self._today.rates(times)

    def par_rates(self, terms: Floats, periods: Floats) -> Floats:
        """The coupon at which a loan for each term is worth par, if it is paid once a period. Both are in years.

        Periods count back from the end. With only one, this is the simple rate that a floater takes as its index.
        """
        counts = np.ceil(terms / periods - 1e-9).astype(int)
        loan = np.repeat(np.arange(len(terms)), counts)
        from_end = np.arange(len(loan)) - np.repeat(np.cumsum(counts) - counts, counts)
        paid_at = terms[loan] - from_end * periods[loan]
        times, time = np.unique(np.round(paid_at, 12), return_inverse=True)
        accrual = np.zeros((len(times), len(terms)))
        accrual[time, loan] = np.minimum(periods[loan], paid_at)
        discount = np.exp(-self.zero_rates(times) * times)
        return np.asarray((1 - discount[..., time[from_end == 0]]) / (discount @ accrual))

    @cached_property
    def _today(self) -> Curve:
        return self.history.at(self.as_of)

    def _base_rates(self, times: Floats) -> Floats:
        if self.settings.base_curve == "held":
            return np.tile(self._today.rates(times), (self.settings.months, 1))
        starts = (self.edges[:-1, None] - self.edges[0]) / 365
        ends = starts + times
        return np.asarray((self._today.rates(ends) * ends - self._today.rates(starts) * starts) / times)

    def _shifts(self, scenario: Scenario, times: Floats) -> Floats:
        months = self.settings.months
        if scenario.replay:
            rows = replayed_rows(self.history, scenario.replay, months)
            return self.history.changes(times, np.full(months, rows[0]), rows)
        if scenario.shock:
            shift = scenario_shift(self.rulebook, scenario.shock, self.history.currency, times)
            return scenario.progress(months)[:, None] * shift
        return np.zeros((months, len(times)))
