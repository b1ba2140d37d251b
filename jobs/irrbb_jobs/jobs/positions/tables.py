"""The tables of job `positions`."""

from irrbb_jobs.tables.common import AS_OF, BANK_ID, BUCKET, CURRENCY, FX_RATE, MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table

BANKS = Table(
    "banks",
    "The banks as they were read, for joining names, groups and capital to results.",
    (BANK_ID, AS_OF),
    (
        Column("name", "string", "The bank's name", nullable=True),
        Column("country", "string", "Its country", nullable=True),
        Column("parent_id", "string", "Its parent", nullable=True),
        Column("is_group", "boolean", "Whether another bank names it as parent"),
        Column("tier1", "double", "Tier 1 capital", MONEY),
        Column("own_funds", "double", "Own funds", MONEY, nullable=True),
        Column("total_assets", "double", "Total assets", MONEY, nullable=True),
        Column("reporting_currency", "string", "The currency of all amounts for this bank and date"),
    ),
)
GAPS = Table(
    "gaps",
    "Consolidated cash flows by bucket, before any scenario. They include interest only under present-value valuation.",
    (*RESULT_KEYS, CURRENCY, BUCKET),
    (
        Column("band", "string", "The bucket's bounds"),
        Column("midpoint", "double", "The bucket's midpoint", "years"),
        Column("assets", "double", "Inflows, on and off the balance sheet", MONEY),
        Column("liabilities", "double", "Outflows, as a positive amount", MONEY),
        Column("gap", "double", "assets less liabilities", MONEY),
        Column("gap_on_balance", "double", "The gap's on-balance-sheet part", MONEY),
        Column("gap_off_balance", "double", "The gap's off-balance-sheet part", MONEY),
        FX_RATE,
    ),
)
GAP_CHANGES = Table(
    "gap_changes",
    "How deposits, prepayments and early redemptions change the gaps in a scenario. No row means no change.",
    (*RESULT_KEYS, CURRENCY, Column("behaviour", "string", "One of the six shocks; see shocked_curves"), BUCKET),
    (
        Column("gap_change", "double", "To add to the gap", MONEY),
        Column("gap_change_off_balance", "double", "Its off-balance-sheet part", MONEY),
    ),
)
