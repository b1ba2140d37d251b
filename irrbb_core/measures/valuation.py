"""Turns rate moves into changes in the value of one unit held in each bucket."""

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve
from irrbb_core.rulebooks import Rulebook


def unit_values(rulebook: Rulebook, curve: Curve) -> Floats:
    """Base value of one unit in each bucket: its discount factor, or par under the duration valuations."""
    times = rulebook.buckets.times
    return curve.discount(times) if rulebook.valuation == "present_value" else np.ones_like(times)


def unit_changes(rulebook: Rulebook, curve: Curve, moves: Floats) -> Floats:
    """Value changes with the shape of `moves`, whose last axis is the rulebook's buckets."""
    times = rulebook.buckets.times
    if rulebook.valuation == "present_value":
        return curve.discount(times) * np.expm1(-moves * times)
    if rulebook.valuation == "duration":
        return -supervisory_durations(rulebook) * moves
    duration, convexity = par_bond_risk(par_yields(curve, times), times)
    if rulebook.valuation == "market_duration":
        return -duration * moves
    return moves * (0.5 * convexity * moves - duration)


def supervisory_durations(rulebook: Rulebook) -> Floats:
    """The published figures where the buckets have them; otherwise those of the 5% bond that they rest on."""
    buckets = rulebook.buckets
    if buckets.weights_pct and rulebook.duration_source == "weights":
        return np.array(buckets.weights_pct) / 2
    return np.array(buckets.durations or [five_percent_duration(time) for time in buckets.midpoints])


def five_percent_duration(maturity: float) -> float:
    """Modified duration at a 5% yield of a bond with full 5% annual coupons counted back from maturity."""
    if maturity == 0:
        return 0.0
    times = np.arange(maturity, 0, -1)
    values = (0.05 + (times == maturity)) / 1.05**times
    return float(values @ times / values.sum() / 1.05)


def par_yields(curve: Curve, maturities: Floats) -> Floats:
    """Coupons that price half-yearly bonds at par; a first period may be short."""
    yields = curve.rates(maturities)
    for index in np.flatnonzero(maturities > 0):
        dates = np.arange(maturities[index], 1e-9, -0.5)
        discounts = curve.discount(dates)
        yields[index] = (1 - discounts[0]) / (np.minimum(dates, 0.5) @ discounts)
    return yields


def par_bond_risk(yields: ArrayLike, maturities: ArrayLike) -> tuple[Floats, Floats]:
    """Modified duration and convexity of par bonds with half-yearly coupons."""
    rate, years = np.asarray(yields, dtype=float), np.asarray(maturities, dtype=float)
    # The closed forms are 0/0 at a yield of zero, so their series take over close to it.
    near_zero = np.abs(rate) < 1e-6
    safe = np.where(near_zero, 1.0, rate)
    log_discount = -2 * years * np.log1p(safe / 2)
    duration = -np.expm1(log_discount) / safe
    convexity = 2 * (duration - years * np.exp(log_discount) / (1 + safe / 2)) / safe
    at_zero = years * (years + 0.5)
    return (
        np.where(near_zero, years - rate * at_zero / 2, duration),
        np.where(near_zero, at_zero * (1 - 2 * rate * (years + 1) / 3), convexity),
    )
