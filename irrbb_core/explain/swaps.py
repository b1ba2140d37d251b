"""Par swaps as pairs of contracts, so that a hedge is measured just as it will be once booked."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Days, Floats
from irrbb_core.contracts import Book, Calendar, Projection, project
from irrbb_core.contracts.dates import add_months
from irrbb_core.curves import Curve
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Buckets

RESET_MONTHS = 3


@dataclass(frozen=True)
class ParSwaps:
    """Swaps that start on `as_of`: a yearly fixed coupon against a quarterly one, the first of which is already set."""

    as_of: dt.date
    years: tuple[int, ...]
    fixed_rates: Floats
    floating_rate: float

    @property
    def end_dates(self) -> Days:
        return self._after(12 * np.array(self.years))

    @property
    def reset_date(self) -> dt.date:
        return self._after(np.array([RESET_MONTHS]))[0].item()

    def contracts(self) -> pd.DataFrame:
        """Contracts for one unit of each swap that receives the fixed rate: the fixed legs, then the floating."""
        both = pd.DataFrame({"balance": 1.0, "start_date": self.as_of, "end_date": self.end_dates})
        fixed = both.assign(side="asset", rate=self.fixed_rates, rate_type="fixed", repayment_frequency="1Y")
        floating = both.assign(
            side="liability",
            rate=self.floating_rate,
            rate_type="floating",
            repayment_frequency=f"{RESET_MONTHS}M",
            next_repricing_date=self.reset_date,
        )
        return pd.concat([fixed, floating], ignore_index=True).assign(repayment_type="bullet")

    def project(self, buckets: Buckets, income_buckets: int = 0) -> Projection:
        """The cash flows of `contracts`, with a group for each swap."""
        book = Book.from_frame(self.contracts(), self.as_of)
        groups = np.tile(np.arange(len(self.years)), 2)
        return project(book, Calendar.of(buckets, book.as_of), groups=groups, income_buckets=income_buckets)

    def _after(self, months: np.ndarray) -> Days:
        return add_months(np.full(len(months), np.datetime64(self.as_of, "D")), months)


def par_swaps(curve: Curve, as_of: dt.date, years: Sequence[int]) -> ParSwaps:
    """Swaps of these whole years, each of whose legs is worth its notional on the zero curve."""
    if not years or min(years) < 1:
        raise InputError("a swap runs for one whole year or more")
    discounts = curve.discount(np.arange(1, max(years) + 1))
    fixed = ((1 - discounts) / np.cumsum(discounts))[np.array(years) - 1]
    period = RESET_MONTHS / 12
    return ParSwaps(as_of, tuple(years), fixed, float(1 / curve.discount(period) - 1) / period)
