"""The rows of job `explain`, from a shard's books."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from irrbb_core.books import GapBook
from irrbb_core.errors import InputError
from irrbb_core.explain import Exposure, LikelyMove, breaking_shifts, most_likely_move
from irrbb_jobs.engine.frames import Frames, gather
from irrbb_jobs.jobs.books import book_warning, read_books
from irrbb_jobs.jobs.explain.fix import hedge_rows
from irrbb_jobs.jobs.explain.study import Study, Tested, put_to_test
from irrbb_jobs.jobs.explain.tables import BUCKET_CONTRIBUTIONS, ENTITY_CONTRIBUTIONS, HEDGES, REVERSE_STRESS
from irrbb_jobs.jobs.explain.where import Allocation, Members, Tail, bucket_rows, entity_rows
from irrbb_jobs.jobs.explain.why import change_rows
from irrbb_jobs.jobs.simulate.moves import window_changes


def explain_shard(study: Study, books: pd.DataFrame, details: pd.DataFrame) -> Frames:
    """`books` are rows of BOOKS whose own date is `book_date`. `details` are members' flows, and income rows."""
    is_current = books["book_date"] == books["as_of"]
    earlier = list(read_books(books[~is_current].assign(as_of=books["book_date"]), study.rulebooks))
    is_member = details["entity_id"].notna()
    members, income = Members.of(study, details[is_member]), details[~is_member]
    answers: list[Frames] = []
    for book in read_books(books[is_current], study.rulebooks):
        if tested := put_to_test(study.market, book):
            answers += [*_answers(study, tested, members, income), change_rows(study, book, earlier)]
        else:
            answers += [
                book_warning(book, "nothing is explained, because no scenario of the outlier test has its history")
            ]
    return gather(answers)


def _answers(study: Study, tested: Tested, members: Members, income: pd.DataFrame) -> Iterator[Frames]:
    """An answer that the market data cannot support is left out with a warning; the others stand."""
    book = tested.book
    exposure = Exposure.of(tested.holdings, study.curves_for(book), book.capital)
    yield {REVERSE_STRESS: _parallel_rows(book, exposure)}
    tail, moves = None, np.full(tested.holdings.gaps.shape, np.nan)
    lacking = "most likely breaking move and no parts of the ES"
    try:
        likely = most_likely_move(exposure, window_changes(study.simulate, study.market, book))
        yield {REVERSE_STRESS: _likely_rows(book, likely)}
        moves, lacking = likely.moves, "parts of the ES"
        tail = Tail.of(study, tested)
    except InputError as error:
        yield book_warning(book, f"no {lacking}: {error}")
    allocation = Allocation.of(study, tested, tail)
    yield {BUCKET_CONTRIBUTIONS: bucket_rows(allocation, moves), ENTITY_CONTRIBUTIONS: entity_rows(allocation, members)}
    try:
        yield {HEDGES: hedge_rows(study, tested, income)}
    except InputError as error:
        yield book_warning(book, f"no hedge, because par swaps on this curve are not valid contracts: {error}")


def _parallel_rows(book: GapBook, exposure: Exposure) -> pd.DataFrame:
    shifts, axes = breaking_shifts(exposure), {"move": ["parallel_up", "parallel_down"]}
    return book.rows(axes, breaks=~np.isnan(shifts), threshold=book.rulebook.threshold, shift=shifts)


def _likely_rows(book: GapBook, likely: LikelyMove) -> pd.DataFrame:
    return book.rows(
        move="most_likely",
        breaks=~np.isnan(likely.distance),
        threshold=book.rulebook.threshold,
        distance=likely.distance,
        probability=likely.probability,
        history_share=likely.history_share,
    )
