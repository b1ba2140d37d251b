"""Contract terms: what is accepted, and the packed form that the kernels read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Days, Floats, Ints
from irrbb_core.contracts.dates import add_months
from irrbb_core.errors import InputError

SIDES = ("asset", "liability")
RATE_TYPES = ("fixed", "floating")
REPAYMENT_TYPES = ("bullet", "linear", "annuity")
DAY_COUNTS = ("ACT/ACT-ICMA", "ACT/ACT", "ACT/360", "ACT/365", "30/360", "30E/360")  # the first is the default
BENCHMARKS = ("overnight", "1M", "3M", "6M", "12M", "policy", "other")  # Regulation 2024/857, article 23
LONGEST_TERM_MONTHS = 1200
NO_START = -(2**31)  # before every date, so that the running period counts as a full one

# Upper bounds and midpoints of the reference terms: Regulation 2024/857, annex, point 3.
REFERENCE_TERM_MONTHS = (12, 18, 24, 36, 48, 60, 72, 84, 96, 108, 120, 180, 240)
REFERENCE_TERM_YEARS = (1, 1.25, 1.75, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5, 12.5, 17.5, 25)

_LIMITS = {
    "rate": (-0.1, 1.0),
    "spread": (-1.0, 1.0),
    "renewal_spread": (-1.0, 1.0),
    "cap": (-0.1, 1.0),
    "floor": (-0.1, 1.0),
    "prepayment_rate": (0.0, 1.0),
    "redemption_rate": (0.0, 1.0),
}

_NUMBERS = ("sign", "balance", *_LIMITS)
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
        columns = _Columns(contracts)
        for column, cause, broken in _faults(columns, np.full(len(contracts), day)):
            if broken.any():
                raise InputError(f"contract in row {contracts.index[broken.argmax()]}, column {column}: {cause}")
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


def faults(contracts: pd.DataFrame) -> Iterator[tuple[str, str, Bools]]:
    """Every rule for a contract: its column, its cause, and the rows that break it. Needs a column `as_of`."""
    columns = _Columns(contracts)
    return _faults(columns, columns.days("as_of"))


class _Columns:
    """A frame's columns as plain arrays. An absent column reads as an empty one."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.start, self.reset, self.end = map(self.days, ("start_date", "next_repricing_date", "end_date"))
        self.side = self.choice("side", SIDES)
        self.rate_type = self.choice("rate_type", RATE_TYPES)
        self.repayment = self.choice("repayment_type", REPAYMENT_TYPES)
        self.day_count = self.choice("day_count", DAY_COUNTS)
        self.benchmark = self.choice("benchmark", BENCHMARKS)
        self.period_months = self._coded("repayment_frequency", _tenor_months)
        self.floating = self.rate_type == RATE_TYPES.index("floating")

    def number(self, name: str) -> Floats:
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        return np.asarray(self.frame[name].to_numpy(dtype=np.float64, na_value=np.nan))

    def days(self, name: str) -> Days:
        if name not in self.frame:
            return np.full(len(self.frame), np.datetime64("NaT", "D"))
        column = self.frame[name]
        if column.dtype.kind == "M":
            return np.asarray(column.to_numpy().astype("M8[D]"))
        codes, values = pd.factorize(column)
        return np.array([*values, None], dtype="M8[D]")[codes]

    def choice(self, name: str, choices: Sequence[str]) -> Ints:
        positions = {choice.lower(): position for position, choice in enumerate(choices)}
        return self._coded(name, lambda text: positions.get(text.lower(), _UNKNOWN))

    def _coded(self, name: str, code: Any) -> Ints:
        if name not in self.frame:
            return np.full(len(self.frame), _EMPTY)
        codes, values = pd.factorize(self.frame[name])
        return np.array([*(code(str(value)) for value in values), _EMPTY], dtype=np.int64)[codes]


_EMPTY, _UNKNOWN = -1, -2


