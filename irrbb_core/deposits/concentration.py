"""How concentrated a segment is in one month, and which customers are small enough to model (section 2.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError

# Rounding must not fail a segment whose largest customers hold exactly the share allowed.
_NOISE = 1e-12
_CUSTOMERS, _BALANCE, _SQUARES, _RANKED, _INTEREST, _RATED, _ACCOUNTS, _TOP = range(8)
_RATE_COVERAGE = 0.9
# Round amounts in any unit. A scan cannot choose them from the balances, since it sees the largest last.
_ROUND_LIMITS = np.array([float(f"{first}e{power}") for power in range(-9, 19) for first in (1, 1.5, 2, 3, 5, 7)])


@dataclass(frozen=True)
class Concentration:
    """The `modelled` fields describe the customers within the limit, and the others all those with a balance.

    `balance_limit` is the largest balance kept. It is NaN, and nothing is modelled, where no limit is low enough.
    The indices are NaN where there is no customer, and a rate where under 90% of the balance has one.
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
    rate: float = math.nan
    modelled_top_share: float = math.nan
    modelled_gini: float = math.nan

    @property
    def equivalent_customers(self) -> float:
        """How many customers of equal size would have this Herfindahl-Hirschman index."""
        return 1 / self.hhi

    @property
    def meets_limit(self) -> bool:
        return self.modelled_customers > 0


class ConcentrationScan:
    """Measures a segment from batches of customers in rising order of balance, keeping only running sums."""

    def __init__(self, top: int = 20, max_share: float = 0.05, limits: Sequence[float] = ()) -> None:
        """`limits` are amounts at which `by_limit` reports, beside the round ones."""
        if top < 1 or not 0 < max_share <= 1:
            raise InputError("the limit needs at least one top customer, and a share above 0 and at most 1")
        self._max_share = max_share * (1 + _NOISE)
        self._largest = np.zeros(top)
        self._sums = np.zeros(7)
        self._kept, self._limit = np.zeros(8), math.nan
        self._limits = np.union1d(_ROUND_LIMITS, [*limits, np.finfo(float).max])
        # A column for each limit that the scan has passed: the sums up to it, the top balances, and the limit.
        self._passed: list[Floats] = []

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
            self._kept = np.append(sums[:, cuts[-1]], recent[cuts[-1] :][:top].sum())
            self._limit = float(recent[top - 1 + cuts[-1]])
        passed = self._limits[(self._limits >= self._largest[-1]) & (self._limits < recent[-1])]
        ends = np.searchsorted(balances, passed, side="right")
        self._passed.append(np.vstack([sums[:, ends], recent[ends[:, None] + np.arange(top)].sum(axis=1), passed]))
        self._sums, self._largest = sums[:, -1].copy(), recent[-top:].copy()

    def result(self) -> Concentration:
        everyone = np.append(self._sums, self._largest.sum())
        whole = _measures(everyone)
        is_within = whole["top_share"] <= self._max_share
        kept, limit = (everyone, self._largest[-1]) if is_within else (self._kept, self._limit)
        modelled = _measures(kept)
        return Concentration(
            customers=int(whole["customers"]),
            **{name: float(whole[name]) for name in ("balance", "hhi", "top_share", "gini", "rate")},
            balance_limit=float(limit),
            modelled_customers=int(kept[_CUSTOMERS]),
            modelled_accounts=int(kept[_ACCOUNTS]),
            **{f"modelled_{name}": float(modelled[name]) for name in ("balance", "rate", "top_share", "gini")},
        )

    def by_limit(self) -> dict[str, Floats]:
        """The customers with a balance up to each `upper_limit`, from the first that has any to the first with all."""
        last = self._limits[np.searchsorted(self._limits, self._largest[-1])]
        sums = np.column_stack([*self._passed, np.r_[self._sums, self._largest.sum(), last]])
        sums = sums[:, sums[_CUSTOMERS] > 0]
        return {"upper_limit": sums[-1], **_measures(sums)}


def _measures(sums: Floats) -> dict[str, Floats]:
    """From running sums along the first axis. Ratios are NaN where there is no customer."""
    count, balance, rated = sums[_CUSTOMERS], sums[_BALANCE], sums[_RATED]
    total = np.where(balance > 0, balance, np.nan)
    has_rate = rated * (1 + _NOISE) >= _RATE_COVERAGE * total
    return {
        "customers": count,
        "balance": balance,
        "hhi": sums[_SQUARES] / total**2,
        "top_share": np.minimum(sums[_TOP] / total, 1),
        "gini": np.maximum((2 * sums[_RANKED] / total - count - 1) / np.maximum(count, 1), 0),
        "rate": sums[_INTEREST] / np.where(has_rate, rated, np.nan),
        "rated_balance": rated,
    }


def concentration(balances: ArrayLike, top: int = 20, max_share: float = 0.05) -> Concentration:
    """From one balance a customer, in any order: the `top` largest of those kept hold at most `max_share`."""
    rising = np.sort(np.asarray(balances, dtype=float))
    scan = ConcentrationScan(top, max_share)
    scan.add(rising, np.zeros_like(rising), np.zeros_like(rising), np.ones_like(rising))
    return scan.result()
