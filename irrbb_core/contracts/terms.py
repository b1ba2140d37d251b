"""Contract terms in the packed form that the kernels read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts.columns import (
    BENCHMARKS,
    DAY_COUNTS,
    EMPTY,
    LAST_PERIODS,
    REPAYMENT_TYPES,
    SIDES,
    Columns,
    Frequency,
)
from irrbb_core.contracts.records import NO_DAY, TERM
from irrbb_core.contracts.rules import GRACE_DATES, RULES, refuse_broken
from irrbb_core.contracts.spreads import with_implied_spreads
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import InputError

_CACHED_ROWS = 2048  # records are filled field by field, which is slow unless they stay in the processor's cache
_MONTHLY = Frequency(np.array(1), np.array(False))
_BENCHMARK_MONTHS = {"1M": 1, "3M": 3, "6M": 6, "12M": 12}

_Fields = dict[str, Any]
"""Arrays by field of TERM. A field of a cycle is named as in `interest.step`."""


@dataclass(frozen=True)
class Book:
    """Contracts at one date, packed for the kernels. Make it with `from_frame`: they trust what it checks."""

    as_of: np.datetime64
    terms: NDArray[Any]

    @classmethod
    def from_frame(cls, contracts: pd.DataFrame, as_of: object, curves: CurveHistory | None = None) -> "Book":
        """From the columns of the `contracts` input, with every rate as a fraction.

        `curves` imply the spread of a floater that has a cap or a floor and no spread.
        """
        day = np.datetime64(pd.Timestamp(as_of).date(), "D")
        columns = Columns(contracts, day, with_deposits=False)
        refuse_broken(RULES, columns, contracts.index, "contract")
        terms = pack(columns)
        if curves is not None and terms["lacks_spread"].any():
            terms = with_implied_spreads(terms, day, curves, columns.has("renewal_spread"))
        return cls(day, terms)

    @property
    def today(self) -> int:
        return int(self.as_of.astype(np.int64))

    @property
    def has_option(self) -> Bools:
        return np.asarray(np.isfinite(self.terms["cap"]) | np.isfinite(self.terms["floor"]))

    def take(self, rows: Bools) -> "Book":
        return self if rows.all() else Book(self.as_of, self.terms.take(np.flatnonzero(rows)))

    def groups(self, groups: Ints | None) -> tuple[Ints, int]:
        """Each contract's group number, checked, and the number of groups. None puts all in one."""
        if groups is None:
            return np.zeros(len(self.terms), np.int64), 1
        groups = np.array(groups, dtype=np.int64)
        if groups.shape != self.terms.shape or (groups < 0).any():
            raise InputError("groups must hold one number, zero or more, for each contract")
        return groups, int(groups.max(initial=-1)) + 1


def pack(columns: Columns) -> NDArray[Any]:
    """Records of TERM, from rows that meet the rules."""
    from irrbb_core.contracts.cycles import derive_dates  # numba is slow to import, and many runs need none

    fields = _amounts(columns) | _rates(columns) | _dates(columns) | _cycles(columns)
    packed = np.zeros(len(columns), TERM)
    targets = [(_field(packed, name), values) for name, values in fields.items() if values.any()]
    for low in range(0, len(packed), _CACHED_ROWS):
        for target, values in targets:
            target[low : low + _CACHED_ROWS] = values[low : low + _CACHED_ROWS]
    if columns.non_performing.any():
        _expect_recovery(packed, columns)
    derive_dates(packed, columns.as_of)
    return packed


def _field(packed: NDArray[Any], name: str) -> NDArray[Any]:
    for part in name.split("."):
        packed = packed[part]
    return packed


def _filled(values: Floats, filler: Floats | float) -> Floats:
    return np.where(np.isnan(values), filler, values)