def _tenor_months(text: str) -> int:
    tenor = re.fullmatch(r"([0-9]{1,4})([MY])", text.strip().upper())
    months = int(tenor[1]) * (12 if tenor[2] == "Y" else 1) if tenor else 0
    return months if 1 <= months <= LONGEST_TERM_MONTHS else _UNKNOWN


def _faults(columns: _Columns, as_of: Days) -> Iterator[tuple[str, str, Bools]]:
    # A comparison with an empty date or number is false, so each rule passes over the empty cells by itself.
    start, reset, end, floating = columns.start, columns.reset, columns.end, columns.floating
    yield "as_of", "must be in the years 1900 to 2199", ~((as_of >= _FIRST_DAY) & (as_of < _LAST_DAY))
    yield "side", _one_of(SIDES), columns.side < 0
    balance = columns.number("balance")
    yield "balance", "must be a number, zero or more: the side gives the sign", ~(np.isfinite(balance) & (balance >= 0))
    yield "rate", "is empty", np.isnan(columns.number("rate"))
    for name, (low, high) in _LIMITS.items():
        value = columns.number(name)
        yield name, f"is impossible: it must be from {low:.0%} to {high:.0%}", (value < low) | (value > high)
    yield "cap", "is below the floor", columns.number("cap") < columns.number("floor")
    yield "rate_type", _one_of(RATE_TYPES), columns.rate_type < 0
    yield "repayment_type", _one_of(REPAYMENT_TYPES), columns.repayment < 0
    yield "repayment_frequency", "must be whole months or years, such as 1M or 1Y", columns.period_months < 0
    yield "day_count", _one_of(DAY_COUNTS), columns.day_count == _UNKNOWN
    yield "benchmark", _one_of(BENCHMARKS), columns.benchmark == _UNKNOWN

    yield "end_date", "is empty", np.isnat(end)
    yield "end_date", "the contract has matured: it ends on or before as_of", end <= as_of
    yield "start_date", "must be before end_date", start >= end
    first = np.fmin(start, as_of)
    too_long = np.asarray(end - first > np.timedelta64(36_500, "D"))  # cheap, and leaves few rows for the calendar
    too_long[too_long] = end[too_long] > add_months(first[too_long], LONGEST_TERM_MONTHS)
    yield "end_date", "the term is over 100 years", too_long
    yield "next_repricing_date", "a floating contract needs its next reset date", floating & np.isnat(reset)
    yield "next_repricing_date", "is before as_of", floating & (reset < as_of)
    yield "next_repricing_date", "is after end_date", floating & (reset > end)
    cause = "a fixed rate cannot reset before end_date: leave it empty, or call the contract floating"
    yield "next_repricing_date", cause, ~floating & (reset > as_of) & (reset < end)


_FIRST_DAY, _LAST_DAY = np.datetime64("1900-01-01"), np.datetime64("2200-01-01")


def _one_of(choices: Sequence[str]) -> str:
    return f"must be one of {', '.join(choices)}"


def _pack(columns: _Columns, as_of: np.datetime64) -> NDArray[Any]:
    from irrbb_core.contracts.schedule import derive_dates

    start, end, floating = columns.start, columns.end, columns.floating
    terms: dict[str, Any] = {}
    terms["sign"] = np.where(columns.side == SIDES.index("asset"), 1.0, -1.0)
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
    terms["repayment"] = columns.repayment
    terms["day_count"] = np.maximum(columns.day_count, 0)
    by_period = np.select(
        [columns.period_months == months for months in (1, 3, 6, 12)],
        [BENCHMARKS.index(name) for name in ("1M", "3M", "6M", "12M")],
        BENCHMARKS.index("other"),
    )
    terms["benchmark"] = np.where(columns.benchmark == _EMPTY, by_period, columns.benchmark)
    packed = np.zeros(len(end), _TERM)
    for low in range(0, len(end), _CACHED_ROWS):
        for name, values in terms.items():
            packed[name][low : low + _CACHED_ROWS] = values[low : low + _CACHED_ROWS]
    derive_dates(packed, int(as_of.astype(np.int64)))
    return packed
