"""The tables of job `eve`."""

from irrbb_jobs.tables.common import (
    AS_OF,
    BUCKET,
    CAPITAL,
    CURRENCY,
    FX_RATE,
    MONEY,
    PRODUCT,
    RESULT_KEYS,
    RULEBOOK,
    SCENARIO,
    SIDE,
)
from irrbb_jobs.tables.schema import Column, Table

_CHANGES = (
    Column("delta_eve", "double", "Shocked less base value; a loss is negative", MONEY),
    Column("delta_eve_weighted", "double", "The same, with each currency's gain counted as the rulebook says", MONEY),
    Column("delta_eve_on_balance", "double", "The on-balance-sheet part of delta_eve", MONEY),
    Column("delta_eve_off_balance", "double", "The off-balance-sheet part of delta_eve", MONEY),
    Column("option_add_on", "double", "The part of delta_eve from options and calls", MONEY),
    Column("base_eve", "double", "The base value of the gaps, without options", MONEY),
)
EVE = Table(
    "eve",
    "The change in the economic value of equity, over all currencies.",
    (*RESULT_KEYS, SCENARIO),
    (
        *_CHANGES,
        Column("risk_indicator", "double", "The weighted loss over capital; a loss is positive", "fraction"),
        CAPITAL,
        Column(
            "exposure_class",
            "string",
            "Under this scenario and its opposite: up, down, both or risk_neutral. The flattener counts as up",
            nullable=True,
        ),
    ),
)
EVE_BY_CURRENCY = Table(
    "eve_by_currency", "The parts of `eve` by currency.", (*RESULT_KEYS, CURRENCY, SCENARIO), (*_CHANGES, FX_RATE)
)
EVE_BY_PRODUCT = Table(
    "eve_by_product",
    "The parts of `eve_by_currency` by side and product.",
    (*RESULT_KEYS, SCENARIO, CURRENCY, SIDE, PRODUCT),
    tuple(column for column in _CHANGES if not column.name.endswith("_balance")),
)
SHOCKED_CURVES = Table(
    "shocked_curves",
    "Each scenario's curve at the bucket midpoints, and what it does to one unit there.",
    (AS_OF, RULEBOOK, CURRENCY, SCENARIO, BUCKET),
    (
        Column("midpoint", "double", "The bucket's midpoint", "years"),
        Column("base_rate", "double", "The continuous zero rate before the shock", "fraction"),
        Column("shocked_rate", "double", "The rate after the shock and the floor", "fraction"),
        Column("unit_value", "double", "Base value of one unit: its discount factor, or 1 under a duration valuation"),
        Column("unit_change", "double", "The change in that value"),
        Column("behaviour", "string", "The rows of gap_changes that apply; base for none"),
    ),
)
