"""The rules that a frame of contracts must meet.

A comparison with an empty date or number is false, so each rule passes over the empty cells by itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.contracts.columns import (
    BENCHMARKS,
    DAY_COUNTS,
    EMPTY,
    LAST_PERIODS,
    LONGEST_TERM_MONTHS,
    RATE_TYPES,
    REPAYMENT_TYPES,
    SIDES,
    UNKNOWN,
    Columns,
)
from irrbb_core.contracts.dates import add_months
from irrbb_core.errors import InputError

RATE_LIMITS = {
    "rate": (-0.1, 1.0),
    "spread": (-0.25, 1.0),
    "renewal_spread": (-0.25, 1.0),
    "cap": (-0.1, 1.0),
    "floor": (-0.1, 1.0),
    "prepayment_rate": (0.0, 1.0),
    "redemption_rate": (0.0, 1.0),
    "drawdown_rate": (0.0, 1.0),
}
AMOUNTS = ("balloon", "instalment", "provision")
FREQUENCIES = ("repayment_frequency", "interest_frequency", "reset_frequency")
FIRST_DATES = ("first_payment_date", "first_interest_date")
GRACE_DATES = ("interest_only_until", "capitalise_until")
_FIRST_DAY, _LAST_DAY = np.array(["1900-01-01", "2200-12-31"], "M8[D]").astype(np.int64)


@dataclass(frozen=True)
class ContractRule:
    """A rule `on_schedule` means nothing for a contract that keeps to no payment dates.

    An `optional` rule can only be broken by a filled cell of its column.
    """

    column: str
    cause: str
    test: Callable[[Columns], Any]
    on_schedule: bool = True
    optional: bool = False

    def broken(self, columns: Columns) -> Bools:
        if self.optional and self.column not in columns:
            return np.zeros(len(columns), dtype=bool)
        rows = np.asarray(self.test(columns))
        return rows & ~columns.unscheduled if self.on_schedule and rows.any() else rows


def refuse_broken(rules: Sequence[ContractRule], columns: Columns, rows: pd.Index, kind: str) -> None:
    for rule in rules:
        if (broken := rule.broken(columns)).any():
            raise InputError(f"{kind} in row {rows[broken.argmax()]}, column {rule.column}: {rule.cause}")


_if_given = partial(ContractRule, optional=True)


def _within_limits(name: str) -> ContractRule:
    low, high = RATE_LIMITS[name]
    cause = f"is impossible: it must be from {low:.0%} to {high:.0%}"
    return _if_given(name, cause, lambda c: (c.number(name) < low) | (c.number(name) > high), on_schedule=False)


def _one_of(name: str, choices: Sequence[str]) -> ContractRule:
    return _if_given(name, _choose(choices), lambda c: c.choice(name, choices) == UNKNOWN)


def _choose(choices: Sequence[str]) -> str:
    return f"must be one of {', '.join(choices)}"


def over_100_years(first: Floats, last: Floats) -> Bools:
    long = last - first > 36_500  # cheap, and leaves few rows for the calendar
    if not long.any():
        return long
    limit = add_months(first[long].astype(np.int64).astype("M8[D]"), LONGEST_TERM_MONTHS)
    long[long] = last[long] > limit.astype(np.int64)
    return long


def _earliest(c: Columns) -> Floats:
    return np.fmin(np.fmin(c.start, c.as_of), np.fmin(c.days("first_payment_date"), c.first_interest))


def _amount_rule(name: str) -> ContractRule:
    cause = "must be an amount, zero or more"
    return _if_given(name, cause, lambda c: (c.number(name) < 0) | np.isinf(c.number(name)), on_schedule=False)


def _frequency_rule(name: str) -> ContractRule:
    cause = "must be whole days, weeks, months or years, such as 2W, 1M or 1Y"
    return _if_given(name, cause, lambda c: c.frequency(name).step == UNKNOWN)


def _lacks_frequency(c: Columns) -> Bools:
    needs_none = c.open_ended | (c.repays("bullet") & c.interest_frequency.given)
    return ~c.frequency("repayment_frequency").given & ~needs_none


def _inside_the_term(name: str) -> list[ContractRule]:
    return [
        _if_given(name, "is after end_date", lambda c: c.days(name) > c.end),
        _if_given(name, "needs an end_date", lambda c: c.has_date(name) & c.open_ended),
        _if_given(name, "must be after start_date", lambda c: c.days(name) <= c.start)
        if name in FIRST_DATES
        else _if_given(name, "is before start_date", lambda c: c.days(name) < c.start),
    ]


def _near_enough(name: str) -> ContractRule:
    """With an end date, the limit on the term does this."""
    return _if_given(name, "is over 100 years away", lambda c: c.open_ended & (abs(c.days(name) - c.as_of) > 36_525))


def _first_period_has_no_start(c: Columns) -> Bools:
    ahead = np.isnan(c.start) & (c.first_interest > c.as_of) & (c.first_interest <= c.end)
    return c.interest_frequency.shift(c.first_interest, -1, ahead & (c.interest_frequency.step > 0)) > c.as_of


def _has_two_cycles(c: Columns) -> Bools:
    principal, interest = c.frequency("repayment_frequency"), c.interest_frequency
    own_first_date = c.has_date("first_interest_date") & (c.first_interest != c.days("first_payment_date"))
    return (principal.step != interest.step) | (principal.in_days != interest.in_days) | own_first_date


def _lacks_reset(c: Columns) -> Bools:
    can_count = c.frequency("reset_frequency").given & ~np.isnan(c.start)
    return c.floating & np.isnan(c.reset) & ~can_count & ~c.open_ended


def _rate_is_not_set(c: Columns) -> Bools:
    return (c.start > c.as_of) & ~(c.reset > c.start)


AS_OF_RULE = ContractRule(
    "as_of",
    "must be in the years 1900 to 2200",
    lambda c: ~((c.as_of >= _FIRST_DAY) & (c.as_of <= _LAST_DAY)),
    on_schedule=False,
)
SIDE_RULE = ContractRule("side", _choose(SIDES), lambda c: c.choice("side", SIDES) < 0, on_schedule=False)
_BASICS = (
    AS_OF_RULE,
    SIDE_RULE,
    ContractRule(
        "balance",
        "must be a number, zero or more: the side gives the sign",
        lambda c: ~(np.isfinite(c.number("balance")) & (c.number("balance") >= 0)),
        on_schedule=False,
    ),
    ContractRule("rate", "is empty", lambda c: ~c.has("rate"), on_schedule=False),
    *map(_within_limits, RATE_LIMITS),
    *map(_amount_rule, AMOUNTS),
    ContractRule("rate_type", _choose(RATE_TYPES), lambda c: c.choice("rate_type", RATE_TYPES) < 0),
    ContractRule(
        "repayment_type",
        _choose(REPAYMENT_TYPES),
        lambda c: (c.choice("repayment_type", REPAYMENT_TYPES) < 0) & ~c.open_ended,
    ),
    ContractRule("repayment_frequency", "is empty", _lacks_frequency),
    *map(_frequency_rule, FREQUENCIES),
    _one_of("day_count", DAY_COUNTS),
    _one_of("benchmark", BENCHMARKS),
    _one_of("last_period", LAST_PERIODS),
)
_DATES = (
    ContractRule(
        "end_date",
        "is empty; only an overdraft or a card has none, and then no repayment_type either",
        lambda c: np.isnan(c.end) & ~c.open_ended,
    ),
    ContractRule("end_date", "the contract has matured: it ends on or before as_of", lambda c: c.end <= c.as_of),
    _if_given("start_date", "must be before end_date", lambda c: c.start >= c.end),
    ContractRule("end_date", "the term is over 100 years", lambda c: over_100_years(_earliest(c), c.end)),
    *map(_near_enough, ("start_date", "next_repricing_date")),
    *(rule for name in (*FIRST_DATES, *GRACE_DATES) for rule in _inside_the_term(name)),
    ContractRule(
        "start_date", "is needed where the first payment is more than a period away", _first_period_has_no_start
    ),
    _if_given(
        "last_period",
        "needs a first_payment_date: dates that count back from end_date leave no odd last period",
        lambda c: (c.choice("last_period", LAST_PERIODS) != EMPTY) & np.isnan(c.first_interest),
    ),
)
_REPAYMENTS = (
    _if_given("balloon", "is above the balance", lambda c: c.number("balloon") > c.number("balance")),
    _if_given(
        "balloon",
        "needs repayment_type linear or annuity: otherwise the whole balance falls due at the end",
        lambda c: ~c.amortises & (c.number("balloon") > 0) & (c.number("balloon") < c.number("balance")),
    ),
    _if_given(
        "instalment", "needs repayment_type linear or annuity", lambda c: ~c.amortises & (c.number("instalment") > 0)
    ),
    _if_given(
        "instalment",
        "is zero: leave it empty to have it worked out",
        lambda c: c.amortises & (c.number("instalment") == 0) & (c.number("balance") > 0),
    ),
    _if_given(
        "instalment",
        "cannot go with a balloon, since each follows from the other: give one",
        lambda c: (c.number("instalment") > 0) & (c.number("balloon") > 0),
    ),
    _if_given(
        "instalment",
        "that of an annuity includes interest, so interest cannot have dates of its own",
        lambda c: c.repays("annuity") & c.has("instalment") & _has_two_cycles(c),
    ),
)
_RESETS = (
    _if_given("cap", "is below the floor", lambda c: c.number("cap") < c.number("floor")),
    ContractRule(
        "next_repricing_date",
        "a floating contract needs its next reset date, or a start_date and a reset_frequency",
        _lacks_reset,
    ),
    _if_given("next_repricing_date", "is before as_of", lambda c: c.floating & (c.reset < c.as_of)),
    _if_given("next_repricing_date", "is after end_date", lambda c: c.floating & (c.reset > c.end)),
    _if_given(
        "next_repricing_date",
        "a fixed rate cannot reset before end_date: leave it empty, or call the contract floating",
        lambda c: ~c.floating & (c.reset > c.as_of) & ((c.reset < c.end) | c.open_ended),
    ),
    _if_given(
        "reset_frequency",
        "a fixed rate does not reset: leave it empty, or call the contract floating",
        lambda c: ~c.floating & c.frequency("reset_frequency").given,
    ),
    ContractRule(
        "spread",
        "is needed to price the cap or floor, and cannot be implied from a rate that has reached either",
        lambda c: c.lacks_spread & ((c.number("rate") >= c.number("cap")) | (c.number("rate") <= c.number("floor"))),
    ),
    ContractRule(
        "spread",
        "is needed to price the cap or floor, and cannot be implied from a rate that is not set yet",
        lambda c: c.lacks_spread & _rate_is_not_set(c),
    ),
)
_for_any = partial(_if_given, on_schedule=False)
_EXPECTATIONS = (
    _for_any(
        "recovery_date",
        "only an asset can be non-performing",
        lambda c: c.non_performing & (c.choice("side", SIDES) == SIDES.index("liability")),
    ),
    _for_any("recovery_date", "must be after as_of", lambda c: c.days("recovery_date") <= c.as_of),
    _for_any("recovery_date", "is over 100 years away", lambda c: over_100_years(c.as_of, c.days("recovery_date"))),
    _for_any("provision", "is above the balance", lambda c: c.number("provision") > c.number("balance")),
    _for_any(
        "provision",
        "is deducted only from a non-performing loan, which needs a recovery_date",
        lambda c: (c.number("provision") > 0) & ~c.non_performing,
    ),
    _for_any(
        "drawdown_rate",
        "is for a commitment, which needs a start_date after as_of and a schedule",
        lambda c: (c.number("drawdown_rate") < 1) & (~(c.start > c.as_of) | c.unscheduled),
    ),
)
_CALLS = (
    _if_given("first_call_date", "is after end_date", lambda c: c.days("first_call_date") > c.end),
    _if_given("first_call_date", "is before start_date", lambda c: c.days("first_call_date") < c.start),
    _if_given("first_call_date", "needs an end_date", lambda c: c.has_date("first_call_date") & c.open_ended),
)
RULES = (*_BASICS, *_DATES, *_REPAYMENTS, *_RESETS, *_EXPECTATIONS, *_CALLS)
