"""The compiled change in value of a response under many moves."""

import math

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.measures.responses import (
    CASE,
    END,
    HALF_STEPS,
    KEY_COLUMNS,
    MOST_TWISTS,
    NODE,
    PART,
    POWER,
    START,
    STEP_SCALE,
    THIRD,
    TIMES,
    TWIST,
    between,
)

_BLOCK = 256  # scenarios at a time, so that their tables stay in cache


def response_changes(
    rows: Floats, midpoints: Floats, moves: Floats, values: Floats, units: Floats, weights: Floats
) -> Floats:
    """Scenarios × (behaviour, options), in one currency.

    `moves` and `units`, their changes in the unit `values`, are scenarios × buckets, and `weights` scenarios × shocks.
    Between the buckets' midpoints a move is linear, and beyond them flat.
    """
    nodes, node = np.unique(rows[:, NODE].astype(np.int64), return_inverse=True)
    dated, buckets = nodes[nodes < len(TIMES)], nodes[nodes >= len(TIMES)] - len(TIMES)
    # A run of rows that differ only in their node shares its place among the steps, and its weight.
    keys = np.delete(rows[:, :KEY_COLUMNS], NODE, axis=1)
    firsts = np.flatnonzero(np.append(True, (keys[1:] != keys[:-1]).any(axis=1)))
    runs = rows[firsts]
    start, middle, end = (_growth(midpoints, times) for times in np.linspace(runs[:, START], runs[:, END], 3))
    years = (runs[:, END] - runs[:, START])[:, None]
    to_nodes, to_rates = -_growth(midpoints, TIMES[dated]), (end - start) / years
    to_twists = (2 * middle - start - end) * (2 / TWIST) / years
    parts, thirds, cases, powers = (runs[:, column].astype(np.int64) for column in (PART, THIRD, CASE, POWER))
    flows = np.ascontiguousarray(rows[:, KEY_COLUMNS:])
    layout = (np.append(firsts, len(rows)), parts, thirds, cases, powers, node, flows)

    def value(moves: Floats, units: Floats, weights: Floats) -> Floats:
        worth = np.vstack([np.exp(to_nodes @ moves.T), (values[buckets] + units[:, buckets]).T])
        by_case = np.vstack([np.ones(len(moves)), weights.T])
        return _values(*layout, to_rates @ moves.T, to_twists @ moves.T, worth, by_case).T

    blocks = [slice(low, low + _BLOCK) for low in range(0, len(moves), _BLOCK)]
    shocked = np.concatenate([value(moves[own], units[own], weights[own]) for own in blocks])
    # The base value comes from the very same arithmetic, so that no move gives exactly no change.
    return shocked - value(*(np.zeros((1, array.shape[1])) for array in (moves, units, weights)))


def _growth(midpoints: Floats, times: Floats) -> Floats:
    """Times × buckets: what a move of each bucket adds to the zero rate times the time."""
    lower, share = between(midpoints, times)
    growth, each = np.zeros((len(times), len(midpoints) + 1)), np.arange(len(times))
    growth[each, lower], growth[each, lower + 1] = (1 - share) * times, share * times
    return growth[:, :-1]


@kernel(error_model="numpy", forceinline=True)
def _cubic(move: float, third: int) -> tuple[int, float, float, float, float]:
    """The first of the four steps around a move, and Lagrange's weight for each. Beyond the last step it stays."""
    place = HALF_STEPS + (HALF_STEPS + 1) * move / math.sqrt(STEP_SCALE**2 + move * move)
    if third:
        place = 3 * place - (third - 1) * 2 * HALF_STEPS
    place = min(max(place, 0.0), 2.0 * HALF_STEPS)
    first = min(max(int(place) - 1, 0), 2 * HALF_STEPS - 3)
    a = place - first
    b, c, d = a - 1, a - 2, a - 3
    return first, -b * c * d * (1 / 6), a * c * d * 0.5, -a * b * d * 0.5, a * b * c * (1 / 6)


@kernel(error_model="numpy", fastmath={"contract"})
def _values(
    bounds: Ints,
    parts: Ints,
    thirds: Ints,
    cases: Ints,
    powers: Ints,
    nodes: Ints,
    flows: Floats,
    rates: Floats,
    twists: Floats,
    worth: Floats,
    by_case: Floats,
) -> Floats:
    """Part × scenario. The last axis of the last four is the scenarios, and their first is runs, nodes or cases."""
    count = worth.shape[1]
    totals, shares, firsts = np.zeros((2, count)), np.empty((4, count)), np.empty(count, np.uint32)
    for run in range(len(parts)):
        third, power = thirds[run], powers[run]
        rate, twist, case, total = rates[run], twists[run], by_case[cases[run]], totals[parts[run]]
        for at in range(count):
            firsts[at], w0, w1, w2, w3 = _cubic(rate[at], third)
            slope = min(max(twist[at], -MOST_TWISTS), MOST_TWISTS)
            weight = case[at] * (slope if power > 0 else 1.0) * (slope if power > 1 else 1.0)
            shares[0, at], shares[1, at], shares[2, at], shares[3, at] = (
                w0 * weight,
                w1 * weight,
                w2 * weight,
                w3 * weight,
            )
        for row in range(bounds[run], bounds[run + 1]):
            own, unit = flows[row], worth[nodes[row]]
            for at in range(count):
                step = firsts[at]
                flow = shares[0, at] * own[step] + shares[1, at] * own[step + np.uint32(1)]
                flow += shares[2, at] * own[step + np.uint32(2)] + shares[3, at] * own[step + np.uint32(3)]
                total[at] += flow * unit[at]
    return totals
