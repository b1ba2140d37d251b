"""Which of a method's scenarios each bank meets: all of them, or its own worst window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from irrbb_core.books import GapBook
from irrbb_core.market import Market
from irrbb_core.measures.windows import worst_windows
from irrbb_core.scenarios import SimulatedMoves


@dataclass(frozen=True)
class Sample:
    """Banks that meet the same moves at these confidence levels. `columns` are of table RISK."""

    book: GapBook
    simulated: SimulatedMoves
    confidence: Sequence[float]
    columns: dict[str, Any]


def samples(market: Market, book: GapBook, simulated: SimulatedMoves, confidence: Sequence[float]) -> Iterator[Sample]:
    def sample(banks: GapBook, span: slice, levels: Sequence[float], **columns: Any) -> Sample:
        if simulated.dates is not None:
            columns["window_from"], columns["window_to"] = simulated.dates[span][[0, -1]].tolist()
        shifts = None if simulated.shifts is None else simulated.shifts[span]
        return Sample(banks, SimulatedMoves(simulated.moves[span], shifts=shifts), levels, columns)

    if simulated.window is None:
        yield sample(book, slice(None), confidence)
        return
    changes = book.unit_changes(market, simulated.moves)
    further = book.revaluation(market, simulated.moves, simulated.shifts).further(book.holdings())
    for level in confidence:
        # The base flows have a worst window of their own, which is the one that the backtests use.
        starts, base_var = worst_windows(book.positions, changes, simulated.window, level)
        if further:
            starts, _ = worst_windows(book.positions, changes, simulated.window, level, further)
        for start in np.unique(starts):
            banks, span = starts == start, slice(start, start + simulated.window)
            yield sample(book.select(banks), span, [level], var_base_flows=base_var[banks])
