"""Cash flows that depend on the move of a rate, in a form that adds up over any number of contracts.

A response is a matrix. Each row is a cash flow at one node of time, given at each of STEPS: the moves of the forward
rate from START to END years. An option's rows are its expected flows when it is exercised as it would be after that
move. They are then discounted on the scenario's whole curve. Since the best exercise is a maximum, a small error in it
costs only its square, so options on similar rates can share their rows.

Stacking two responses adds them.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats, Ints

PART, START, END, THIRD, CASE, POWER, NODE = range(7)
"""A row's first columns. CASE is 0 for a level, or from 1 to 6 for what a shock's behaviour adds to it.

The exercise of a swaption or a call depends on the slope too, so a row counts times this POWER of the twist: the move
of the first half of its rate less that of the second, in units of TWIST and at most MOST_TWISTS.
THIRD is 0, or from 1 to 3 for a row that is given at that third of FINE_STEPS, and is flat beyond it.
"""
KEY_COLUMNS = 7
TWIST, MOST_TWISTS = 0.01, 2.0
BEHAVIOUR, OPTIONS = range(2)
"""The values of PART."""

STEP_SCALE, HALF_STEPS = 0.08, 31


def _steps(fineness: int) -> Floats:
    sines = np.arange(-HALF_STEPS * fineness, HALF_STEPS * fineness + 1) / (fineness * (HALF_STEPS + 1))
    return STEP_SCALE * sines / np.sqrt(1 - sines**2)


STEPS = _steps(1)
"""25 bp apart around no move, 30 bp at 300 bp, and ever wider up to 3,100 bp."""
FINE_STEPS = _steps(3)
"""For flows that have corners, as a table or an option close to its expiry gives them."""
WIDTH = KEY_COLUMNS + len(STEPS)

_FIRST_YEAR = np.array([0, 1, 2, 4, 6, 9, 12, 15, 18, 21]) / 24
_LATER = [np.arange(*span) for span in ((1, 3, 0.25), (3, 10, 0.5), (10, 30, 1), (30, 50, 2), (50, 106, 5))]
TIMES = np.unique(np.concatenate([_FIRST_YEAR, *_LATER, [12.5, 17.5, 22.5]])).astype(np.float64)
"""The first nodes, in years, whose flows are present values. They hold Basel's midpoints, where a move has corners.

The nodes after them are the rulebook's buckets, whose flows are valued as its gaps are.
"""

NOTHING = np.empty((0, WIDTH))


def response(part: int, span: tuple[float, float], flows: Floats, first_node: int = 0, power: int = 0) -> Floats:
    """From `flows` of cases × nodes × (STEPS, or one for flows that no move changes)."""
    case, node = np.nonzero(flows.any(axis=2))
    return of_rows(part, *span, first_node + node, case, flows[case, node], power)


def of_rows(
    part: int, start: ArrayLike, end: ArrayLike, node: Ints, case: Ints, flows: Floats, power: int = 0
) -> Floats:
    rows = np.empty((len(node), WIDTH))
    rows[:, PART], rows[:, START], rows[:, END], rows[:, NODE], rows[:, CASE] = part, start, end, node, case
    rows[:, THIRD], rows[:, POWER], rows[:, KEY_COLUMNS:] = 0, power, flows
    return rows


def in_buckets(part: int, span: tuple[float, float], flows: Floats) -> Floats:
    """As `response`, with the rulebook's buckets as the nodes."""
    return response(part, span, flows, len(TIMES))


def in_fine_steps(part: int, span: tuple[float, float], flows: Floats, first_node: int = 0, power: int = 0) -> Floats:
    """As `response`, with FINE_STEPS. The outer thirds hold what changes beyond the middle one."""
    size = 2 * HALF_STEPS
    low, middle, high = (flows[..., third * size : (third + 1) * size + 1] for third in range(3))
    parts = (low - low[..., -1:], middle, high - high[..., :1])
    thirds = [response(part, span, own, first_node, power) for own in parts]
    for number, rows in enumerate(thirds, start=1):
        rows[:, THIRD] = number
    return np.concatenate(thirds)


def added(responses: Iterable[Floats]) -> Floats:
    """Their sum, with each key once and in order."""
    rows = np.concatenate([NOTHING, *responses])
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows[:, :KEY_COLUMNS].T[::-1])]
    keys = rows[:, :KEY_COLUMNS]
    firsts = np.flatnonzero(np.append(True, (keys[1:] != keys[:-1]).any(axis=1)))
    return np.hstack([keys[firsts], np.add.reduceat(rows[:, KEY_COLUMNS:], firsts)])


def scaled(rows: Floats, factor: float) -> Floats:
    return np.hstack([rows[:, :KEY_COLUMNS], factor * rows[:, KEY_COLUMNS:]])


def between(knots: Floats, times: ArrayLike) -> tuple[Ints, Floats]:
    """For each time, the knot before it and the share of the way to the next. Beyond the ends it is on them."""
    place = np.interp(np.asarray(times, dtype=float), knots, np.arange(len(knots)))
    lower = np.minimum(place.astype(np.int64), max(len(knots) - 2, 0))
    return lower, place - lower


def node_shares(times: Floats) -> Floats:
    """Times × TIMES: a present value goes to the nodes on either side, so that it keeps its mean time."""
    lower, share = between(TIMES, times)
    shares = np.zeros((len(times), len(TIMES)))
    shares[np.arange(len(times)), lower], shares[np.arange(len(times)), lower + 1] = 1 - share, share
    return shares
