"""Running sums of positions, by whoever holds them and by their labels."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.positions.labels import LABELS

KEYS = ["bank_id", "counterparty_id", "side", "off_balance", *LABELS, "category"]
ANY_RULEBOOK = ""


@dataclass(frozen=True)
class Sums:
    """Arrays by rulebook and name, whose first axis is the rows of `keys`. Flows to the bank are positive."""

    keys: pd.DataFrame
    arrays: dict[tuple[str, str], Floats]

    @property
    def size(self) -> int:
        return sum(array.size for array in self.arrays.values())

    def __add__(self, other: "Sums") -> "Sums":
        groups, keys = _number(pd.concat([self.keys, other.keys]))
        arrays = {name: np.zeros((len(keys), *array.shape[1:])) for name, array in self.arrays.items()}
        for name, total in arrays.items():
            total[groups[: len(self.keys)]] = self.arrays[name]
            total[groups[len(self.keys) :]] += other.arrays[name]
        return Sums(keys, arrays)


def in_groups(
    rows: pd.DataFrame, keys: pd.DataFrame, banks: Set[str], most_groups: int
) -> Iterator[tuple[pd.DataFrame, Ints, pd.DataFrame]]:
    """The rows in parts, each with its rows' group numbers and its groups' KEYS. `keys` has those for each row."""
    # An outside counterparty plays no part, and would only keep rows from being added up.
    inside = keys["counterparty_id"].where(keys["counterparty_id"].isin(banks), None)
    groups, distinct = _number(keys.assign(counterparty_id=inside))
    for low in range(0, len(distinct), most_groups):
        part = (groups >= low) & (groups < low + most_groups)
        yield rows if part.all() else rows[part], groups[part] - low, distinct[low : low + most_groups]


def _number(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's group, and each group's keys."""
    groups = rows.groupby(KEYS, sort=False, dropna=False).ngroup().to_numpy()
    return groups, rows[KEYS].iloc[np.unique(groups, return_index=True)[1]].reset_index(drop=True)
