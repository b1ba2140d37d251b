"""Positions that say only when they reprice: ladder bands and given cash flows. A month is a twelfth of a year."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts.columns import Columns
from irrbb_core.earnings.accruals import BALANCE, EXISTING, INTEREST, NEW, Accruals
from irrbb_core.earnings.paths import Paths

_GIVEN_FLOW_MONTHS = 12  # they do not say their term; job `nii` takes the same


def not_repriced(starts: ArrayLike, ends: ArrayLike, months: int) -> Floats:
    """Band × month: the mean share still waiting, of an amount that reprices evenly between two numbers of months."""
    start, end = np.asarray(starts, dtype=float)[:, None], np.asarray(ends, dtype=float)[:, None]
    edges, width = np.arange(months + 1), end - start
    inside = np.clip(edges - start, 0, width)
    months_waited = np.minimum(edges, start) + inside - inside**2 / (2 * np.where(width > 0, width, 1))
    return np.diff(months_waited, axis=1)


def renewed_moves(repriced: Floats, period: int, moves: Floats) -> Floats:
    """… × path × month: each repriced amount times the move at its last repricing, which recurs every `period` months.

    `repriced` (… × month) is the amount that has repriced at least once. `moves` is path × month.
    """
    fixed_in = np.diff(repriced, prepend=0)
    for month in range(period, fixed_in.shape[-1]):
        fixed_in[..., month] += fixed_in[..., month - period]
    so_far = np.cumsum(fixed_in[..., None, :] * moves, axis=-1)
    return np.concatenate([so_far[..., :period], so_far[..., period:] - so_far[..., :-period]], axis=-1)


def accrue_cash_flows(paths: Paths, flows: pd.DataFrame, groups: Ints, count: int) -> Accruals:
    """From rows of `date` and `principal`. They have no rate, so the interest is only what the moves add."""
    columns, edges, months = Columns(flows), paths.edges, paths.shape[1]
    principal, days = np.nan_to_num(columns.number("principal")), np.minimum(columns.days("date"), edges[-1])
    month = np.searchsorted(edges, days) - 1
    gone = (days - edges[month]) / np.diff(edges)[month]

    def by_month(amounts: Floats) -> Floats:
        return np.bincount(groups * months + month, amounts, count * months).reshape(count, months).astype(float)

    repaid = np.cumsum(by_month(principal), axis=1) - by_month(principal * gone)
    accruals = Accruals.zeros(count, *paths.shape)
    accruals.opening[:] = accruals.by_group(groups, principal)
    accruals.amounts[:, BALANCE, EXISTING] = (accruals.opening[:, None] - repaid)[:, None]
    accruals.amounts[:, BALANCE, NEW] = repaid[:, None]
    moves = paths.moves([_GIVEN_FLOW_MONTHS / 12])[..., 0]
    accruals.amounts[:, INTEREST, NEW] = renewed_moves(repaid, _GIVEN_FLOW_MONTHS, moves) / 12
    accruals.add_traits(groups, principal, term=_GIVEN_FLOW_MONTHS / 12)
    return accruals
