"""Numbers the distinct cells of long columns of text, without reading each cell's text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Ints

_GLANCE = 1000


def factorized(cells: Any) -> tuple[Ints, Any]:
    """`pd.factorize` of an array: each cell's number, or -1 if it is empty, and the distinct values as they come.

    Readers and Arrow make one object of each distinct text. Numbering the objects' addresses is several times faster
    than hashing their texts, which is then left to do for a few.
    """
    if not has_few_objects(cells):
        return pd.factorize(cells)
    addresses = _addresses(cells)
    if (addresses == addresses[0]).all():
        codes, values = pd.factorize(cells[:1])
        return np.full(len(cells), codes[0]), values
    objects, distinct = pd.factorize(addresses)
    holders = np.empty(len(distinct), dtype=np.intp)
    holders[objects] = np.arange(len(cells))  # any row that holds an object will do
    codes, values = pd.factorize(cells[holders])
    return codes[objects], values


def has_few_objects(cells: Any) -> bool:
    """Whether this is a long array of objects that, by its start, repeats a few of them."""
    is_long = isinstance(cells, np.ndarray) and cells.dtype == object and len(cells) > _GLANCE
    return is_long and len(pd.unique(_addresses(cells[:_GLANCE]))) < _GLANCE // 2


def numbered_groups(rows: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """Each row's group, numbered as they come. Empty cells are equal."""
    groups = np.zeros(len(rows), dtype=np.int64)
    for key in keys:
        codes, values = factorized(rows[key].to_numpy())
        if codes.size and codes.min() < codes.max():
            groups, _ = pd.factorize(groups * (len(values) + 1) + codes + 1)
    return groups


def first_rows(groups: Ints) -> Ints:
    """Where each group starts, if they are numbered as they come."""
    if not groups.any():
        return np.zeros(min(len(groups), 1), dtype=np.int64)
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def _addresses(cells: np.ndarray) -> Ints:
    return np.frombuffer(cells.tobytes(), np.intp)
