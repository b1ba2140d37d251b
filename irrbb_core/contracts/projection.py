"""Contracts to repricing cash flows by bucket, in the base case and under each case of behaviour."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts.columns import BENCHMARKS
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.records import REFERENCE_TERM_YEARS
from irrbb_core.contracts.terms import Book
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Buckets

MULTIPLIERS = {
    "parallel_up": (0.8, 1.2),
    "parallel_down": (1.2, 0.8),
    "steepener": (0.8, 0.8),
    "flattener": (1.2, 1.2),
    "short_up": (0.8, 1.2),
    "short_down": (1.2, 0.8),
}
"""Of the prepayment rate and of the early redemption rate: BCBS 368, tables 3 and 4."""

_SIX_CASES = tuple(MULTIPLIERS.values())
CASE_MULTIPLIERS = np.array([(1.0, 1.0), *_SIX_CASES])
_OPEN_BUCKET_YEARS = 10.0  # Regulation 2024/857, annex, point 2


@dataclass(frozen=True)
class Calendar:
    """A bucket grid laid on the calendar: each bucket's last day (from 1970, inclusive) and length in years.

    `midpoints` are the years from the reporting date at which flows are valued; by default, halfway through.
    """

    last_days: Ints
    years: Floats
    midpoints: Floats | None = None

    @classmethod
    def of(cls, buckets: Buckets, as_of: np.datetime64) -> "Calendar":
        """An overnight bucket ends on the next day, a sight bucket on `as_of`. Part of a month is of 30 days."""
        months = buckets.upper[:-1]
        whole = np.floor(months)
        days = add_months(np.full(len(months), as_of), whole) + np.round(30 * (months - whole)).astype(np.int64)
        days[(months == 0) & (buckets.times[:-1] > 0)] += 1
        last_days = np.append(days.astype(np.int64), np.iinfo(np.int64).max)
        return cls(last_days, np.append(np.diff(months, prepend=0) / 12, _OPEN_BUCKET_YEARS), buckets.times)

    def middle_days(self, today: int) -> Floats:
        """The midpoints as days from 1970."""
        return today + 365 * (np.cumsum(self.years) - self.years / 2 if self.midpoints is None else self.midpoints)


@dataclass(frozen=True)
class Projection:
    """Sums over contracts in their own currency, inflows positive.

    On the case axis, 0 is the base level and the others are changes from it, one for each row of multipliers.
    The last four fields cover the buckets inside the income horizon only, and always include margins.
    """

    principal: Floats
    """Group × case × bucket: principal when it reprices, less what forward starts pay out."""
    interest: Floats
    """Group × case × bucket."""
    drawn: Floats
    """Group: what forward starts pay out, positive for assets."""
    renewed: Floats
    """Group × case × bucket × reference term: repricing flows, principal and interest."""
    renewed_margin: Floats
    """Group × case × bucket: flows at the time when their margin resets, times the new annual margin."""
    known_interest: Floats
    """Group × case × bucket: interest payments less the part accrued before the reporting date."""
    floating: Floats
    """Group × bucket × benchmark: base repricing flows of the floating contracts."""


def project(
    book: Book,
    calendar: Calendar,
    *,
    groups: Ints | None = None,
    multipliers: ArrayLike = _SIX_CASES,
    margins: bool = True,
    income_buckets: int = 0,
    prepayment_rates: Floats | None = None,
) -> Projection:
    """Slot a book, summing by group number.

    `multipliers` is case × (prepayment, early redemption), by default those of the six shocks in their usual order.
    Without `margins`, `interest` leaves out the spread. `income_buckets` is how many lie inside the income horizon.
    `prepayment_rates` (contract × case, the base first) replace the contracts' own rates and all multipliers.
    """
    from irrbb_core.contracts import schedule, slotting  # numba is slow to import, and many runs need none

    groups, count = book.groups(groups)
    buckets = len(calendar.last_days)
    middles = calendar.middle_days(book.today)
    if not len(calendar.years) == len(middles) == buckets or calendar.last_days[-1] < book.terms["end"].max(initial=0):
        raise InputError("the calendar needs a length for each bucket, and must reach the last end date")
    if not 0 <= income_buckets <= buckets:
        raise InputError(f"income_buckets must be from 0 to {buckets}")
    wanted = np.asarray(multipliers, dtype=np.float64).reshape(-1, 2)
    if not (wanted >= 0).all():
        raise InputError("behavioural multipliers must be zero or more")
    if prepayment_rates is None:
        distinct, position = np.unique(wanted, axis=0, return_inverse=True)  # the six scenarios have four
        terms, cases, own_rates = book.terms, np.vstack([[1.0, 1.0], distinct]), np.empty((0, 0))
    else:
        terms, own_rates = book.terms.copy(), np.ascontiguousarray(prepayment_rates, dtype=np.float64)
        if own_rates.ndim != 2 or len(own_rates) != len(terms) or not (own_rates >= 0).all():
            raise InputError("prepayment_rates needs a row of rates, zero or more, for each contract")
        terms["prepayment_rate"] = 1.0
        cases, position = np.ones((own_rates.shape[1], 2)), np.arange(own_rates.shape[1] - 1)

    cash = np.zeros((count, len(cases), buckets, 2))
    drawn = np.zeros(count)
    renewed = np.zeros((count, len(cases), income_buckets, len(REFERENCE_TERM_YEARS)))
    earnings = np.zeros((count, len(cases), income_buckets, 2))
    floating = np.zeros((count, income_buckets, len(BENCHMARKS)))
    inputs = (terms, groups, book.today, calendar.last_days, calendar.years, middles, cases, own_rates)
    slotting.slot(*inputs, float(not margins), schedule.new_schedule(), cash, drawn, renewed, earnings, floating)

    order = np.append(0, position + 1)
    cash, earnings = cash[:, order], earnings[:, order]
    return Projection(
        principal=cash[..., slotting.PRINCIPAL],
        interest=cash[..., slotting.INTEREST],
        drawn=drawn,
        renewed=renewed[:, order],
        renewed_margin=earnings[..., slotting.RENEWED_MARGIN],
        known_interest=earnings[..., slotting.KNOWN_INTEREST],
        floating=floating,
    )
