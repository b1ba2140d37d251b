"""The inputs `contracts`, `cash_flows`, `options` and `volatilities`."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.contracts.columns import (
    BENCHMARKS,
    DAY_COUNTS,
    LAST_PERIODS,
    RATE_TYPES,
    REPAYMENT_TYPES,
    SIDES,
    Columns,
)
from irrbb_core.contracts.given import FLOW_RULES
from irrbb_core.contracts.rules import AMOUNTS, FIRST_DATES, GRACE_DATES, RATE_LIMITS, RULES, ContractRule
from irrbb_core.contracts.settings import HIGHEST_BP, LOWEST_BP
from irrbb_core.options.traded import OPTION_RULES, OPTION_TYPES, POSITIONS
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.labels import LABEL_FIELDS

_MATURED_DEPOSIT = ContractRule(
    "end_date",
    "the contract has matured; a non-maturity deposit needs no end date",
    lambda c: c.deposit & (c.end <= c.as_of),
    on_schedule=False,
)


class _SharedColumns:
    """The rules see one frame after another, and convert each of its columns once between them."""

    _last: tuple[pd.DataFrame, Columns] | None = None

    def breaks(self, rule: ContractRule, rows: pd.DataFrame) -> Bools:
        if self._last is None or self._last[0] is not rows:
            self._last = rows, Columns(rows)
        return rule.broken(self._last[1])


def _rules(own: Sequence[ContractRule], setup: Setup) -> list[Rule]:
    shared = _SharedColumns()
    return [*setup.position_rules(), *(Rule(rule.column, partial(shared.breaks, rule), rule.cause) for rule in own)]


_IDENTITY = (
    Field("bank_id", "text"),
    Field("as_of", "date"),
    Field("contract_id", "text"),
    Field("currency", "currency"),
    Field("side", "choice", choices=SIDES),
)
_PLACE = (
    Field("off_balance", "flag", required=False, default=False),
    Field("counterparty_id", "text", required=False),
    *LABEL_FIELDS,
)
_KEYS = ("bank_id", "as_of", "contract_id", "side")  # with the side, a swap's two legs can share their id
_DATES = ("start_date", "next_repricing_date", *FIRST_DATES, *GRACE_DATES, "recovery_date", "first_call_date")

CONTRACTS = Input(
    InputSpec(
        "contracts",
        (
            *_IDENTITY,
            Field("balance", "number", signed=True),
            Field("rate", "rate"),
            Field("rate_type", "choice", choices=RATE_TYPES, allow_empty=True),
            Field("end_date", "date", allow_empty=True),
            Field("repayment_type", "choice", choices=REPAYMENT_TYPES, allow_empty=True),
            Field("repayment_frequency", "tenor", allow_empty=True),
            *(Field(name, "date", required=False) for name in _DATES),
            *(Field(name, "rate", required=False) for name in RATE_LIMITS if name != "rate"),
            *(Field(name, "number", required=False, signed=True) for name in AMOUNTS),
            *(Field(name, "tenor", required=False) for name in ("interest_frequency", "reset_frequency")),
            Field("last_period", "choice", required=False, choices=LAST_PERIODS),
            Field("day_count", "choice", required=False, choices=DAY_COUNTS),
            Field("benchmark", "choice", required=False, choices=BENCHMARKS),
            Field("category", "label", required=False, choices=DEPOSIT_CATEGORIES),
            *_PLACE,
        ),
        keys=_KEYS,
    ),
    partial(_rules, (_MATURED_DEPOSIT, *RULES)),
    can_quarantine=True,
)
TERMS = [field.name for field in CONTRACTS.spec.fields if field.name != "contract_id"]
CASH_FLOWS = Input(
    InputSpec(
        "cash_flows",
        (
            *_IDENTITY,
            Field("date", "date"),
            Field("principal", "number", allow_empty=True, signed=True),
            Field("interest", "number", allow_empty=True, signed=True),
            *_PLACE,
        ),
        # Many systems give a date's principal and its interest a row each.
        keys=(*_KEYS, "date", "principal", "interest"),
    ),
    partial(_rules, FLOW_RULES),
    can_quarantine=True,
)
# Never quarantined: an option's notional says too little of its risk to be weighed against a limit.
OPTIONS = Input(
    InputSpec(
        "options",
        (
            *(field for field in _IDENTITY if field.name != "side"),
            Field("position", "choice", choices=POSITIONS),
            Field("type", "choice", choices=OPTION_TYPES),
            Field("notional", "number"),
            Field("strike", "rate"),
            Field("start_date", "date"),
            Field("end_date", "date"),
            Field("frequency", "tenor"),
            Field("day_count", "choice", required=False, choices=DAY_COUNTS),
            Field("benchmark", "choice", required=False, choices=BENCHMARKS),
            Field("off_balance", "flag", required=False, default=True),
            *(field for field in _PLACE if field.name != "off_balance"),
        ),
        keys=("bank_id", "as_of", "contract_id", "position", "type"),  # a collar's two rows can share their id
    ),
    partial(_rules, OPTION_RULES),
)


def _volatility_rules(setup: Setup) -> list[Rule]:
    cause = f"must be a normal volatility in basis points a year, from {LOWEST_BP} to {HIGHEST_BP:,}"
    return [Rule("volatility_bp", lambda rows: ~rows["volatility_bp"].between(LOWEST_BP, HIGHEST_BP), cause)]


VOLATILITIES = Input(
    InputSpec(
        "volatilities",
        (
            Field("date", "date", observed=True),
            Field("currency", "currency"),
            Field("expiry", "tenor"),
            Field("volatility_bp", "number"),
            Field("tenor", "tenor", required=False),
        ),
        keys=("date", "currency", "expiry", "tenor"),
    ),
    _volatility_rules,
    small=True,
)
