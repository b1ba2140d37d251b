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
    Column("principal_provisioned", "double", "Provisions on non-performing loans, which are not slotted", MONEY),
    Column("principal_undrawn", "double", "The part of commitments that is not expected to be drawn", MONEY),
    Column("interest_slotted", "double", "The given cash flows' interest, added up over the buckets", MONEY),
)
SLOTTED = Table(
    "contracts_slotted", "In the contracts' own currency", (_OWNER, AS_OF, CURRENCY), _SLOTTED, stored=False
)
RECONCILIATION = Table(
    "contract_reconciliation",
    "Proof that all principal and given interest is slotted or accounted for. Both sides count as positive.",
    (_OWNER, AS_OF, CURRENCY),
    (
        Column("contracts_in", "long", "Rows of input contracts"),
        Column("contracts_rejected", "long", "Those in rejected_contracts"),
        Column("cash_flows_in", "long", "Rows of input cash_flows"),
        Column("cash_flows_rejected", "long", "Those in rejected_contracts"),
        Column("principal_in", "double", "The balances of all contracts, and the principal of all cash flows", MONEY),
        Column("interest_in", "double", "The interest of all given cash flows", MONEY),
        *_SLOTTED,
        Column("principal_rejected", "double", "The part of principal_in in rejected rows", MONEY),
        Column("interest_rejected", "double", "The part of interest_in in rejected rows", MONEY),
        Column("difference", "double", "Principal that is not accounted for; more than rounding stops the run", MONEY),
        FX_RATE,
    ),
)
REJECTED = Table(
    "rejected_contracts",
    "Contracts and given cash flows left out under on_bad_rows: quarantine.",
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
        Column("balance", "double", "As given; for a cash flow, its principal", "own currency"),
        Column("reason", "string", "Each column at fault, with its cause"),
    ),
)
