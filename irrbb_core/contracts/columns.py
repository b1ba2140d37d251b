"""The columns of a frame of contracts, and the rules that they must meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Days, Floats, Ints
from irrbb_core.contracts.dates import add_months
from irrbb_core.curves import parse_tenor
from irrbb_core.errors import InputError

SIDES = ("asset", "liability")
RATE_TYPES = ("fixed", "floating")
REPAYMENT_TYPES = ("bullet", "linear", "annuity")
DAY_COUNTS = ("ACT/ACT-ICMA", "ACT/ACT", "ACT/360", "ACT/365", "30/360", "30E/360")  # the first is the default
BENCHMARKS = ("overnight", "1M", "3M", "6M", "12M", "policy", "other")  # Regulation 2024/857, article 23
LONGEST_TERM_MONTHS = 1200
RATE_LIMITS = {
    "rate": (-0.1, 1.0),
    "spread": (-0.25, 1.0),
    "renewal_spread": (-0.25, 1.0),
    "cap": (-0.1, 1.0),
    "floor": (-0.1, 1.0),
    "prepayment_rate": (0.0, 1.0),
    "redemption_rate": (0.0, 1.0),
}
EMPTY, _UNKNOWN = -1, -2


class Columns:
    """A frame's columns as plain arrays, each converted when first used. An absent column reads as an empty one."""

    def __init__(self, frame: pd.DataFrame, as_of: np.datetime64 | None = None) -> None:
        self._frame, self._as_of = frame, as_of
        self._converted: dict[str, Ints] = {}

    @cached_property
    def as_of(self) -> Days:
        return self.days("as_of") if self._as_of is None else np.full(len(self._frame), self._as_of)

    @cached_property
    def start(self) -> Days:
        return self.days("start_date")

    @cached_property
    def reset(self) -> Days:
        return self.days("next_repricing_date")

    @cached_property
    def end(self) -> Days:
        return self.days("end_date")

    @property
    def floating(self) -> Bools:
        return np.asarray(self.choice("rate_type", RATE_TYPES) == RATE_TYPES.index("floating"))

    @property
    def period_months(self) -> Ints:
        return self._coded("repayment_frequency", _whole_months)

    def number(self, name: str) -> Floats:
        if name not in self._frame:
            return np.full(len(self._frame), np.nan)
        return np.asarray(self._frame[name].to_numpy(dtype=np.float64, na_value=np.nan))

    def days(self, name: str) -> Days:
        if name not in self._frame:
            return np.full(len(self._frame), np.datetime64("NaT", "D"))
        column = self._frame[name]
        if column.dtype.kind == "M":
            return np.asarray(column.to_numpy().astype("M8[D]"))
        codes, values = pd.factorize(column)
        return np.array([*values, None], dtype="M8[D]")[codes]

    def choice(self, name: str, choices: Sequence[str]) -> Ints:
        """Positions among `choices`, whatever the case; negative for an empty or unknown cell."""
        positions = {choice.lower(): position for position, choice in enumerate(choices)}
        return self._coded(name, lambda text: positions.get(str(text).lower(), _UNKNOWN))

    def _coded(self, name: str, code: Callable[[Any], int]) -> Ints:
        if name not in self._frame:
            return np.full(len(self._frame), EMPTY)
        if name not in self._converted:
            codes, values = pd.factorize(self._frame[name])
            self._converted[name] = np.array([*map(code, values), EMPTY], dtype=np.int64)[codes]
        return self._converted[name]


def _whole_months(tenor: str | float) -> int:
    """From a tenor such as `3M`, or a number of years."""
    try:
        months = 12 * (parse_tenor(tenor) if isinstance(tenor, str) else tenor)
    except InputError:
        return _UNKNOWN
    return round(months) if 0.5 < months <= LONGEST_TERM_MONTHS and abs(months - round(months)) < 1e-9 else _UNKNOWN


@dataclass(frozen=True)
class ContractRule:
    """`broken` marks the bad rows. A rule `on_schedule` means nothing for a contract that has no payment dates."""

    column: str
    cause: str
    broken: Callable[[Columns], Any]
    on_schedule: bool = True


def _outside(name: str, columns: Columns) -> Bools:
    (low, high), value = RATE_LIMITS[name], columns.number(name)
    return (value < low) | (value > high)


def _too_long(columns: Columns) -> Bools:
    first, end = np.fmin(columns.start, columns.as_of), columns.end
    long = np.asarray(end - first > np.timedelta64(36_500, "D"))  # cheap, and leaves few rows for the calendar
    long[long] = end[long] > add_months(first[long], LONGEST_TERM_MONTHS)
    return long


def _one_of(name: str, choices: Sequence[str], may_be_empty: bool = False) -> ContractRule:
    lowest = EMPTY if may_be_empty else 0
    return ContractRule(name, f"must be one of {', '.join(choices)}", lambda c: c.choice(name, choices) < lowest)


_FIRST_DAY, _LAST_DAY = np.datetime64("1900-01-01"), np.datetime64("2200-12-31")

# A comparison with an empty date or number is false, so each rule passes over the empty cells by itself.
RULES = (
    ContractRule(
        "as_of", "must be in the years 1900 to 2200", lambda c: ~((c.as_of >= _FIRST_DAY) & (c.as_of <= _LAST_DAY))
    ),
    _one_of("side", SIDES),
    ContractRule(
        "balance",
        "must be a number, zero or more: the side gives the sign",
        lambda c: ~(np.isfinite(c.number("balance")) & (c.number("balance") >= 0)),
        on_schedule=False,
    ),
    ContractRule("rate", "is empty", lambda c: np.isnan(c.number("rate")), on_schedule=False),
    *(
        ContractRule(name, f"is impossible: it must be from {low:.0%} to {high:.0%}", partial(_outside, name), False)
        for name, (low, high) in RATE_LIMITS.items()
    ),
    ContractRule("cap", "is below the floor", lambda c: c.number("cap") < c.number("floor")),
    _one_of("rate_type", RATE_TYPES),
    _one_of("repayment_type", REPAYMENT_TYPES),
    ContractRule(
        "repayment_frequency", "must be whole months or years, such as 1M or 1Y", lambda c: c.period_months < 0
    ),
    _one_of("day_count", DAY_COUNTS, may_be_empty=True),
    _one_of("benchmark", BENCHMARKS, may_be_empty=True),
    ContractRule("end_date", "is empty", lambda c: np.isnat(c.end)),
    ContractRule("end_date", "the contract has matured: it ends on or before as_of", lambda c: c.end <= c.as_of),
    ContractRule("start_date", "must be before end_date", lambda c: c.start >= c.end),
    ContractRule("end_date", "the term is over 100 years", _too_long),
    ContractRule(
        "next_repricing_date", "a floating contract needs its next reset date", lambda c: c.floating & np.isnat(c.reset)
    ),
    ContractRule("next_repricing_date", "is before as_of", lambda c: c.floating & (c.reset < c.as_of)),
    ContractRule("next_repricing_date", "is after end_date", lambda c: c.floating & (c.reset > c.end)),
    ContractRule(
        "next_repricing_date",
        "a fixed rate cannot reset before end_date: leave it empty, or call the contract floating",
        lambda c: ~c.floating & (c.reset > c.as_of) & (c.reset < c.end),
    ),
)
