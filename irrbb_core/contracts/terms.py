"""Contract terms in the packed form that the kernels read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Ints
from irrbb_core.contracts.columns import (
    BENCHMARKS,
    DAY_COUNTS,
    EMPTY,
    RATE_LIMITS,
    REPAYMENT_TYPES,
    RULES,
    SIDES,
    Columns,
)
from irrbb_core.errors import InputError

NO_START = -(2**31)  # before every date, so that the running period counts as a full one

# Upper bounds and midpoints of the reference terms: Regulation 2024/857, annex, point 3.
REFERENCE_TERM_MONTHS = (12, 18, 24, 36, 48, 60, 72, 84, 96, 108, 120, 180, 240)
REFERENCE_TERM_YEARS = (1, 1.25, 1.75, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 12.5, 17.5, 25)

_NUMBERS = ("sign", "balance", *RATE_LIMITS)
_DATES = ("start", "reset", "end", "end_month", "roll_day", "period_months")
_CODES = ("floating", "repayment", "day_count", "benchmark", "reference_term")
_TERM = np.dtype([(name, "f8") for name in _NUMBERS] + [(name, "i8") for name in (*_DATES, *_CODES)])
_CACHED_ROWS = 4096  # records are filled field by field, which is slow unless they stay in the processor's cache


@dataclass(frozen=True)
class Book:
    """Contracts at one date, packed for the kernels. Make it with `from_frame`: they trust what it checks."""

    as_of: np.datetime64
    terms: NDArray[Any]

    @classmethod
    def from_frame(cls, contracts: pd.DataFrame, as_of: object) -> "Book":
        """From the columns of the `contracts` input, with every rate as a fraction."""
        day = np.datetime64(pd.Timestamp(as_of).date(), "D")
        columns = Columns(contracts, day)
        for rule in RULES:
            if (broken := rule.broken(columns)).any():
                row = contracts.index[broken.argmax()]
                raise InputError(f"contract in row {row}, column {rule.column}: {rule.cause}")
        return cls(day, _pack(columns, day))

    @property
    def today(self) -> int:
        return int(self.as_of.astype(np.int64))

    @property
    def has_option(self) -> Bools:
        return np.asarray(np.isfinite(self.terms["cap"]) | np.isfinite(self.terms["floor"]))

    def groups(self, groups: Ints | None) -> tuple[Ints, int]:
        """Each contract's group number, checked, and the number of groups. None puts all in one."""
        if groups is None:
            return np.zeros(len(self.terms), np.int64), 1
        groups = np.array(groups, dtype=np.int64)
        if groups.shape != self.terms.shape or (groups < 0).any():
            raise InputError("groups must hold one number, zero or more, for each contract")
        return groups, int(groups.max(initial=-1)) + 1


def _pack(columns: Columns, as_of: np.datetime64) -> NDArray[Any]:
    from irrbb_core.contracts.schedule import derive_dates

    start, end, floating = columns.start, columns.end, columns.floating
    terms: dict[str, Any] = {}
    terms["sign"] = np.where(columns.choice("side", SIDES) == SIDES.index("asset"), 1.0, -1.0)
    terms["balance"] = columns.number("balance")
    for name in ("rate", "spread", "prepayment_rate", "redemption_rate"):
        terms[name] = np.nan_to_num(columns.number(name))
    renewal = columns.number("renewal_spread")
    terms["renewal_spread"] = np.where(np.isnan(renewal), terms["spread"], renewal)
    for name in ("cap", "floor"):
        terms[name] = np.where(floating, columns.number(name), np.nan)

    terms["start"] = np.where(np.isnat(start), NO_START, start.astype(np.int64))
    terms["reset"] = np.where(floating, np.fmax(columns.reset, start), end).astype(np.int64)
    terms["end"] = end.astype(np.int64)
    terms["period_months"] = columns.period_months

    terms["floating"] = floating
    terms["repayment"] = columns.choice("repayment_type", REPAYMENT_TYPES)
    terms["day_count"] = np.maximum(columns.choice("day_count", DAY_COUNTS), 0)
    by_period = np.select(
        [columns.period_months == months for months in (1, 3, 6, 12)],
        [BENCHMARKS.index(name) for name in ("1M", "3M", "6M", "12M")],
        BENCHMARKS.index("other"),
    )
    benchmark = columns.choice("benchmark", BENCHMARKS)
    terms["benchmark"] = np.where(benchmark == EMPTY, by_period, benchmark)

    packed = np.zeros(len(end), _TERM)
    for low in range(0, len(end), _CACHED_ROWS):
        for name, values in terms.items():
            packed[name][low : low + _CACHED_ROWS] = values[low : low + _CACHED_ROWS]
    derive_dates(packed, int(as_of.astype(np.int64)))
    return packed
