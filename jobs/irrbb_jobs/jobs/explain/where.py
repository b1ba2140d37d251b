"""Where the risk is: the parts of buckets and of a group's members."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books import GapBook
from irrbb_core.explain import Holdings, key_rates, shortfall_unit_losses
from irrbb_core.explain.contributions import currency_weights
from irrbb_jobs.jobs.books import read_books
from irrbb_jobs.jobs.explain.study import Study, Tested, holdings_of
from irrbb_jobs.jobs.positions.gaps import book_rows
from irrbb_jobs.jobs.simulate.moves import simulated_moves
from irrbb_jobs.tables.common import BOOKS


@dataclass(frozen=True)
class Allocation:
    """What each bank's worst scenario and tail do to any part of its positions. Both are linear, so parts add up.

    `weights` is banks × currencies. `tail` is the loss on one unit, banks × currencies × buckets; NaN with no ES.
    """

    study: Study
    tested: Tested
    weights: Floats
    tail: Floats

    @classmethod
    def of(cls, study: Study, tested: Tested, tail: Floats) -> "Allocation":
        book, worst = tested.book, tested.changes[np.arange(len(tested.worst)), tested.worst]
        return cls(study, tested, currency_weights(book.rulebook, book.currencies, worst), tail)

    def losses(self, parts: Holdings, owners: Ints) -> tuple[Floats, Floats]:
        """Parts × currencies × (buckets, behaviour, options) in the worst scenario, and buckets alone for the ES."""
        changes = parts.value_changes(self.study.shocked_for(self.tested.book), self.tested.scenarios)
        worst = changes[np.arange(len(owners)), self.tested.worst[owners]]
        return -worst * self.weights[owners, :, None], parts.gaps * self.tail[owners]

    def labels(self, owners: Ints) -> dict[str, Any]:
        has_tail, settings = not np.isnan(self.tail).all(), self.study.simulate
        return {
            "worst_scenario": np.array(self.tested.scenarios, dtype=object)[self.tested.worst[owners]],
            "es_method": settings.common_method if has_tail else None,
            "es_confidence": settings.confidence[0] if has_tail else np.nan,
        }


def tail_losses(study: Study, book: GapBook) -> Floats:
    """On the very scenarios of job `simulate`, for its first method and confidence. May raise InputError."""
    settings = study.simulate
    moves = simulated_moves(settings, study.seed, study.market, book, settings.common_method).moves
    losses = shortfall_unit_losses(book.positions, book.unit_changes(study.market, moves), settings.confidence[0])
    return losses.reshape(len(losses), *moves.shape[1:])


def bucket_rows(allocation: Allocation, breaking_moves: Floats) -> pd.DataFrame:
    book, holdings = allocation.tested.book, allocation.tested.holdings
    buckets, curves = book.rulebook.buckets, allocation.study.curves_for(book).values()
    banks = np.arange(len(book.bank_ids))
    worst, es = allocation.losses(holdings, banks)
    pv01 = np.stack([key_rates(book.rulebook, curve, holdings.gaps[:, at]) for at, curve in enumerate(curves)], axis=1)

    def padded(values: Floats, filler: Floats | float = np.nan) -> Floats:
        return np.dstack([values, *[np.broadcast_to(filler, values.shape[:2])] * 2])

    rows = book.rows(
        {"currency": book.currencies, "bucket": [*range(1, len(buckets) + 1), None, None]},
        band=np.array([*buckets.labels, "behaviour", "options"], dtype=object),
        midpoint=np.append(buckets.times, [np.nan] * 2),
        pv01=padded(pv01),
        worst_loss=worst,
        es=padded(es, 0 * es[..., 0]),
        breaking_move=padded(breaking_moves),
        **allocation.labels(banks[:, None, None]),
    )
    return rows[rows["bucket"].notna() | (rows["worst_loss"] != 0)]


@dataclass(frozen=True)
class Members:
    """Groups' positions by member and by whether they are eliminated. A book's `bank_id` is a row number of `keys`."""

    keys: pd.DataFrame
    books: list[GapBook]

    @classmethod
    def of(cls, study: Study, rows: pd.DataFrame) -> "Members":
        """`rows` are members' flows and option add-ons at one date, under the `bank_id` of each of their groups."""
        names = ["bank_id", "entity_id", "eliminated"]
        if rows.empty:
            return cls(pd.DataFrame(columns=names), [])
        inside = study.members.loc[study.members["as_of"] == rows["as_of"].iloc[0], ["bank_id", "entity_id"]]
        pairs = pd.MultiIndex.from_frame(rows[["bank_id", "counterparty_id"]])
        parts = rows.assign(eliminated=pairs.isin(pd.MultiIndex.from_frame(inside))).groupby(names)
        summed = pd.concat(book_rows(study.rulebooks, study.market, rows.assign(bank_id=parts.ngroup()))[BOOKS])
        packed = {name: [cell.tobytes() for cell in summed[name]] for name in ("gaps", "gap_changes", "options")}
        return cls(parts.size().index.to_frame(index=False), list(read_books(summed.assign(**packed), study.rulebooks)))


def entity_rows(allocation: Allocation, members: Members) -> pd.DataFrame | None:
    book = allocation.tested.book
    owner_of = pd.Index(book.bank_ids).get_indexer(members.keys["bank_id"])
    own = np.flatnonzero(owner_of >= 0)
    if not len(own):
        return None
    losses = np.zeros((len(owner_of), 2))
    for part in members.books:
        is_own = owner_of[part.bank_ids] >= 0
        if part.rulebook.name == book.rulebook.name and is_own.any():
            numbers = part.bank_ids[is_own]
            held = _in_currencies(holdings_of(part).take(np.flatnonzero(is_own)), book.currencies)
            losses[numbers] = np.column_stack([x.sum(axis=(1, 2)) for x in allocation.losses(held, owner_of[numbers])])
    keys = members.keys.iloc[own]
    entities = keys.groupby(["bank_id", "entity_id"])
    sums = np.zeros((entities.ngroups, 2, 2))
    sums[entities.ngroup().to_numpy(), keys["eliminated"].to_numpy(dtype=int)] = losses[own]
    rows = entities.size().index.to_frame(index=False).assign(as_of=book.as_of, rulebook=book.rulebook.name)
    labels = allocation.labels(pd.Index(book.bank_ids).get_indexer(rows["bank_id"]))
    if labels["es_method"] is None:
        sums[..., 1] = np.nan
    for name, (kept, removed) in zip(("worst_loss", "es"), sums.T, strict=True):
        rows = rows.assign(**{name: kept, f"{name}_gross": kept + removed, f"{name}_eliminations": -removed})
    return rows.assign(**labels)


def _in_currencies(holdings: Holdings, currencies: tuple[str, ...]) -> Holdings:
    """A currency that the group lacks is held only between its members, and has no scenario of the group's."""
    chosen = np.equal.outer(currencies, holdings.currencies).astype(float)
    arrays = (holdings.gaps, holdings.gap_changes, holdings.options)
    return Holdings(holdings.rulebook, currencies, *(np.einsum("gc,bc...->bg...", chosen, array) for array in arrays))
