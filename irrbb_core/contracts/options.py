"""Caps and floors on floating contracts: their value, and their expected pay-outs within the income horizon."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts.columns import BENCHMARKS
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.projection import CASE_MULTIPLIERS
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.terms import Book
from irrbb_core.contracts.volatility import Volatility
from irrbb_core.errors import InputError


def option_values(
    book: Book,
    rates: ZeroRates,
    volatility: float | Volatility,
    *,
    groups: Ints | None = None,
    volatility_multipliers: ArrayLike = 1.0,
    cases: ArrayLike = 0,
) -> Floats:
    """Group × curve: the options' present value to the bank, bought less sold, on the surviving balance.

    `volatility` is normal and annual, as a fraction. Each curve has its multiple of it, and its case of behaviour: 0
    for the base, or from 1 to 6 for a shock's. A scenario's add-on to the change in EVE is its column less column 0.
    """
    return values_by_date(book, rates, volatility, groups, volatility_multipliers, cases, book.today).sum(axis=1)


def values_by_date(
    book: Book,
    rates: ZeroRates,
    volatility: float | Volatility,
    groups: Ints | None,
    volatility_multipliers: ArrayLike,
    cases: ArrayLike,
    day: int,
) -> Floats:
    """`option_values` as group × (paid up to the day, paid after it) × curve."""
    from irrbb_core.contracts.caplets import add_values, new_pieces, new_survival
    from irrbb_core.contracts.schedule import new_schedule

    terms, groups, count = with_options(book, groups)
    discount = daily_discount(rates, terms["end"].max(initial=book.today) - book.today)
    days, curves = discount.shape
    market = (discount, *daily_deviations(terms, volatility, days))
    by_curve = (np.full(curves, volatility_multipliers, float), np.full(curves, cases, np.int64), CASE_MULTIPLIERS)
    values = np.zeros((count, 2, curves))
    if len(terms):
        work = (new_schedule(), new_pieces(), new_survival(len(CASE_MULTIPLIERS)))
        add_values(terms, groups, book.today, day - book.today, *market, *by_curve, *work, values)
    return values


def option_payouts(
    book: Book,
    rates: ZeroRates,
    volatility: float | Volatility,
    horizon_months: int,
    *,
    groups: Ints | None = None,
    basis_shocks: Floats | None = None,
) -> Floats:
    """Group × curve: expected pay-outs to the bank within the horizon, undiscounted, at an unchanged volatility.

    Each row of `basis_shocks` (shock × benchmark, fractions) adds a column: the base curve with that shock.
    """
    from irrbb_core.contracts.caplets import add_payouts

    if not 1 <= horizon_months <= 360:
        raise InputError("the income horizon must be from 1 month to 30 years")
    terms, groups, count = with_options(book, groups)
    horizon = int(add_months(np.asarray(book.as_of), horizon_months).astype(np.int64))
    resets = terms["resets"]
    longest_period = np.where(resets["in_days"], resets["step"], 31 * resets["step"]).max(initial=0)
    last_start = max(horizon, terms["interest"]["given"].max(initial=horizon), terms["start"].max(initial=horizon))
    discount = daily_discount(rates, last_start + longest_period - book.today)
    shifts = np.zeros((discount.shape[1], len(BENCHMARKS)))
    if basis_shocks is not None:
        discount = np.ascontiguousarray(np.hstack([discount, discount[:, [0] * len(basis_shocks)]]))
        shifts = np.vstack([shifts, basis_shocks])
    payouts = np.zeros((count, len(shifts)))
    tenors, deviations = daily_deviations(terms, volatility, len(discount))
    if len(terms):
        add_payouts(terms, groups, book.today, horizon, discount, shifts, tenors, deviations, payouts)
    return payouts


def with_options(book: Book, groups: Ints | None) -> tuple[NDArray[Any], Ints, int]:
    """The records that have a cap or a floor, their groups, and the number of groups in the whole book."""
    if book.terms["lacks_spread"].any():
        raise InputError(
            "a cap or floor cannot be priced without a spread: give one, or give Book.from_frame the curves"
        )
    groups, count = book.groups(groups)
    rows = book.has_option
    return book.take(rows).terms, groups[rows], count


def index_years(terms: NDArray[Any]) -> Floats:
    """The tenor of each floater's index."""
    resets = terms["resets"]
    return resets["step"] / np.where(resets["in_days"], 365, 12)


def daily_deviations(terms: NDArray[Any], volatility: float | Volatility, days: int) -> tuple[Ints, Floats]:
    """Each floater's row, and by row and day from as_of the standard deviation of an index that is fixed then."""
    surface, times = Volatility.flat(volatility), np.arange(days) / 365
    tenors, rows = np.unique(index_years(terms), return_inverse=True)
    return rows, np.array([surface.of_caplets(times, tenor) for tenor in tenors]).reshape(-1, days) * np.sqrt(times)


def daily_discount(rates: ZeroRates, days: int) -> Floats:
    times = np.arange(days + 1) / 365
    return np.ascontiguousarray(np.exp(-rates(times) * times).T)
