"""Where the risk is: the parts of buckets and of a group's members."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books import GapBook
from irrbb_core.explain import Holdings, key_rates
from irrbb_core.explain.contributions import BASIS_POINT, currency_weights, mean_losses
from irrbb_core.measures.revaluation import Revaluation
from irrbb_jobs.jobs.books import read_books
from irrbb_jobs.jobs.explain.study import Study, Tested
from irrbb_jobs.jobs.positions.gaps import book_rows
from irrbb_jobs.jobs.simulate.moves import simulated_moves
from irrbb_jobs.tables.common import BOOKS


@dataclass(frozen=True)
class Tail:
    """`scenarios` is banks × those beyond each one's VaR."""

    revaluation: Revaluation
    scenarios: Ints

    @classmethod
    def of(cls, study: Study, tested: Tested) -> "Tail":
        """On the very scenarios of job `simulate`, for its first method and confidence. May raise InputError."""
        settings, book = study.simulate, tested.book
        simulated = simulated_moves(settings, study.seed, study.market, book, settings.common_method)
        revaluation = book.revaluation(study.market, simulated.moves, simulated.shifts)
        return cls(revaluation, revaluation.tail(tested.holdings, settings.confidence[:1], settings.interval).beyond[0])


@dataclass(frozen=True)
class Allocation:
    """What each bank's worst scenario and tail do to any part of its positions. Both are linear, so parts add up.

    `weights` is banks × currencies.
    """

    study: Study
    tested: Tested
    weights: Floats
    tail: Tail | None

    @classmethod
    def of(cls, study: Study, tested: Tested, tail: Tail | None) -> "Allocation":
        book, worst = tested.book, tested.changes[np.arange(len(tested.worst)), tested.worst]
        return cls(study, tested, currency_weights(book.rulebook, book.currencies, worst), tail)

    def losses(self, parts: Holdings, owners: Ints) -> tuple[Floats, Floats]:
        """Parts × currencies × (buckets, behaviour, options): in the worst scenario, and for the ES or else NaN."""
        changes = parts.value_changes(self.study.shocked_for(self.tested.book), self.tested.scenarios)
        worst = -changes[np.arange(len(owners)), self.tested.worst[owners]] * self.weights[owners, :, None]
        if self.tail is None:
            return worst, np.full(worst.shape, np.nan)
        return worst, mean_losses(self.tail.revaluation, parts, self.tail.scenarios[owners])

    def labels(self, owners: Ints) -> dict[str, Any]:
        has_tail, settings = self.tail is not None, self.study.simulate
        return {
            "worst_scenario": np.array(self.tested.scenarios, dtype=object)[self.tested.worst[owners]],
            "es_method": settings.common_method if has_tail else None,
            "es_confidence": settings.confidence[0] if has_tail else np.nan,
        }


def bucket_rows(allocation: Allocation, breaking_moves: Floats) -> pd.DataFrame:
    book, holdings = allocation.tested.book, allocation.tested.holdings
    buckets, curves = book.rulebook.buckets, allocation.study.curves_for(book).values()
    banks = np.arange(len(book.bank_ids))
    worst, es = allocation.losses(holdings, banks)
    pv01 = np.stack([key_rates(book.rulebook, curve, holdings.gaps[:, at]) for at, curve in enumerate(curves)], axis=1)

    rise = book.revaluation(allocation.study.market, np.full((1, *pv01.shape[1:]), BASIS_POINT))
    beyond_base = rise.beyond_base(holdings, np.zeros((len(banks), 1), dtype=np.int64))[:, 0]
    rows = book.rows(
        {"currency": book.currencies, "bucket": [*range(1, len(buckets) + 1), None, None]},
        band=np.array([*buckets.labels, "behaviour", "options"], dtype=object),
        midpoint=np.append(buckets.times, [np.nan] * 2),
        pv01=np.dstack([pv01, beyond_base]),
        worst_loss=worst,
        es=es,
        breaking_move=np.dstack([breaking_moves, np.full(beyond_base.shape, np.nan)]),
        **allocation.labels(banks[:, None, None]),
    )
    # Rounding gives every move a trace of a second shock's behaviour, which deserves no row.
    noise = 1e-12 * np.repeat(book.capital, pv01.shape[1] * worst.shape[2])
    return rows[rows["bucket"].notna() | (rows["worst_loss"] != 0) | (rows[["es", "pv01"]].abs().max(axis=1) > noise)]


@dataclass(frozen=True)
class Members:
    """Groups' positions by member and by whether they are eliminated. A book's `bank_id` is a row number of `keys`."""

    keys: pd.DataFrame
    books: list[GapBook]

    @classmethod
    def of(cls, study: Study, rows: pd.DataFrame) -> "Members":
        """`rows` are members' flows and options at one date, under the `bank_id` of each of their groups."""
        names = ["bank_id", "entity_id", "eliminated"]
        if rows.empty:
            return cls(pd.DataFrame(columns=names), [])
        inside = study.members.loc[study.members["as_of"] == rows["as_of"].iloc[0], ["bank_id", "entity_id"]]
        pairs = pd.MultiIndex.from_frame(rows[["bank_id", "counterparty_id"]])
        parts = rows.assign(eliminated=pairs.isin(pd.MultiIndex.from_frame(inside))).groupby(names)
        summed = pd.concat(book_rows(study.rulebooks, study.market, rows.assign(bank_id=parts.ngroup()))[BOOKS])
        vectors = [column.name for column in BOOKS.values if column.kind == "vector"]
        packed = {name: [None if cell is None else cell.tobytes() for cell in summed[name]] for name in vectors}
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
            # A currency that the group lacks is held only between its members, and has no scenario of the group's.
            held = part.holdings().take(np.flatnonzero(is_own)).in_currencies(book.currencies)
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
