"""What the assumptions about deposits do to each bank's own positions."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from irrbb_core.assumptions.deposits import SightBook
from irrbb_core.assumptions.settings import FLOOR, Change
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.assumptions.tables import OWN_EFFECTS
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.nii.floors import Floors, floored_items, sums_by_cell
from irrbb_jobs.jobs.positions.ladder import ladder_items
from irrbb_jobs.tables.sql import one_of

_HOLDER = ["bank_id", "as_of", "currency", "counterparty_id"]
_AT_ITS_FLOOR = "deposits without a rate are taken to be at their floor"


def sight_items(ctx: Context) -> Rows:
    """The rows that a deposit rule or model may spread, and again those that have a floor or may get one."""
    spread = ladder_items(ctx, by_product=False).where(f"band = 'sight' OR {one_of('category', DEPOSIT_CATEGORIES)}")
    return spread.assign(for_floor="false").union(floored_items(ctx, by_product=False).assign(for_floor="true"))


def deposit_effects(floors: Floors, changes: Sequence[Change], items: pd.DataFrame, shares: pd.DataFrame) -> Frames:
    """From one date's `sight_items`, and CHANGED_SHARES with DEPOSIT_SHARES, which have no `assumption`."""
    if items.empty:
        return {}
    items = floors.in_order(items)
    holder = items.groupby(_HOLDER, dropna=False).ngroup().to_numpy()
    holders = items[_HOLDER].iloc[np.unique(holder, return_index=True)[1]]
    frames: list[pd.DataFrame] = []
    for name, rulebook in floors.rulebooks.items():
        own = shares[shares["rulebook"] == name]
        book = SightBook(rulebook, floors.market, floors.settings, items, own[own["assumption"].isna()])
        frames += _effect_rows(book, changes, own, holder, holders.assign(rulebook=name))
    return {OWN_EFFECTS: frames}


def _effect_rows(
    book: SightBook, changes: Sequence[Change], shares: pd.DataFrame, holder: np.ndarray, holders: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    for change in changes:
        if not (touched := book.touched_by(change)).any():
            continue
        profiles = shares[(shares["assumption"] == change.assumption) & (shares["direction"] == change.direction)]
        eve, nii = (sums_by_cell(holder, effects) for effects in book.effects(change, profiles))
        guessed = touched & book.lacks_rate & (change.assumption == FLOOR and change.direction == "up")
        rows = holders.assign(
            assumption=change.assumption,
            direction=change.direction,
            eve=list(eve),
            nii=list(nii),
            basis=list(np.zeros((len(holders), 2))),
            reason=np.where(np.bincount(holder, guessed) > 0, _AT_ITS_FLOOR, np.array(None)),
        )
        yield rows[np.bincount(holder, touched) > 0]
