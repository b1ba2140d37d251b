"""Which of a method's scenarios each bank meets: all of them, or its own worst window."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.books import GapBook
from irrbb_core.market import Market
from irrbb_core.measures.windows import worst_windows
from irrbb_core.scenarios import SimulatedMoves


@dataclass(frozen=True)
class Sample:
    """Banks that meet the same moves at these confidence levels. `dates` are columns of table RISK."""

    book: GapBook
    moves: Floats
    confidence: Sequence[float]
    dates: dict[str, dt.date]


def samples(market: Market, book: GapBook, simulated: SimulatedMoves, confidence: Sequence[float]) -> Iterator[Sample]:
    def sample(banks: GapBook, span: slice, levels: Sequence[float]) -> Sample:
        ends = [] if simulated.dates is None else simulated.dates[span][[0, -1]].tolist()
        return Sample(banks, simulated.moves[span], levels, dict(zip(("window_from", "window_to"), ends, strict=False)))

    if simulated.window is None:
        yield sample(book, slice(None), confidence)
        return
    changes = book.unit_changes(market, simulated.moves)
    for level in confidence:
        starts, _ = worst_windows(book.positions, changes, simulated.window, level)
        for start in np.unique(starts):
            yield sample(book.select(starts == start), slice(start, start + simulated.window), [level])
