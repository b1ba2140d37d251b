"""From the rates that were quoted to a zero rate at every tenor."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats


def interpolation(tenors: Floats, times: ArrayLike) -> Floats:
    """Weights (tenors × times) of linear interpolation, flat beyond the ends."""
    times = np.asarray(times, dtype=float)
    weights = _weights(np.asarray(tenors, dtype=float).tobytes(), times.tobytes())
    return weights.reshape(len(tenors), *times.shape).copy()


@lru_cache(maxsize=32)
def _weights(tenors: bytes, times: bytes) -> Floats:
    """A run asks for the same few grids thousands of times."""
    knots = np.frombuffer(tenors)
    return np.array([np.interp(np.frombuffer(times), knots, unit) for unit in np.eye(len(knots))])


@dataclass(frozen=True)
class Quotes:
    """`rates` is dates × tenors, NaN where a tenor was not quoted.

    They are continuous zero rates, or with `coupons_a_year` par yields.
    """

    tenors: Floats
    rates: Floats
    coupons_a_year: int | None = None

    def zero_rates(self) -> tuple[Floats, Floats]:
        """The tenors, and the zero rates (dates × tenors) with no gaps."""
        filled = _fill(self.tenors, self.rates)
        return _bootstrap(self.tenors, filled, self.coupons_a_year) if self.coupons_a_year else (self.tenors, filled)


def _fill(tenors: Floats, rates: Floats) -> Floats:
    """Interpolates each day over the tenors quoted that day; days that lack the same tenors are done together."""
    filled = rates.copy()
    patterns, pattern_of = np.unique(np.isfinite(rates), axis=0, return_inverse=True)
    for index, quoted in enumerate(patterns):
        if not quoted.all():
            rows = pattern_of.ravel() == index
            filled[rows] = rates[rows][:, quoted] @ interpolation(tenors[quoted], tenors)
    return filled


def _bootstrap(tenors: Floats, par: Floats, periods: int) -> tuple[Floats, Floats]:
    """Zero rates on every coupon date, from par yields that are linear between the quoted tenors."""
    coupon_dates = np.arange(1, int(np.ceil(tenors[-1] * periods - 1e-9)) + 1) / periods
    # Before the first coupon date an instrument pays once, at simple interest.
    short = (tenors > 0) & (tenors < coupon_dates[0] - 1e-9)
    discounts = list((1 / (1 + par[:, short] * tenors[short])).T)
    annuity = np.zeros(len(par))
    for coupon in (par @ interpolation(tenors, coupon_dates)).T / periods:
        discounts.append((1 - coupon * annuity) / (1 + coupon))
        annuity += discounts[-1]
    times = np.concatenate([tenors[short], coupon_dates])
    with np.errstate(invalid="ignore", divide="ignore"):
        return times, -np.log(np.column_stack(discounts)) / times
