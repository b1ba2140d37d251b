"""Running sums of positions, by whoever holds them and by their labels."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.distinct import first_rows, numbered_groups
from irrbb_core.measures.responses import added
from irrbb_core.positions.labels import LABELS

KEYS = ["bank_id", "counterparty_id", "side", "off_balance", *LABELS, "category"]
ANY_RULEBOOK = ""
HOLDER = ["bank_id", "counterparty_id", "off_balance"]


@dataclass(frozen=True)
class Sums:
    """Arrays by rulebook and name, whose first axis is the rows of `keys`. Flows to the bank are positive."""

    keys: pd.DataFrame
    arrays: dict[tuple[str, str], Floats]
    responses: dict[tuple, Floats] = field(default_factory=dict)
    """By rulebook and HOLDER. They are large, and no result splits them by label."""

    @property
    def size(self) -> int:
        return sum(array.size for array in (*self.arrays.values(), *self.responses.values()))

    def __add__(self, other: "Sums") -> "Sums":
        groups, keys = _number(pd.concat([self.keys, other.keys]))
        arrays = {name: np.zeros((len(keys), *array.shape[1:])) for name, array in self.arrays.items()}
        for name, total in arrays.items():
            total[groups[: len(self.keys)]] = self.arrays[name]
            total[groups[len(self.keys) :]] += other.arrays[name]
        both = self.responses.keys() & other.responses.keys()
        joined = {key: added([self.responses[key], other.responses[key]]) for key in both}
        return Sums(keys, arrays, self.responses | other.responses | joined)


def holders_of(keys: pd.DataFrame) -> Ints:
    """For each group, the first one with the same HOLDER."""
    holder = keys.groupby(HOLDER, sort=False, dropna=False).ngroup().to_numpy()
    return np.unique(holder, return_index=True)[1][holder]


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
    groups = numbered_groups(rows, KEYS)
    return groups, rows.iloc[first_rows(groups)][KEYS].reset_index(drop=True)
