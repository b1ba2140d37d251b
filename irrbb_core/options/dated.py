"""What swaptions and calls share: a schedule of payments, and expected flows on its dates under any curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.compiled import kernel
from irrbb_core.contracts.caplets import fill_survival
from irrbb_core.contracts.projection import CASE_MULTIPLIERS
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.schedule import fill_schedule, new_schedule
from irrbb_core.curves import Curve
from irrbb_core.measures.responses import OPTIONS, STEPS, TWIST, node_shares, response
from irrbb_core.options.pricing import nearest_span


@dataclass(frozen=True)
class Periods:
    """Period j runs from days[j] to days[j + 1]. `survival` is period × case, at each one's start."""

    days: Ints
    years: Floats
    owed: Floats
    pays_interest: Bools
    survival: Floats


def periods_of(terms: NDArray[Any], today: int) -> Iterator[Periods]:
    work = new_schedule()
    schedule = work[0]
    for at in range(len(terms)):
        count, survival = _fill(terms, at, today, CASE_MULTIPLIERS, work)
        pays = schedule["pays_interest"][:count] > 0 if terms["two_cycles"][at] else np.full(count, True)
        years, owed = schedule["years"][:count].copy(), schedule["owed"][:count].copy()
        yield Periods(schedule["days"][: count + 1].astype(np.int64), years, owed, pays, survival[:count])


@kernel(error_model="numpy")
def _fill(terms: NDArray[Any], at: int, today: int, multipliers: Floats, work: NDArray[Any]) -> tuple[int, Floats]:
    count = fill_schedule(terms[at], today, work[0])
    survival = np.empty((count + 1, len(multipliers)))
    fill_survival(terms[at], today, work[0].days, count, multipliers, survival)
    return count, survival


def discount_factors(rates: ZeroRates, times: Floats) -> Floats:
    """Curve × time."""
    return np.exp(-rates(times) * times)


def stepped_discount(curve: Curve, times: Floats) -> Floats:
    """STEPS × time: the curve after each parallel move."""
    return curve.discount(times) * np.exp(-STEPS[:, None] * times)


def twisted(span: tuple[float, float], times: Floats) -> Floats:
    """By time: the factor on a discount factor if forward rates move from TWIST to −TWIST in a line over the span."""
    start, end = nearest_span(*span)
    inside = np.clip(times, start, end)
    return np.exp(-TWIST * ((inside - start) * (end - inside) / (end - start) - np.abs(times - inside)))


def dated_response(curve: Curve, span: tuple[float, float], times: Floats, flows: Floats, power: int = 0) -> Floats:
    """From `flows` of cases × STEPS × times, which depend on the rate over that span of years."""
    at_nodes = (flows * curve.discount(times)) @ node_shares(times)
    return response(OPTIONS, nearest_span(*span), at_nodes.swapaxes(1, 2), power=power)
