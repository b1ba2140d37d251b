"""Splits the change in the risk indicator between two dates into Shapley values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import ShortHistoryError
from irrbb_core.measures import ShockedCurves, weigh_currencies
from irrbb_core.measures.holdings import Holdings


@dataclass(frozen=True)
class Snapshot:
    """The same banks at one date. `fx` is units of a currency for one of the reporting currency.

    `curves` and `fx` must hold the currencies of `holdings`, and should hold those of the other date too.
    """

    holdings: Holdings
    curves: Mapping[str, ShockedCurves]
    fx: Mapping[str, float]
    capital: Floats


@dataclass(frozen=True)
class Attribution:
    """By bank, as fractions of capital. The last four add up to `after` less `before`."""

    before: Floats
    after: Floats
    positions: Floats
    curve: Floats
    fx: Floats
    capital: Floats


def attribute_change(before: Snapshot, after: Snapshot) -> Attribution:
    """Each cause's effect, averaged over all 24 orders in which the four could move from one date to the other.

    A currency with a curve or an exchange rate at only one date keeps it at both, so its effect goes to positions.
    """
    dates = (before, after)
    indicator = np.empty((2, 2, 2, 2, len(after.capital)))
    for held, priced in product(range(2), repeat=2):
        holdings, rulebook = dates[held].holdings, dates[held].holdings.rulebook
        curves = {**dates[held].curves, **dates[priced].curves}
        missing = {name: reason for code in holdings.currencies for name, reason in curves[code].missing.items()}
        scenarios = [name for name in rulebook.tested_scenarios if name not in missing]
        if not scenarios:
            raise ShortHistoryError(min(missing.values()))
        changes = holdings.value_changes(curves, scenarios).sum(axis=3)
        for converted in range(2):
            own = dates[held].fx
            scale = [own[code] / dates[converted].fx.get(code, own[code]) for code in holdings.currencies]
            loss = -weigh_currencies(rulebook, holdings.currencies, changes * scale).sum(axis=2).min(axis=1)
            indicator[held, priced, converted] = loss / [before.capital, after.capital]
    return Attribution(indicator[0, 0, 0, 0], indicator[1, 1, 1, 1], *shapley_values(indicator))


def shapley_values(values: Floats) -> Floats:
    """Causes × banks, from `values` with an axis of (before, after) for each cause and a last one of banks."""
    causes = values.ndim - 1
    shares = np.zeros((causes, values.shape[-1]))
    for cause in range(causes):
        steps = np.diff(values, axis=cause).squeeze(cause)
        for others in product(range(2), repeat=causes - 1):
            shares[cause] += steps[others] / (causes * math.comb(causes - 1, sum(others)))
    return shares
