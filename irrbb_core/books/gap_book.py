"""Consolidated positions as arrays: the left-hand side of every value measure."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.market import Market
from irrbb_core.measures import unit_changes
from irrbb_core.measures.holdings import Holdings, changes_under
from irrbb_core.measures.responses import added
from irrbb_core.measures.revaluation import Revaluation
from irrbb_core.rulebooks import Rulebook
from irrbb_core.scenarios import lowest_moves


@dataclass(frozen=True)
class GapBook:
    """Banks that hold the same currencies, at one date and under one rulebook, in the reporting currency.

    The first axes of each array are banks × currencies × (on, off balance sheet). The last are buckets for `gaps`, the
    six shocks × buckets for `gap_changes`, and the rulebook's scenarios for `options`. `responses` are keyed by a
    place on the first three axes, where there are any.
    """

    as_of: dt.date
    rulebook: Rulebook
    currencies: tuple[str, ...]
    bank_ids: np.ndarray
    capital: Floats
    gaps: Floats
    gap_changes: Floats
    options: Floats
    responses: Mapping[tuple[int, int, int], Floats] = field(default_factory=dict)

    def holdings(self, off_balance: bool | None = None) -> Holdings:
        """All positions, or those on or off the balance sheet."""
        sides = slice(0, 2) if off_balance is None else slice(off_balance, off_balance + 1)
        responses: dict[int, dict[int, Floats]] = {}
        for (bank, at, side), rows in self.responses.items():
            if sides.start <= side < sides.stop:
                own = responses.setdefault(bank, {})
                own[at] = added([own[at], rows]) if at in own else rows
        gaps, changes, options = (
            array[:, :, sides].sum(axis=2) for array in (self.gaps, self.gap_changes, self.options)
        )
        return Holdings(self.rulebook, self.currencies, gaps, changes, options, responses)

    def revaluation(self, market: Market, moves: Floats, shifts: Floats | None = None) -> Revaluation:
        """Of `holdings` under `moves` of scenarios × currencies × buckets; `shifts` are those before the floor."""
        curves = {currency: market.history(currency).at(self.as_of) for currency in self.currencies}
        return Revaluation.of(self.rulebook, curves, moves, shifts)

    @property
    def positions(self) -> Floats:
        """The base flows alone: banks × (currencies · buckets), to multiply with `unit_changes`."""
        return self.gaps.sum(axis=2).reshape(len(self.gaps), -1)

    @property
    def on_balance(self) -> Floats:
        """The on-balance-sheet part of `positions`."""
        return self.gaps[:, :, 0].reshape(len(self.gaps), -1)

    def select(self, banks: Bools) -> Self:
        """Some of the banks. Every array of this class has the banks on its first axis."""
        arrays: dict[str, Any] = {name: own[banks] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        places = {old: new for new, old in enumerate(np.flatnonzero(banks).tolist())}
        responses = {
            (places[bank], at, side): rows for (bank, at, side), rows in self.responses.items() if bank in places
        }
        return replace(self, **arrays, responses=responses)

    def changes_under(self, scenarios: Sequence[str]) -> Floats:
        """`gap_changes` with `scenarios` in place of the six shocks."""
        return changes_under(self.rulebook, self.gap_changes, scenarios)

    def lowest_moves(self, market: Market) -> Floats:
        """The floor as a move: currencies × buckets."""
        return np.array([lowest_moves(self.rulebook, market.history(name).at(self.as_of)) for name in self.currencies])

    def unit_changes(self, market: Market, moves: Floats) -> Floats:
        """Scenarios × (currencies · buckets), from `moves` of scenarios × currencies × buckets."""
        curves = [market.history(currency).at(self.as_of) for currency in self.currencies]
        return np.hstack([unit_changes(self.rulebook, curve, moves[:, at]) for at, curve in enumerate(curves)])

    def rows(self, axes: Mapping[str, Any] | None = None, **values: Any) -> pd.DataFrame:
        """A row for each bank and each combination of `axes`; `values` are broadcast to banks × axes."""
        labels = {"bank_id": self.bank_ids, **(axes or {})}
        shape = tuple(map(len, labels.values()))
        keys = {
            name: np.asarray(options, dtype=object)[index.ravel()]
            for (name, options), index in zip(labels.items(), np.indices(shape), strict=True)
        }
        columns = {
            name: np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for name, value in values.items()
        }
        return pd.DataFrame({**keys, "as_of": self.as_of, "rulebook": self.rulebook.name, **columns})
