"""From a core and its run-off to shares of a rulebook's buckets, within the supervisory caps."""

from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Buckets
from irrbb_core.rulebooks.model import DepositCap


@dataclass(frozen=True)
class Profile:
    """Shares of the whole balance by bucket. Each adds up to 1."""

    capped: Floats
    uncapped: Floats


def core_by_bucket(not_repriced: Floats, buckets: Buckets) -> Floats:
    """What reprices in each bucket, from what has not yet repriced after 0, 1, 2 … months, which ends at zero."""
    months = np.arange(len(not_repriced))
    return np.interp(buckets.lower, months, not_repriced) - np.interp(buckets.upper, months, not_repriced)


def bucket_profile(
    core: Floats, buckets: Buckets, cap: DepositCap | None = None, multiplier: float = 1.0, ceiling: float = 1.0
) -> Profile:
    """Puts whatever is not `core` (shares of the balance by bucket) at sight.

    A scenario's `multiplier` scales the core, up to the `ceiling` share of the balance. The caps come after it, as in
    article 8 of Regulation (EU) 2024/857.
    """
    share, sight = float(core.sum()), buckets.split(0, 0)
    if not (core >= -1e-12).all() or share > 1 + 1e-9:
        raise InputError("a core's shares cannot be negative or add up to more than 1")
    if share <= 0:
        return Profile(sight, sight)
    shape, scaled = np.maximum(core, 0) / share, min(share * multiplier, ceiling, 1.0)
    uncapped = scaled * shape + (1 - scaled) * sight
    if cap is None:
        return Profile(uncapped, uncapped)
    allowed = min(scaled, cap.core_share)
    if cap.average_of == "balance":
        return Profile(_shortened(allowed * shape + (1 - allowed) * sight, buckets.times, cap.average_years), uncapped)
    return Profile(allowed * _shortened(shape, buckets.times, cap.average_years) + (1 - allowed) * sight, uncapped)


def _shortened(shape: Floats, times: Floats, average_years: float) -> Floats:
    """Pulls in the longest amounts, and no others, until the mean midpoint is `average_years`."""
    if shape @ times <= average_years:
        return shape
    # The mean is the area under the curve of what is still outstanding, so that area is cut off from the right.
    outstanding, steps = np.cumsum(shape[::-1])[::-1][1:], np.diff(times)
    area_before = times[0] + np.concatenate([[0], np.cumsum(outstanding * steps)[:-1]])
    kept = np.clip((average_years - area_before) / np.maximum(steps, 1e-12), 0, outstanding)
    return np.maximum(-np.diff(np.concatenate([[1], kept, [0]])), 0)
