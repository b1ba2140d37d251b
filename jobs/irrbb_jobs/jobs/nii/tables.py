"""The tables of job `nii`."""

from irrbb_jobs.tables.common import (
    CAPITAL,
    CONTRACT_FLOWS,
    CONTRACT_ITEMS,
    CURRENCY,
    FX_RATE,
    MONEY,
    PRODUCT,
    RESULT_KEYS,
    SCENARIO,
    SIDE,
)
from irrbb_jobs.tables.schema import Column, Table

CONTRACT_INCOME = Table(
    "contract_income",
    "Contracts' income by the standardised method, before consolidation; income to the bank is positive",
    tuple(key for key in CONTRACT_FLOWS.keys if key.name not in ("off_balance", "scenario")),
    (
        Column("base", "double", "Base income, without options; empty for given cash flows", "own currency", True),
        Column("changes", "vector", "The rulebook's income scenarios × CONTRACT_PARTS", "own currency"),
        Column("basis", "vector", "The change under the tightening and the widening shock", "own currency"),
    ),
    stored=False,
)
SIGHT_RATES = Table(
    "sight_rates",
    "Deposits among the contracts that have a floor or may need one. The rate includes the margin",
    CONTRACT_ITEMS.keys,
    (*CONTRACT_ITEMS.values, Column("floor", "double", "The contract's own floor", "fraction", nullable=True)),
    stored=False,
)
FLOOR_INCOME = Table(
    "floor_income",
    "What floors on ladder rows and deposits do to income, before consolidation",
    CONTRACT_INCOME.keys,
    (
        Column("floor_add_on", "vector", "By the rulebook's income scenarios; a loss is negative", "own currency"),
        Column("at_stake", "vector", "DOUBTS × those scenarios: income that may be wrong", "own currency"),
    ),
    stored=False,
)

_RESULTS = (
    Column("delta_nii", "double", "Shocked less base income; a loss is negative. The six parts add up to it", MONEY),
    Column("delta_nii_weighted", "double", "The same, with each currency's gain counted as the rulebook says", MONEY),
    Column("delta_risk_free", "double", "Contracts: change in the risk-free yield on what reprices", MONEY),
    Column("delta_margin", "double", "Contracts: change in the margin on renewed business", MONEY),
    Column("delta_known_interest", "double", "Contracts: change in interest already fixed, from behaviour", MONEY),
    Column("option_add_on", "double", "Change in the pay-outs of caps and floors, those on deposits included", MONEY),
    Column("deposit_floor_add_on", "double", "The part of option_add_on from deposits and ladder rows", MONEY),
    Column("basis_add_on", "double", "Contracts: the worse of the two basis shocks", MONEY),
    Column("delta_repricing_gap", "double", "Ladder rows: gap × rate move × time left to the horizon", MONEY),
    Column(
        "base_nii", "double", "Base income without options; empty with ladder rows or given cash flows", MONEY, True
    ),
    Column("method", "string", "standardised (contracts and given cash flows), repricing_gap (ladder only) or mixed"),
    Column("horizon_months", "int", "The horizon of the income", "months"),
)
NII = Table(
    "nii",
    "The change in net interest income on a constant balance sheet, over all currencies.",
    (*RESULT_KEYS, SCENARIO),
    (
        *_RESULTS,
        Column("risk_indicator", "double", "The weighted loss over capital; a loss is positive", "fraction"),
        CAPITAL,
    ),
)
NII_BY_CURRENCY = Table(
    "nii_by_currency", "The parts of `nii` by currency.", (*RESULT_KEYS, CURRENCY, SCENARIO), (*_RESULTS, FX_RATE)
)
NII_BY_PRODUCT = Table(
    "nii_by_product",
    "The parts of `nii_by_currency` by side and product.",
    (*RESULT_KEYS, SCENARIO, CURRENCY, SIDE, PRODUCT),
    (
        Column("delta_nii", "double", "Shocked less base income; a loss is negative", MONEY),
        *(column for column in _RESULTS if column.name in ("delta_nii_weighted", "base_nii")),
    ),
)
