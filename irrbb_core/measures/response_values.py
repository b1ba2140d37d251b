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


def response_changes(
    rows: Floats, midpoints: Floats, moves: Floats, values: Floats, units: Floats, weights: Floats
) -> Floats:
    """Scenarios × (behaviour, options), in one currency.

    `moves` and `units`, their changes in the unit `values`, are scenarios × buckets, and `weights` scenarios × shocks.
    Between the buckets' midpoints a move is linear, and beyond them flat.
    """
    nodes, node = np.unique(rows[:, NODE].astype(np.int64), return_inverse=True)
    dated, buckets = nodes[nodes < len(TIMES)], nodes[nodes >= len(TIMES)] - len(TIMES)
    # Rows that follow each other with one part and one rate share its place among the steps.
    changed = (np.diff(rows[:, [PART, START, END, THIRD]], axis=0, prepend=-1) != 0).any(axis=1)
    bounds = np.append(np.flatnonzero(changed), len(rows))
    spans = np.linspace(rows[changed, START], rows[changed, END], 3, axis=1)
    times = np.concatenate([TIMES[dated], spans.ravel()])
    lower, share = between(midpoints, times)
    runs = (bounds, rows[changed, PART].astype(np.int64), rows[changed, THIRD].astype(np.int64))
    flows = (
        node,
        rows[:, CASE].astype(np.int64),
        rows[:, POWER].astype(np.int64),
        np.ascontiguousarray(rows[:, KEY_COLUMNS:]),
    )

    def value(moves: Floats, units: Floats, weights: Floats) -> Floats:
        totals, worth = np.zeros((len(moves), 2)), values[buckets] + units[:, buckets]
        market = (np.ascontiguousarray(array) for array in (moves, worth, weights))
        _add_values(*runs, *flows, times, lower, share, *market, totals)
        return totals

    # The base value comes from the very same arithmetic, so that no move gives exactly no change.
    return value(moves, units, weights) - value(*(np.zeros((1, array.shape[1])) for array in (moves, units, weights)))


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
def _add_values(
    bounds: Ints,
    parts: Ints,
    thirds: Ints,
    nodes: Ints,
    cases: Ints,
    powers: Ints,
    flows: Floats,
    times: Floats,
    lower: Ints,
    share: Floats,
    moves: Floats,
    bucket_worth: Floats,
    weights: Floats,
    totals: Floats,
) -> None:
    """`times` are those of the dated nodes, and then the start, middle and end of each run's rate."""
    dated, last = len(times) - 3 * len(parts), moves.shape[1] - 1
    growth, worth, by_case = (
        np.empty(len(times)),
        np.empty(dated + bucket_worth.shape[1]),
        np.ones(1 + weights.shape[1]),
    )
    by_power, a_year = np.ones(3), 1 / (times[dated + 2 :: 3] - times[dated::3])
    for scenario in range(len(moves)):
        for at in range(len(times)):
            before, after = moves[scenario, np.uint32(lower[at])], moves[scenario, np.uint32(min(lower[at] + 1, last))]
            growth[at] = times[at] * (before + share[at] * (after - before))
        for at in range(dated):
            worth[at] = math.exp(-growth[at])
        for at in range(bucket_worth.shape[1]):
            worth[dated + at] = bucket_worth[scenario, at]
        for at in range(weights.shape[1]):
            by_case[1 + at] = weights[scenario, at]
        for run in range(len(parts)):
            place = np.uint32(dated + 3 * run)
            start, middle, end = growth[place], growth[place + np.uint32(1)], growth[place + np.uint32(2)]
            twist = min(max((2 * middle - start - end) * a_year[run] * (2 / TWIST), -MOST_TWISTS), MOST_TWISTS)
            by_power[1], by_power[2] = twist, twist * twist
            first, w0, w1, w2, w3 = _cubic((end - start) * a_year[run], thirds[run])
            s0, s1, s2, s3 = np.uint32(first), np.uint32(first + 1), np.uint32(first + 2), np.uint32(first + 3)
            value = 0.0
            for row in range(np.uint32(bounds[run]), np.uint32(bounds[run + 1])):
                flow = w0 * flows[row, s0] + w1 * flows[row, s1] + w2 * flows[row, s2] + w3 * flows[row, s3]
                weight = by_case[np.uint32(cases[row])] * by_power[np.uint32(powers[row])]
                value += flow * (worth[np.uint32(nodes[row])] * weight)
            totals[scenario, parts[run]] += value
