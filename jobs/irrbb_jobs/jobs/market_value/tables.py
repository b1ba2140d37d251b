"""The tables of job `market_value`."""

from irrbb_jobs.tables.common import CURRENCY, FX_RATE, MONEY, RESULT_KEYS, SCENARIO
from irrbb_jobs.tables.schema import Column, Table

_ACCOUNTING = Column("accounting", "string", "fair_value_pnl, through profit, or fair_value_oci")
_RESULTS = (
    Column("base_value", "double", "The base value of the flows and options beyond the income horizon", MONEY),
    Column("delta_value", "double", "Shocked less base value; a loss is negative", MONEY),
    Column("delta_value_weighted", "double", "The same, with each currency's gain counted as the rulebook says", MONEY),
    Column("option_add_on", "double", "The part of delta_value from options", MONEY),
    Column("moved_principal", "double", "The part that is only principal taken across the horizon by behaviour", MONEY),
)
AMOUNTS = [column.name for column in _RESULTS]
MARKET_VALUE = Table(
    "market_value",
    "The change in the market value of positions held at fair value. A bank that holds none has no rows.",
    (*RESULT_KEYS, SCENARIO, _ACCOUNTING),
    _RESULTS,
)
MARKET_VALUE_BY_CURRENCY = Table(
    "market_value_by_currency",
    "The parts of `market_value` by currency.",
    (*RESULT_KEYS, CURRENCY, SCENARIO, _ACCOUNTING),
    (*_RESULTS, FX_RATE),
)
