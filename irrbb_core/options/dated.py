"""What swaptions and calls share: a schedule of payments, and expected flows on its dates under any curve."""

from collections.abc import Callable, Iterator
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
from irrbb_core.measures.responses import FINE_STEPS, OPTIONS, STEPS, TWIST, in_fine_steps, node_shares, response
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


def dated_responses(
    curve: Curve,
    span: tuple[float, float],
    times: Floats,
    expected_flows: Callable[[Floats], Floats],
    fine: bool = False,
) -> Iterator[Floats]:
    """Of an option on the rate over that span of years: a parabola through its flows with no twist and one either way.

    `expected_flows` takes discount factors of curves × times, and gives cases × curves × times.
    """
    start, end = nearest_span(*span)
    inside, base = np.clip(times, start, end), curve.discount(times)
    # Forward rates move from TWIST to −TWIST in a line over the span.
    twist = np.exp(-TWIST * ((inside - start) * (end - inside) / (end - start) - np.abs(times - inside)))
    steps, respond = (FINE_STEPS, in_fine_steps) if fine else (STEPS, response)
    stepped = base * np.exp(-steps[:, None] * times)
    flows = expected_flows(np.concatenate([stepped, stepped * twist, stepped / twist]))
    level, flatter, steeper = np.split((flows * base) @ node_shares(times), 3, axis=1)
    for power, own in enumerate([level, (flatter - steeper) / 2, (flatter + steeper) / 2 - level]):
        yield respond(OPTIONS, (start, end), own.swapaxes(1, 2), power=power)
