"""The contracts input."""

from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.books.contract_sums import is_deposit
from irrbb_core.contracts.columns import (
    BENCHMARKS,
    DAY_COUNTS,
    RATE_TYPES,
    REPAYMENT_TYPES,
    RULES,
    SIDES,
    Columns,
    ContractRule,
)
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup


def _breaks(rule: ContractRule, rows: pd.DataFrame) -> Bools:
    broken = np.asarray(rule.broken(Columns(rows)))
    return broken & ~is_deposit(rows) if rule.on_schedule and broken.any() else broken


def _rules(setup: Setup) -> list[Rule]:
    return [
        *setup.position_rules(),
        Rule(
            "end_date",
            lambda rows: is_deposit(rows) & rows["end_date"].notna() & (rows["end_date"] <= rows["as_of"]),
            "the contract has matured; a non-maturity deposit needs no end date",
        ),
        *(Rule(rule.column, partial(_breaks, rule), rule.cause) for rule in RULES),
    ]


CONTRACTS = Input(
    InputSpec(
        "contracts",
        (
            Field("bank_id", "text"),
            Field("as_of", "date"),
            Field("contract_id", "text"),
            Field("currency", "currency"),
            Field("side", "choice", choices=SIDES),
            Field("balance", "number"),
            Field("rate", "rate"),
            Field("rate_type", "choice", choices=RATE_TYPES, allow_empty=True),
            Field("end_date", "date", allow_empty=True),
            Field("repayment_type", "choice", choices=REPAYMENT_TYPES, allow_empty=True),
            Field("repayment_frequency", "tenor", allow_empty=True),
            *(Field(name, "date", required=False) for name in ("start_date", "next_repricing_date")),
            *(
                Field(name, "rate", required=False)
                for name in ("spread", "renewal_spread", "prepayment_rate", "redemption_rate", "cap", "floor")
            ),
            Field("day_count", "choice", required=False, choices=DAY_COUNTS),
            Field("benchmark", "choice", required=False, choices=BENCHMARKS),
            Field("category", "label", required=False, choices=DEPOSIT_CATEGORIES),
            Field("off_balance", "flag", required=False, default=False),
            Field("counterparty_id", "text", required=False),
        ),
        keys=("bank_id", "as_of", "contract_id", "side"),  # with the side, a swap's two legs can share their id
    ),
    _rules,
    can_quarantine=True,
)
