"""Hands the rows of table BOOKS to a measure, as the core's arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import GapBook
from irrbb_core.measures.responses import WIDTH
from irrbb_core.rulebooks import SIX, Rulebook
from irrbb_jobs.engine.frames import Frames, gather
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.tables.common import BOOKS, WARNINGS
from irrbb_jobs.tables.schema import Table, unpack

RESPONSE_COLUMNS = ("response_on", "response_off")


def book_warning(book: GapBook, message: str) -> Frames:
    """The same warning for each of the book's banks."""
    return {WARNINGS: book.rows(message=f"{book.rulebook.name}: {message}")}


def read_books(rows: pd.DataFrame, rulebooks: Mapping[str, Rulebook]) -> Iterator[GapBook]:
    """Rows of BOOKS as arrays."""
    for (as_of, name), part in rows.sort_values(["bank_id", "currency"]).groupby(["as_of", "rulebook"]):
        rulebook = rulebooks[name]
        held = defaultdict(list)
        for bank, currency in zip(part["bank_id"], part["currency"], strict=True):
            held[bank].append(currency)
        sets = np.array([",".join(held[bank]) for bank in part["bank_id"]])
        for key in np.unique(sets):
            currencies, same = tuple(str(key).split(",")), part[sets == key]
            first = same.iloc[:: len(currencies)]
            shape = (len(first), len(currencies), 2)
            yield GapBook(
                as_of,
                rulebook,
                currencies,
                first["bank_id"].to_numpy(),
                first["capital"].to_numpy(),
                unpack(same["gaps"]).reshape(*shape, len(rulebook.buckets)),
                unpack(same["gap_changes"]).reshape(*shape, len(SIX), len(rulebook.buckets)),
                unpack(same["options"]).reshape(*shape, len(rulebook.scenario_names)),
                _responses(same, len(currencies)),
            )


def _responses(rows: pd.DataFrame, currencies: int) -> dict[tuple[int, int, int], Floats]:
    """From rows of BOOKS that are in order of bank and currency."""
    return {
        (row // currencies, row % currencies, side): response_of(rows[name].iloc[row])
        for side, name in enumerate(RESPONSE_COLUMNS)
        for row in np.flatnonzero(rows[name].notna()).tolist()
    }


def response_of(cell: bytes) -> Floats:
    return np.frombuffer(cell, dtype=float).reshape(-1, WIDTH)


def measure_books(
    rows: pd.DataFrame, rulebooks: Mapping[str, Rulebook], measure: Callable[[GapBook], Frames]
) -> Frames:
    """Calls `measure` for each book among the rows, and gathers its tables."""
    return gather(map(measure, read_books(rows, rulebooks)))


def for_each_book(ctx: Context, measure: Callable[[GapBook], Frames], tables: Sequence[Table]) -> dict[Table, Rows]:
    """Runs `measure` for all of the job's banks. The job must declare that it reads BOOKS."""
    books, rulebooks = ctx.table(BOOKS), ctx.rulebooks
    return ctx.by_shard(lambda rows: measure_books(rows, rulebooks, measure), tables, ctx.only(books, ctx.banks))
