"""Consolidated positions as arrays: the left-hand side of every value measure."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.market import Market
from irrbb_core.measures import unit_changes
from irrbb_core.rulebooks import BASE, SIX, Rulebook
from irrbb_core.scenarios import lowest_moves


@dataclass(frozen=True)
class GapBook:
    """Banks that hold the same currencies, at one date and under one rulebook, in the reporting currency.

    The first axes of each array are banks × currencies × (on, off balance sheet). The last are buckets for `gaps`, the
    six shocks × buckets for `gap_changes`, and the rulebook's scenarios for `options`.
    """

    as_of: dt.date
    rulebook: Rulebook
    currencies: tuple[str, ...]
    bank_ids: np.ndarray
    capital: Floats
    gaps: Floats
    gap_changes: Floats
    options: Floats

    @property
    def positions(self) -> Floats:
        """Banks × (currencies · buckets), to multiply with `unit_changes`."""
        return self.gaps.sum(axis=2).reshape(len(self.gaps), -1)

    @property
    def on_balance(self) -> Floats:
        """The on-balance-sheet part of `positions`."""
        return self.gaps[:, :, 0].reshape(len(self.gaps), -1)

    def select(self, banks: Bools) -> Self:
        """Some of the banks. Every array of this class has the banks on its first axis."""
        arrays: dict[str, Any] = {name: own[banks] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return replace(self, **arrays)

    def changes_under(self, scenarios: Sequence[str]) -> Floats:
        """`gap_changes` with `scenarios` in place of the six shocks."""
        with_base = np.concatenate([np.zeros_like(self.gap_changes[:, :, :, :1]), self.gap_changes], axis=3)
        return with_base[:, :, :, [(BASE, *SIX).index(self.rulebook.behaviour(name)) for name in scenarios]]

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
