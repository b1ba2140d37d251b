"""The repricing-gap form: what reprices in a bucket earns the rate move from its midpoint to the horizon."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.income.horizon import Horizon
from irrbb_core.rulebooks import Buckets


def gap_income_change(gaps: Floats, moves: Floats, horizon: Horizon, gap_changes: Floats | None = None) -> Floats:
    """Shocked minus base income (… × scenarios) of `gaps` (… × buckets) under `moves` (scenarios × buckets).

    `gap_changes` (… × scenarios × buckets) is how behaviour changes the gaps. Buckets past the horizon are ignored.
    """
    inside = len(horizon)
    repricing = gaps[..., None, :inside]
    if gap_changes is not None:
        repricing = repricing + gap_changes[..., :inside]
    return np.asarray((repricing * moves[:, :inside]) @ horizon.remaining)


def swap_income_change(
    buckets: Buckets, moves: Floats, tenor_months: float, reset_months: float = 3, horizon_months: int = 12
) -> Floats:
    """By scenario, the change in income from one unit of a new par swap that receives the fixed rate.

    `moves` is scenarios × buckets, after the floor. The first floating coupon, up to `reset_months`, is already fixed.
    This is the gap form, so it equals the change that the two legs would make as rows of a ladder.
    """
    if not 0 <= reset_months <= tenor_months:
        raise InputError("a swap's first reset must come between today and its end")
    gaps = buckets.split(tenor_months, tenor_months) - buckets.split(reset_months, reset_months)
    return gap_income_change(gaps, moves, Horizon.of(buckets, horizon_months))
