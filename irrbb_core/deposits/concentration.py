"""How concentrated a segment is in one month, and which customers are small enough to model (section 2.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError

# Rounding must not fail a segment whose largest customers hold exactly the share allowed.
_NOISE = 1e-12
_CUSTOMERS, _BALANCE, _SQUARES, _RANKED, _INTEREST, _RATED, _ACCOUNTS = range(7)
_RATE_COVERAGE = 0.9


@dataclass(frozen=True)
class Concentration:
    """The first five fields describe all customers with a balance; the `modelled` ones those within the limit.

    `balance_limit` is the largest balance kept. It is NaN, and nothing is modelled, where no limit is low enough.
    The indices are NaN where there is no customer, and `modelled_rate` where under 90% of that balance has a rate.
    """

    customers: int
    balance: float
    hhi: float
    top_share: float
    gini: float
    balance_limit: float
    modelled_customers: int
    modelled_accounts: int
    modelled_balance: float
    modelled_rate: float

    @property
    def equivalent_customers(self) -> float:
        """How many customers of equal size would have this Herfindahl-Hirschman index."""
        return 1 / self.hhi

    @property
    def meets_limit(self) -> bool:
        return self.modelled_customers > 0


class ConcentrationScan:
    """Measures a segment from batches of customers in rising order of balance, keeping only running sums."""

    def __init__(self, top: int = 20, max_share: float = 0.05) -> None:
        if top < 1 or not 0 < max_share <= 1:
            raise InputError("the limit needs at least one top customer, and a share above 0 and at most 1")
        self._max_share = max_share * (1 + _NOISE)
        self._largest = np.zeros(top)
        self._sums = np.zeros(7)
        self._kept, self._limit = np.zeros(7), math.nan

    def add(self, balances: Floats, interest: Floats, rated: Floats, accounts: Floats) -> None:
        """One entry a customer: sums of its balances, of balance × rate and of balances with a rate; its accounts."""
        if not (np.isfinite(balances) & (balances >= 0)).all():
            raise InputError("every customer's balance must be zero or more; an overdraft is an asset")
        held = balances > 0
        balances, given = balances[held], (interest[held], rated[held], accounts[held])
        top = len(self._largest)
        recent = np.concatenate([self._largest, balances])
        steps = np.diff(recent[top - 1 :])
        if (steps < 0).any():
            raise InputError("customers must come in rising order of balance")
        ranks = self._sums[_CUSTOMERS] + np.arange(1, len(balances) + 1)
        terms = np.array([np.ones_like(balances), balances, balances**2, ranks * balances, *given])
        # Column j covers everyone before customer j. Adding in sequence makes the batch size irrelevant.
        sums = np.cumsum(np.column_stack([self._sums, terms]), axis=1)
        running = np.concatenate([[0], np.cumsum(recent)])
        top_balances = (running[top:] - running[:-top])[:-1]
        # A limit cannot part customers with equal balances. The share does not fall steadily, so every cut is tried.
        cuts = np.flatnonzero((steps > 0) & (top_balances <= self._max_share * sums[_BALANCE, :-1]))
        if len(cuts) and sums[_CUSTOMERS, cuts[-1]]:
            self._kept, self._limit = sums[:, cuts[-1]].copy(), float(recent[top - 1 + cuts[-1]])
        self._sums, self._largest = sums[:, -1].copy(), recent[-top:].copy()

    def result(self) -> Concentration:
        count, total = self._sums[_CUSTOMERS], self._sums[_BALANCE] or math.nan
        top_share = self._largest.sum() / total
        kept, limit = (self._sums, self._largest[-1]) if top_share <= self._max_share else (self._kept, self._limit)
        has_rate = kept[_RATED] > 0 and kept[_RATED] * (1 + _NOISE) >= _RATE_COVERAGE * kept[_BALANCE]
        return Concentration(
            customers=int(count),
            balance=float(self._sums[_BALANCE]),
            hhi=float(self._sums[_SQUARES] / total**2),
            top_share=float(np.minimum(top_share, 1)),
            gini=float(np.maximum((2 * self._sums[_RANKED] / total - count - 1) / max(count, 1), 0)),
            balance_limit=float(limit),
            modelled_customers=int(kept[_CUSTOMERS]),
            modelled_accounts=int(kept[_ACCOUNTS]),
            modelled_balance=float(kept[_BALANCE]),
            modelled_rate=float(kept[_INTEREST] / kept[_RATED]) if has_rate else math.nan,
        )


def concentration(balances: ArrayLike, top: int = 20, max_share: float = 0.05) -> Concentration:
    """From one balance a customer, in any order: the `top` largest of those kept hold at most `max_share`."""
    rising = np.sort(np.asarray(balances, dtype=float))
    scan = ConcentrationScan(top, max_share)
    scan.add(rising, np.zeros_like(rising), np.zeros_like(rising), np.ones_like(rising))
    return scan.result()