def _amounts(columns: Columns) -> _Fields:
    """A commitment counts with the share of it that is expected to be drawn."""
    drawn = _filled(columns.number("drawdown_rate"), 1.0)
    given = [name for name in ("balance", "balloon", "instalment") if name in columns]
    return {
        "sign": np.where(columns.choice("side", SIDES) == SIDES.index("asset"), 1.0, -1.0),
        "repayment": np.maximum(columns.choice("repayment_type", REPAYMENT_TYPES), 0),
        **{name: drawn * _filled(columns.number(name), 0.0) for name in given},
    }


def _rates(columns: Columns) -> _Fields:
    given = [name for name in ("rate", "spread", "prepayment_rate", "redemption_rate") if name in columns]
    fields: _Fields = {name: _filled(columns.number(name), 0.0) for name in given}
    return fields | {
        "renewal_spread": _filled(columns.number("renewal_spread"), fields.get("spread", 0.0)),
        "cap": np.where(columns.floating, columns.number("cap"), np.nan),
        "floor": np.where(columns.floating, columns.number("floor"), np.nan),
        "floating": columns.floating,
        "lacks_spread": columns.lacks_spread,
        "day_count": np.maximum(columns.choice("day_count", DAY_COUNTS), 0),
        "benchmark": _benchmarks(columns),
    }


def _benchmarks(columns: Columns) -> Ints:
    """As given, or else that of the time between resets."""
    given = columns.choice("benchmark", BENCHMARKS)
    if not columns.floating.any():
        return np.zeros_like(given)
    own = columns.frequency("reset_frequency")
    resets = own.otherwise(columns.interest_frequency)
    daily = (resets.in_days & (resets.step == 1)) | (columns.open_ended & ~own.given & np.isnan(columns.reset))
    by_months = [~resets.in_days & (resets.step == months) for months in _BENCHMARK_MONTHS.values()]
    positions = [BENCHMARKS.index(name) for name in ("overnight", *_BENCHMARK_MONTHS)]
    return np.where(given == EMPTY, np.select([daily, *by_months], positions, BENCHMARKS.index("other")), given)


def _dates(columns: Columns) -> _Fields:
    dates = {"start": columns.start, "end": columns.end, **{name: columns.days(name) for name in GRACE_DATES}}
    fields: _Fields = {name: np.fmax(days, NO_DAY) for name, days in dates.items()}
    return fields | {"open_ended": columns.open_ended, "last_period": columns.choice("last_period", LAST_PERIODS)}


def _cycles(columns: Columns) -> _Fields:
    """A bullet's principal needs no dates of its own. A reset cycle without a step follows the interest's."""
    resets, amortises = columns.frequency("reset_frequency"), columns.amortises
    interest = columns.interest_frequency.otherwise(resets).otherwise(_MONTHLY)
    first_principal = np.where(amortises, columns.days("first_payment_date"), columns.first_interest)
    cycles = {
        "principal": (columns.frequency("repayment_frequency").where(amortises, interest), first_principal),
        "interest": (interest, columns.first_interest),
        "resets": (resets, columns.reset),
    }
    fields: _Fields = {}
    for name, (frequency, first) in cycles.items():
        fields[f"{name}.step"], fields[f"{name}.in_days"] = np.maximum(frequency.step, 0), frequency.in_days
        fields[f"{name}.given"] = np.fmax(first, NO_DAY)
    return fields


def _expect_recovery(packed: NDArray[Any], columns: Columns) -> None:
    """A non-performing loan becomes one payment without interest, whatever its terms were."""
    rows = columns.non_performing
    recovery = np.zeros(np.count_nonzero(rows), TERM)
    recovery["sign"], recovery["renewal_spread"] = 1.0, packed["renewal_spread"][rows]
    recovery["balance"] = packed["balance"][rows] - _filled(columns.number("provision")[rows], 0.0)
    recovery["end"] = columns.days("recovery_date")[rows]
    recovery["cap"] = recovery["floor"] = np.nan
    for name in ("start", *GRACE_DATES):
        recovery[name] = NO_DAY
    for name in ("principal", "interest"):
        recovery[name]["step"], recovery[name]["given"] = 12, NO_DAY
    packed[rows] = recovery
