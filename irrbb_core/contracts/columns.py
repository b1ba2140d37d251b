"""The columns of a frame of contracts, as plain arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts.dates import add_months
from irrbb_core.curves import parse_tenor
from irrbb_core.distinct import factorized
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES

SIDES = ("asset", "liability")
RATE_TYPES = ("fixed", "floating")
REPAYMENT_TYPES = ("bullet", "linear", "annuity")
LAST_PERIODS = ("short", "long")
DAY_COUNTS = ("ACT/ACT-ICMA", "ACT/ACT", "ACT/360", "ACT/365", "30/360", "30E/360")  # the first is the default
BENCHMARKS = ("overnight", "1M", "3M", "6M", "12M", "policy", "other")  # Regulation 2024/857, article 23
LONGEST_TERM_MONTHS = 1200
EMPTY, UNKNOWN = -1, -2
_IN_DAYS = 1 << 20  # added to the code of a frequency that counts days


@dataclass(frozen=True)
class Frequency:
    """`step` months, or days where `in_days`. It is EMPTY or UNKNOWN where the cell gives no frequency."""

    step: Ints
    in_days: Bools

    @property
    def given(self) -> Bools:
        return self.step != EMPTY

    @property
    def mean_days(self) -> Floats:
        return np.where(self.in_days, self.step, self.step * (365.25 / 12))

    def where(self, rows: Bools, other: "Frequency") -> "Frequency":
        """This frequency in `rows`, and the other one elsewhere."""
        return Frequency(np.where(rows, self.step, other.step), np.where(rows, self.in_days, other.in_days))

    def otherwise(self, other: "Frequency") -> "Frequency":
        return self.where(self.given, other)

    def shift(self, days: Floats, periods: int, rows: Bools) -> Floats:
        """The days of `rows` moved by whole periods; NaN elsewhere."""
        moved = np.full(len(days), np.nan)
        if not rows.any():
            return moved
        own, step = days[rows], periods * self.step[rows]
        by_months = add_months(own.astype(np.int64).astype("M8[D]"), np.where(self.in_days[rows], 0, step))
        moved[rows] = np.where(self.in_days[rows], own + step, by_months.astype(np.int64))
        return moved


class Columns:
    """A frame's columns, each converted when first used. An absent column reads as an empty one.

    Dates are days from 1970 as floats, so that an empty date and an empty number are both NaN. Without
    `with_deposits`, no category spares a row its schedule.
    """

    def __init__(self, frame: pd.DataFrame, as_of: np.datetime64 | None = None, with_deposits: bool = True) -> None:
        self._frame, self._as_of = frame, as_of
        self._names = set(frame.columns) if with_deposits else set(frame.columns) - {"category"}
        self._floats: dict[str, Floats] = {}
        self._codes: dict[str, Ints] = {}
        self._nothing, self._no_codes = np.full(len(frame), np.nan), np.full(len(frame), EMPTY)

    def __len__(self) -> int:
        return len(self._nothing)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    @cached_property
    def as_of(self) -> Floats:
        return self.days("as_of") if self._as_of is None else np.full(len(self), float(self._as_of.astype(np.int64)))

    @property
    def start(self) -> Floats:
        return self.days("start_date")

    @property
    def reset(self) -> Floats:
        return self.days("next_repricing_date")

    @property
    def end(self) -> Floats:
        return self.days("end_date")

    @cached_property
    def first_interest(self) -> Floats:
        own = self.days("first_interest_date")
        return np.where(np.isnan(own), self.days("first_payment_date"), own)

    @cached_property
    def interest_frequency(self) -> Frequency:
        return self.frequency("interest_frequency").otherwise(self.frequency("repayment_frequency"))

    @cached_property
    def floating(self) -> Bools:
        return np.asarray(self.choice("rate_type", RATE_TYPES) == RATE_TYPES.index("floating"))

    @cached_property
    def non_performing(self) -> Bools:
        return ~np.isnan(self.days("recovery_date"))

    @cached_property
    def deposit(self) -> Bools:
        """Non-maturity deposits, which the rulebook's deposit rule spreads."""
        return self._coded("category", lambda category: category in DEPOSIT_CATEGORIES) > 0

    @property
    def unscheduled(self) -> Bools:
        return self.deposit | self.non_performing

    @property
    def amortises(self) -> Bools:
        return self.repays("linear") | self.repays("annuity")

    @cached_property
    def open_ended(self) -> Bools:
        """Overdrafts and cards. Any other row without an end date has lost it."""
        no_schedule = self.choice("repayment_type", REPAYMENT_TYPES) == EMPTY
        return np.isnan(self.end) & ~self.non_performing & (no_schedule | (self.floating & self.repays("bullet")))

    @cached_property
    def at_sight(self) -> Bools:
        """Deposits, and those overdrafts that have no term which a ladder row at sight could not have."""
        resets = self.has_date("next_repricing_date") | self.frequency("reset_frequency").given
        options = self.has("cap") | self.has("floor") | (self.choice("benchmark", BENCHMARKS) != EMPTY)
        return self.deposit | (self.open_ended & ~(resets | options | self.has_behaviour | (self.start > self.as_of)))

    @property
    def is_floored_fixed_liability(self) -> Bools:
        is_owed = self.choice("side", SIDES) == SIDES.index("liability")
        return np.asarray(self.has("floor") & is_owed & ~self.floating & ~self.unscheduled)

    @property
    def is_floored_term_deposit(self) -> Bools:
        """Those of them that reprice all at once at their end, as a ladder row does."""
        if not (floored := self.is_floored_fixed_liability).any():
            return floored
        return (
            floored & self.repays("bullet") & (self.end > self.as_of) & ~(self.start > self.as_of) & ~self.has_behaviour
        )

    @property
    def has_behaviour(self) -> Bools:
        return (self.number("prepayment_rate") > 0) | (self.number("redemption_rate") > 0)

    @cached_property
    def lacks_spread(self) -> Bools:
        """Floaters whose cap or floor cannot be priced until their spread is implied."""
        has_option = self.has("cap") | self.has("floor")
        return self.floating & ~self.non_performing & has_option & ~self.has("spread")

    def repays(self, repayment_type: str) -> Bools:
        return np.asarray(self.choice("repayment_type", REPAYMENT_TYPES) == REPAYMENT_TYPES.index(repayment_type))

    def has(self, name: str) -> Bools:
        """Where a column of numbers is filled."""
        return ~np.isnan(self.number(name))

    def has_date(self, name: str) -> Bools:
        return ~np.isnan(self.days(name))

    def number(self, name: str) -> Floats:
        return self._converted(name, lambda column: column.to_numpy(dtype=np.float64, na_value=np.nan))

    def days(self, name: str) -> Floats:
        return self._converted(name, _day_numbers)

    def frequency(self, name: str) -> Frequency:
        codes = self._coded(name, _frequency_code)
        in_days = codes > _IN_DAYS
        return Frequency(codes - _IN_DAYS * in_days if in_days.any() else codes, in_days)

    def choice(self, name: str, choices: Sequence[str]) -> Ints:
        """Positions among `choices`, whatever the case; negative for an empty or unknown cell."""
        positions = {choice.lower(): position for position, choice in enumerate(choices)}
        return self._coded(name, lambda text: positions.get(str(text).lower(), UNKNOWN))

    def position(self, name: str, labels: Sequence[str]) -> Ints:
        """Positions among `labels`, exactly as spelt; EMPTY for any other cell."""
        return pd.Index(labels).get_indexer(self._frame[name]) if name in self else self._no_codes

    def _converted(self, name: str, convert: Callable[[pd.Series], Floats]) -> Floats:
        if name not in self._floats:
            self._floats[name] = convert(self._frame[name]) if name in self else self._nothing
        return self._floats[name]

    def _coded(self, name: str, code: Callable[[Any], int]) -> Ints:
        if name not in self:
            return self._no_codes
        if name not in self._codes:
            codes, values = factorized(self._frame[name].values)
            self._codes[name] = np.array([*map(code, values), EMPTY], dtype=np.int64)[codes]
        return self._codes[name]


def _day_numbers(column: pd.Series) -> Floats:
    if column.dtype.kind == "M":
        days = column.to_numpy().astype("M8[D]")
    else:
        codes, values = pd.factorize(column)
        days = np.array([*values, None], dtype="M8[D]")[codes]
    return np.where(np.isnat(days), np.nan, days.view(np.int64))


@lru_cache(maxsize=1024)
def _frequency_code(tenor: str | float) -> int:
    """From a tenor such as `3M` or `2W`, or a number of years."""
    try:
        years = parse_tenor(tenor) if isinstance(tenor, str) else tenor
    except InputError:
        return UNKNOWN
    for steps, flag in ((12 * years, 0), (365 * years, _IN_DAYS)):
        if steps > 0.5 and 12 * years <= LONGEST_TERM_MONTHS and abs(steps - round(steps)) < 1e-9:
            return round(steps) + flag
    return UNKNOWN
