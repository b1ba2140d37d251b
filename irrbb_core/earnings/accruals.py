"""What every kind of position is turned into."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats, Ints

BALANCE, INTEREST = range(2)
EXISTING, NEW = range(2)
TRAITS = ("weight", "spread", "term", "floating", "reset", "linear", "annuity", "at_sight")
"""What a plan needs to write more of the same: the balance, and each later one times it. Terms are in years."""
DOUBTS = ("no_spread", "no_floor", "floor_without_rate")
"""Balances that the results warn of."""


@dataclass(frozen=True)
class Accruals:
    """Sums on a constant balance sheet, by group, in the positions' currency. A liability's are positive too.

    `amounts` is group × (mean balance, interest) × (existing, new business) × path × month. Existing business is all
    that a run-off keeps. `opening` is the balance at the reporting date, `traits` has TRAITS and `doubts` DOUBTS.
    """

    opening: Floats
    amounts: Floats
    traits: Floats
    doubts: Floats

    @classmethod
    def zeros(cls, groups: int, paths: int, months: int) -> "Accruals":
        return cls(
            np.zeros(groups),
            np.zeros((groups, 2, 2, paths, months)),
            np.zeros((groups, len(TRAITS))),
            np.zeros((groups, len(DOUBTS))),
        )

    def add_traits(self, groups: Ints, balances: Floats, **traits: ArrayLike) -> None:
        for name, values in {"weight": 1.0, **traits}.items():
            self.traits[:, TRAITS.index(name)] += self.by_group(groups, balances * np.asarray(values))

    def add_doubt(self, name: str, groups: Ints, balances: Floats) -> None:
        self.doubts[:, DOUBTS.index(name)] += self.by_group(groups, balances)

    def by_group(self, groups: Ints, values: Floats) -> Floats:
        return np.bincount(groups, values, len(self.opening)).astype(float)
