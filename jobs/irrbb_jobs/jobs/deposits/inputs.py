"""The three inputs of job `deposits`."""

import pandas as pd

from irrbb_core.positions import parse_band
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup

_SIDES = ("asset", "liability")
_BANK, _MONTH, _SEGMENT = Field("bank_id", "text"), Field("month", "month"), Field("segment", "text")
_RATE, _CURRENCY = Field("rate", "rate", required=False), Field("currency", "currency", required=False)
_SIDE = Field("side", "choice", required=False, choices=_SIDES, default="liability")
_CATEGORY = Field("category", "label", required=False, choices=DEPOSIT_CATEGORIES)
ESTIMATE_KEYS = ["bank_id", "as_of", "currency", "side", "category"]


def _monthly_rules(setup: Setup, *amounts: str) -> list[Rule]:
    banks = set(setup.register["bank_id"])
    return [
        Rule("bank_id", lambda rows: ~rows["bank_id"].isin(banks), "unknown bank: {bank_id} is not in the banks input"),
        *map(_not_negative, amounts),
    ]


def _not_negative(column: str) -> Rule:
    return Rule(column, lambda rows: rows[column] < 0, "cannot be negative; an overdraft has side asset")


def _estimate_rules(setup: Setup) -> list[Rule]:
    def by_estimate(rows: pd.DataFrame, column: str, how: str) -> pd.Series:
        rows = rows.assign(currency=rows["currency"].fillna(setup.market.reporting_currency))
        return rows.groupby(ESTIMATE_KEYS, dropna=False)[column].transform(how)

    known = set(zip(setup.register["bank_id"], pd.to_datetime(setup.register["as_of"]), strict=True))
    return [
        Rule(
            "bank_id",
            lambda rows: [cell not in known for cell in zip(rows["bank_id"], rows["as_of"], strict=True)],
            "unknown bank: the banks input has no row for {bank_id} at {as_of}",
        ),
        Rule("core_share", lambda rows: ~rows["core_share"].between(0, 1), "must be a fraction from 0 to 1"),
        Rule("core_share", lambda rows: by_estimate(rows, "core_share", "nunique") > 1, "differs within {category}"),
        Rule("band", lambda rows: [parse_band(band).end == 0 for band in rows["band"]], "a core is not at sight"),
        Rule("run_off", lambda rows: rows["run_off"] < 0, "cannot be negative"),
        Rule(
            "run_off",
            lambda rows: (by_estimate(rows, "run_off", "sum") - 1).abs() > 1e-6,
            "must add up to 1 over the bands of {category}",
        ),
    ]


DEPOSIT_HISTORY = Input(
    InputSpec(
        "deposit_history",
        (
            *(_BANK, _SEGMENT, _MONTH, Field("volume", "number", allow_empty=True, signed=True)),
            *(_RATE, _CURRENCY, _SIDE, _CATEGORY, Field("accounts", "number", required=False)),
        ),
        keys=("bank_id", "segment", "side", "currency", "month"),
    ),
    lambda setup: [
        *_monthly_rules(setup, "volume"),
        Rule("accounts", lambda rows: rows["accounts"] < 0, "cannot be negative"),
    ],
)
# A customer may well hold two accounts that agree in every column, so this input has no key.
ACCOUNTS = Input(
    InputSpec(
        "accounts",
        (
            *(_BANK, _MONTH, Field("customer_id", "text"), _SEGMENT, Field("side", "choice", choices=_SIDES)),
            *(Field("balance", "number", signed=True), _RATE, _CURRENCY, _CATEGORY),
            Field("intragroup", "flag", required=False, default=False),
        ),
    ),
    lambda setup: _monthly_rules(setup, "balance"),
)
DEPOSIT_ESTIMATES = Input(
    InputSpec(
        "deposit_estimates",
        (
            *(_BANK, Field("as_of", "date"), Field("category", "label", choices=DEPOSIT_CATEGORIES)),
            *(Field("core_share", "number"), Field("band", "band")),
            *(Field("run_off", "number", required=False, default=1.0), _CURRENCY, _SIDE),
        ),
        keys=(*ESTIMATE_KEYS, "band"),
    ),
    _estimate_rules,
    small=True,
)
