"""The record in which the kernels read one contract. Days count from 1970."""

import numpy as np

NO_DAY = -(2**30)  # before every date; as a start, it makes the running period a full one

# Upper bounds and midpoints of the reference terms: Regulation 2024/857, annex, point 3.
REFERENCE_TERM_MONTHS = (12, 18, 24, 36, 48, 60, 72, 84, 96, 108, 120, 180, 240)
REFERENCE_TERM_YEARS = (1, 1.25, 1.75, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 12.5, 17.5, 25)

CYCLE = np.dtype([(name, "i4") for name in ("step", "in_days", "given", "anchor", "roll_day", "first", "last")])
"""Regular dates, `step` months or days apart, and numbered from 0 at the `anchor` month or day.

Dates `first` to `last` are the contract's, and the end date takes the place of the last. `given` is the first date
as the input has it; the fields after it are derived.
"""

_AMOUNTS = ("sign", "balance", "balloon", "instalment")
_RATES = ("rate", "spread", "renewal_spread", "cap", "floor", "prepayment_rate", "redemption_rate")
_DAYS = ("start", "reset", "end", "interest_only_until", "capitalise_until")
_CODES = ("repayment", "last_period", "day_count", "benchmark", "reference_term")
_FLAGS = ("floating", "open_ended", "lacks_spread", "two_cycles", "end_was_moved")
TERM = np.dtype(
    [
        *((name, "f8") for name in (*_AMOUNTS, *_RATES)),
        *((name, "i4") for name in _DAYS),
        *((name, CYCLE) for name in ("principal", "interest", "resets")),
        *((name, "i1") for name in _CODES),
        *((name, "?") for name in _FLAGS),
    ],
    align=True,
)
