"""Caps and floors on floating contracts: their value, and their expected pay-outs within the income horizon."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts.columns import BENCHMARKS
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.terms import Book
from irrbb_core.errors import InputError

SHOCKED_VOLATILITY = 1.25  # Regulation 2024/857, article 13; BCBS 368, paragraph 130


def option_values(book: Book, rates: ZeroRates, volatility: float, *, groups: Ints | None = None) -> Floats:
    """Group × curve: the options' present value to the bank, bought less sold.

    `volatility` is normal and annual, as a fraction. Shocked curves use 1.25 times as much. A scenario's add-on
    to the change in EVE is its column less column 0.
    """
    from irrbb_core.contracts.caplets import add_values
    from irrbb_core.contracts.schedule import new_schedule

    _check(volatility)
    terms, groups, count = _with_options(book, groups)
    discount = _daily_discount(rates, terms["end"].max(initial=book.today) - book.today)
    volatilities = np.append(volatility, np.full(discount.shape[1] - 1, SHOCKED_VOLATILITY * volatility))
    values = np.zeros((count, len(volatilities)))
    if len(terms):
        add_values(terms, groups, book.today, discount, volatilities, new_schedule(), values)
    return values


def option_payouts(
    book: Book,
    rates: ZeroRates,
    volatility: float,
    horizon_months: int,
    *,
    groups: Ints | None = None,
    basis_shocks: Floats | None = None,
) -> Floats:
    """Group × curve: expected pay-outs to the bank within the horizon, undiscounted, at an unchanged volatility.

    Each row of `basis_shocks` (shock × benchmark, fractions) adds a column: the base curve with that shock.
    """
    from irrbb_core.contracts.caplets import add_payouts

    _check(volatility)
    if not 1 <= horizon_months <= 360:
        raise InputError("the income horizon must be from 1 month to 30 years")
    terms, groups, count = _with_options(book, groups)
    horizon = int(add_months(np.asarray(book.as_of), horizon_months).astype(np.int64))
    resets = terms["resets"]
    longest_period = np.where(resets["in_days"], resets["step"], 31 * resets["step"]).max(initial=0)
    last_start = max(horizon, terms["interest"]["given"].max(initial=horizon), terms["start"].max(initial=horizon))
    discount = _daily_discount(rates, last_start + longest_period - book.today)
    shifts = np.zeros((discount.shape[1], len(BENCHMARKS)))
    if basis_shocks is not None:
        discount = np.ascontiguousarray(np.hstack([discount, discount[:, [0] * len(basis_shocks)]]))
        shifts = np.vstack([shifts, basis_shocks])
    payouts = np.zeros((count, len(shifts)))
    if len(terms):
        add_payouts(terms, groups, book.today, horizon, discount, shifts, float(volatility), payouts)
    return payouts


def _with_options(book: Book, groups: Ints | None) -> tuple[NDArray[Any], Ints, int]:
    """The records that have a cap or a floor, their groups, and the number of groups in the whole book."""
    if book.terms["lacks_spread"].any():
        raise InputError(
            "a cap or floor cannot be priced without a spread: give one, or give Book.from_frame the curves"
        )
    groups, count = book.groups(groups)
    rows = book.has_option
    return book.terms[rows], groups[rows], count


def _check(volatility: float) -> None:
    if not 0 <= volatility <= 1:
        raise InputError(f"a normal volatility is a fraction from 0 to 1, such as 0.01 for 100 bp, not {volatility}")


def _daily_discount(rates: ZeroRates, days: int) -> Floats:
    times = np.arange(days + 1) / 365
    return np.ascontiguousarray(np.exp(-rates(times) * times).T)
