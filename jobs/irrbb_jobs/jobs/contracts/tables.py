"""The tables of job `contracts`."""

from irrbb_jobs.tables.common import AS_OF, CURRENCY, FX_RATE, MONEY
from irrbb_jobs.tables.schema import Column, Table

_OWNER = Column("bank_id", "string", "The bank that reports the contracts; groups are not consolidated here")
_SLOTTED = (
    Column("principal_slotted", "double", "Principal repaid or repriced, added up over the buckets", MONEY),
    Column("principal_deposits", "double", "The part of principal_slotted that the deposit rule spreads", MONEY),
    Column(
        "principal_forward", "double", "The part of it that starts later, and so is also slotted as paid out", MONEY
    ),
)
SLOTTED = Table(
    "contracts_slotted", "In the contracts' own currency", (_OWNER, AS_OF, CURRENCY), _SLOTTED, stored=False
)
RECONCILIATION = Table(
    "contract_reconciliation",
    "Proof that principal in equals principal slotted plus principal rejected. Both sides count as positive.",
    (_OWNER, AS_OF, CURRENCY),
    (
        Column("contracts_in", "long", "Rows of the input"),
        Column("contracts_rejected", "long", "Those in rejected_contracts"),
        Column("principal_in", "double", "The balances of all rows", MONEY),
        *_SLOTTED,
        Column("principal_rejected", "double", "The balances of the rejected rows", MONEY),
        Column("difference", "double", "In less slotted less rejected; more than rounding stops the run", MONEY),
        FX_RATE,
    ),
)
REJECTED = Table(
    "rejected_contracts",
    "Contracts left out under on_bad_rows: quarantine.",
    (
        _OWNER,
        AS_OF,
        Column("source_file", "string", "The file or table"),
        Column("source_row", "long", "The row in that file"),
        Column("contract_id", "string", "The contract", nullable=True),
    ),
    (
        CURRENCY,
        Column("side", "string", "asset or liability", nullable=True),
        Column("balance", "double", "As given", "own currency"),
        Column("reason", "string", "Each column at fault, with its cause"),
    ),
)
