"""The spread of a floater that gives none: its rate less the index at its last fixing."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Floats
from irrbb_core.contracts.columns import DAY_COUNTS, Frequency
from irrbb_core.contracts.records import NO_DAY
from irrbb_core.curves import Curve, CurveHistory
from irrbb_core.errors import InputError


def with_implied_spreads(
    terms: NDArray[Any], as_of: np.datetime64, curves: CurveHistory, has_renewal_spread: Bools
) -> NDArray[Any]:
    """A copy in which no record `lacks_spread`."""
    terms, rows = terms.copy(), terms["lacks_spread"]
    terms["spread"][rows] = terms["rate"][rows] - _index_rates(terms[rows], as_of, curves)
    terms["renewal_spread"] = np.where(rows & ~has_renewal_spread, terms["spread"], terms["renewal_spread"])
    terms["lacks_spread"] = False
    return terms


def _index_rates(terms: NDArray[Any], as_of: np.datetime64, curves: CurveHistory) -> Floats:
    """The risk-free rate from the last fixing to the next reset, compounded as often as the contract resets."""
    today, start, reset = int(as_of.astype(np.int64)), terms["start"], terms["reset"].astype(float)
    resets = Frequency(terms["resets"]["step"].astype(np.int64), terms["resets"]["in_days"] > 0)
    fixing = resets.shift(reset, -1, np.full(len(terms), True))
    # More than a period before its reset, the contract is still on the rate that it started with.
    fixing = np.where(fixing > today, np.where(start == NO_DAY, today, start), np.maximum(fixing, start))
    years = np.maximum(reset - fixing, 1) / 365
    wait = np.maximum(fixing - today, 0) / 365

    zero_rates, curve_days = np.empty(len(terms)), np.minimum(fixing, today).astype(np.int64)
    for day in np.unique(curve_days):
        rows, curve = curve_days == day, _curve_on(curves, np.datetime64(int(day), "D"), as_of)
        growth = curve.discount(wait[rows]) / curve.discount(wait[rows] + years[rows])
        zero_rates[rows] = np.log(growth) / years[rows]
    period = np.minimum(years, resets.mean_days / 365)
    days_a_year = np.where(terms["day_count"] == DAY_COUNTS.index("ACT/360"), 360, 365)
    return np.asarray(np.expm1(zero_rates * period) / period * days_a_year / 365)


def _curve_on(curves: CurveHistory, day: np.datetime64, as_of: np.datetime64) -> Curve:
    """The reporting date's curve stands in where the history lacks the day."""
    with suppress(InputError):
        return curves.at(day)
    return curves.at(as_of)
