"""Compiled: adds caplets and floorlets up in cells of fixing date, tenor and moneyness, and turns those into flows.

With ω = 1 for a caplet and −1 for a floorlet, one that is exercised with chance Φ(z) is worth ω(F − K)Φ(z) + sφ(z) on
its paying date, whatever the z. That is linear in the discount factors of its period's two ends, and exact at the best
z. So a cell needs only the sums of the factors of Φ and φ at each node of time, and its caplets share their z.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.caplets import fill_pieces, has_behaviour
from irrbb_core.contracts.normal import chance_below, expected_excess
from irrbb_core.measures.responses import STEP_SCALE, STEPS, TIMES

_HALF_BINS = 63  # of moneyness, spread as the steps are, but twice as closely
_BINS = 2 * _HALF_BINS + 1
_NODES = len(TIMES)
KEYS_A_CLASS = 2 * _BINS * _NODES
"""A key numbers a class of fixing date and tenor, cap or floor, a bin and a node, in that order."""
FULL = -1

# The factors of Φ, of φ and of the whole price. The last moves a price from the period's end to its payment.
_CHANCE, _DENSITY, _PRICE = range(3)
_MOST_NEW_SLOTS = 12


@kernel(error_model="numpy", forceinline=True)
def _bin_of(moneyness: float) -> int:
    place = (_HALF_BINS + 1) * moneyness / math.sqrt(STEP_SCALE**2 + moneyness * moneyness)
    return min(max(int(place + _HALF_BINS + 0.5), 0), _BINS - 1)


@kernel(error_model="numpy")
def add_to_cells(
    terms: NDArray[Any],
    as_of: int,
    discount: Floats,
    tenors: Ints,
    deviations: Floats,
    first_classes: Ints,
    class_of_day: Ints,
    node_of_day: Ints,
    share_of_day: Floats,
    multipliers: Floats,
    work: NDArray[Any],
    pieces: NDArray[Any],
    survival: Floats,
    slots: NDArray[np.int32],
    keys: Ints,
    sums: Floats,
) -> int:
    """Fill sums[slot, case, factor] and keys[slot], from slot 1. Returns the number of slots with slot 0, or FULL.

    `slots` must be zero, and gets each key's slot. A caplet's class is its contract's first plus that of its day.
    """
    used, values = 1, np.empty(len(multipliers))
    days, factors = np.empty(3, np.int64), np.zeros((3, 3))  # of the fixing, the period's end and the payment
    for i in range(len(terms)):
        term, at = terms[i], 0
        count = fill_pieces(term, as_of, multipliers, work[0], pieces, survival)
        cases = len(multipliers) if has_behaviour(term) else 1
        while at < count:
            fixing, end, years = pieces[at].fixing, pieces[at].next_fixing, pieces[at].index_years
            contractual = waited = 0.0
            for case in range(cases):
                values[case] = 0.0
            while at < count and pieces[at].fixing == fixing:
                piece, at = pieces[at], at + 1
                value = piece.size * discount[piece.paid_on]
                contractual, waited = contractual + value, waited + value * piece.paid_on
                for case in range(cases):
                    values[case] += value * (survival[piece.period, case] if cases > 1 else 1.0)
            if contractual == 0:
                continue
            if used + _MOST_NEW_SLOTS > len(keys):
                return FULL
            for case in range(1, cases):
                values[case] -= values[0]

            days[0], days[1], days[2] = fixing, end, int(waited / contractual + 0.5)
            growth = discount[fixing] / discount[end]
            coupon = (growth - 1) / years + term.spread
            for is_floor in range(2):
                strike, omega = (term.floor, -1.0) if is_floor else (term.cap, 1.0)
                if math.isnan(strike):
                    continue
                moneyness = omega * (coupon - strike)
                cell = (2 * (first_classes[i] + class_of_day[fixing]) + is_floor) * _BINS + _bin_of(moneyness)
                factors[0, _CHANCE] = omega * growth / years
                factors[1, _CHANCE] = moneyness - factors[0, _CHANCE]
                factors[1, _DENSITY] = deviations[tenors[i], fixing]
                factors[1, _PRICE], factors[2, _PRICE] = (0.0, 0.0) if days[2] == end else (-1.0, 1.0)
                for date in range(2 if days[2] == end else 3):
                    for later in range(2):
                        key = np.uint32(cell * _NODES + node_of_day[days[date]] + later)
                        if not slots[key]:
                            slots[key], keys[used], sums[used], used = used, key, 0.0, used + 1
                        slot, share = np.uint32(slots[key]), share_of_day[days[date]]
                        held = -omega * (share if later else 1 - share)  # the lender has sold the cap
                        for case in range(cases):
                            for factor in range(3):
                                sums[slot, case, factor] += held * values[case] * factors[date, factor]
    return used


@kernel(error_model="numpy", fastmath={"contract"})
def add_flows(order: Ints, keys: Ints, sums: Floats, rows: Ints, class_deviations: Floats, flows: Floats) -> None:
    """Add each slot of `order`, in which the keys rise, to flows[its row, case, step]."""
    chance, density, price, latest = np.empty(len(STEPS)), np.empty(len(STEPS)), np.empty(len(STEPS)), -1
    for at in range(len(order)):
        slot, cell = order[at], keys[order[at]] // _NODES
        if cell != latest:
            latest, deviation = cell, class_deviations[cell // (2 * _BINS)]
            sine, omega = (cell % _BINS - _HALF_BINS) / (_HALF_BINS + 1), 1 - 2 * (cell // _BINS % 2)
            moneyness = STEP_SCALE * sine / math.sqrt(1 - sine * sine)
            for step in range(len(STEPS)):
                z = (moneyness + omega * STEPS[step]) / deviation
                excess = expected_excess(z, 1.0)
                chance[step], price[step] = chance_below(z), deviation * excess
                density[step] = excess - z * chance[step]
        for case in range(sums.shape[1]):
            of_chance, of_density, of_price = (
                sums[slot, case, _CHANCE],
                sums[slot, case, _DENSITY],
                sums[slot, case, _PRICE],
            )
            if of_chance != 0 or of_density != 0 or of_price != 0:
                for step in range(len(STEPS)):
                    flows[rows[at], case, step] += (
                        of_chance * chance[step] + of_density * density[step] + of_price * price[step]
                    )
