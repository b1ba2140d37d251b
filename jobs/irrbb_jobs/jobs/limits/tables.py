"""The table of job `limits`."""

from irrbb_jobs.tables.common import MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table

_UNIT = "reporting currency, or a fraction of the denominator"
LIMIT_USAGE = Table(
    "limit_usage",
    "Each of the bank's own limits that is in force at a date, and how much of it is used. A loss is positive.",
    (
        *RESULT_KEYS,
        Column("measure", "string", "eve, nii, earnings, market_value or var"),
        Column("scenario", "string", "The limit's scenario, or VaR method; empty for the worst", nullable=True),
        Column("year", "int", "The limit's year of earnings; empty for the worst", nullable=True),
        Column("denominator", "string", "amount, tier1 or base_income"),
    ),
    (
        Column("value", "double", "The loss, in the limit's unit; empty if not computed", _UNIT, nullable=True),
        Column("limit", "double", "The largest loss that is allowed", _UNIT),
        Column("warning", "double", "The warning level", _UNIT, nullable=True),
        Column("usage", "double", "value over limit; negative for a gain", "fraction", nullable=True),
        Column("status", "string", "ok, warning, breach or not_computed"),
        Column("reason", "string", "What was not computed, and why", nullable=True),
        Column("loss", "double", "The loss as an amount", MONEY, nullable=True),
        Column("limit_amount", "double", "The limit as an amount", MONEY, nullable=True),
        Column("worst_scenario", "string", "The scenario or VaR method that gave the loss", nullable=True),
        Column("worst_year", "int", "The year of earnings that gave it", nullable=True),
        Column("valid_from", "date", "The input's `from`", nullable=True),
    ),
)
