"""The expected cash flows of a bond that its debtor can call, in the one-factor Hull-White model.

The model is taken in its form with one driftless normal state (Hagan's linear Gauss-Markov model), under the measure
of the last date. It then fits any curve by construction, and needs steps only from one call date to the next.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import InputError

_DEVIATIONS = 6.5
_HIGHEST_LOADING = 5.0  # the standard deviation of a zero bond's log price, beyond which the weights lose their digits
_FINEST, _COARSEST = 0.04, 0.1


class Payments(NamedTuple):
    """By date. A call pays that date's entry of `prices`, after its entry of `flows` and in place of all later ones."""

    flows: Floats
    prices: Floats

    def saved_by_a_call(self, date: int) -> Floats:
        """From that date on."""
        return np.append(-self.prices[date], self.flows[date + 1 :])


@dataclass(frozen=True)
class Lattice:
    """`times` are a bond's dates in years, all above zero. It can be called at the positions `calls` among them."""

    times: Floats
    calls: Ints
    mean_reversion: float
    highest_volatility: float

    def expected_flows(self, deciding: Payments, counted: Payments, discount: Floats, volatility: float) -> Floats:
        """Curves × dates, such that their sum on `discount` (curves × dates) is the bond's value on that curve.

        The debtor calls whenever that lowers the value of `deciding`, and the result is what is then paid of `counted`.
        """
        called = []
        waiting = np.zeros((len(discount), len(self._states)))
        for step, date in reversed(list(enumerate(self.calls))):
            saved = deciding.saved_by_a_call(date) * discount[:, date:]
            gain = saved @ self._deflated_bonds(step, volatility) - waiting
            # The share of a state's cell in which calling pays, so that the flows are smooth in the curve.
            change = np.maximum(np.abs(np.gradient(gain, axis=1)), 1e-12 * np.abs(deciding.flows).max() + 1e-200)
            called.append(np.clip(0.5 + gain / change, 0, 1))
            if step:
                waiting = (waiting + called[-1] * gain) @ self._transitions[step - 1].T

        expected = np.tile(counted.flows, (len(discount), 1))
        alive = np.exp(-(self._states**2) / 2)
        alive /= alive.sum()
        for step, (date, share) in enumerate(zip(self.calls, reversed(called), strict=True)):
            chances = (alive * share) @ self._deflated_bonds(step, volatility).T
            expected[:, date:] -= chances * counted.saved_by_a_call(date)
            if step < len(self._transitions):
                alive = (alive * (1 - share)) @ self._transitions[step]
        return expected

    def _deflated_bonds(self, step: int, volatility: float) -> Floats:
        """Dates from this call on × states: a zero bond's value in the numeraire, over its value today."""
        loading = volatility * np.sqrt(self._variances[step]) * self._loadings[self.calls[step] :, None]
        return np.exp(loading * (self._states - loading / 2))

    @cached_property
    def _loadings(self) -> Floats:
        left = self.times[-1] - self.times
        return np.exp(-self.mean_reversion * self.times) * _integral(-self.mean_reversion, left)

    @cached_property
    def _variances(self) -> Floats:
        """Of the state at each call, for a volatility of one."""
        return _integral(2 * self.mean_reversion, self.times[self.calls])

    @cached_property
    def _states(self) -> Floats:
        """In standard deviations at any call. They lie about as close as the state moves between two."""
        moves = np.sqrt(1 - self._variances[:-1] / self._variances[1:])
        spacing = np.clip(1.2 * moves.min(initial=1), _FINEST, _COARSEST)
        # A long bond's value comes from states that lie as far from the middle as its loading.
        loading = self.highest_volatility * (np.sqrt(self._variances) * self._loadings[self.calls]).max()
        if loading > _HIGHEST_LOADING:
            raise InputError(
                f"a contract with a first_call_date and {self.times[-1]:.0f} years to run cannot be valued at a"
                f" volatility of {1e4 * self.highest_volatility:,.0f} bp, which includes any scenario's multiplier;"
                " lower it, or raise contracts.mean_reversion"
            )
        reach = _DEVIATIONS + max(loading - 1, 0)
        return np.linspace(-reach, reach, 2 * round(reach / spacing) + 1)

    @cached_property
    def _transitions(self) -> list[Floats]:
        """From each call to the next: states × states."""
        transitions = []
        for kept in self._variances[:-1] / self._variances[1:]:
            distance = (self._states - np.sqrt(kept) * self._states[:, None]) ** 2 / (2 * (1 - kept))
            # Weights that are too small to count are cut, since a product with subnormal numbers is slow.
            weights = np.exp(-np.minimum(distance - distance.min(axis=1, keepdims=True), 60))
            transitions.append(weights / weights.sum(axis=1, keepdims=True))
        return transitions


def _integral(rate: float, years: Floats) -> Floats:
    """Of exp(rate × t), from zero."""
    return np.expm1(rate * years) / rate if abs(rate) > 1e-9 else years
