"""The tables of job `earnings`."""

from irrbb_jobs.tables.common import AS_OF, BANK_ID, CURRENCY, MONEY, PRODUCT, RESULT_KEYS, RULEBOOK, SIDE
from irrbb_jobs.tables.schema import Column, Table

_COUNTERPARTY = Column("counterparty_id", "string", "Set only where it is one of the banks", nullable=True)
_HOLDER = (BANK_ID, AS_OF, CURRENCY, _COUNTERPARTY, SIDE, PRODUCT)
HOLDER = [column.name for column in _HOLDER]

# These two hold each bank's own positions, not consolidated, and their keys may repeat.
ACCRUALS = Table(
    "accruals",
    "Rows of the core's Accruals. One of method `plan` holds what the plan changes in the constant balance sheet",
    (*_HOLDER, RULEBOOK, Column("method", "string", "One or more of METHODS")),
    (
        Column("has_level", "boolean", "Whether every position has a rate"),
        Column("opening", "double", "The balance at as_of", "own currency"),
        *(Column(name, "vector", "As in Accruals", "own currency") for name in ("amounts", "traits", "doubts")),
    ),
    stored=False,
)
SIGHT_BALANCES = Table(
    "sight_balances",
    "Deposits and overdrafts among the contracts, as ladder rows",
    (*_HOLDER, Column("category", "string", "A deposit category or a label", nullable=True)),
    (
        Column("band", "string", "As in a ladder"),
        Column("amount", "double", "The balance", "own currency"),
        Column("rate", "double", "The annual rate, margin included", "fraction"),
        Column("floor", "double", "The lowest rate", "fraction", nullable=True),
    ),
    stored=False,
)

_PATH = (
    *RESULT_KEYS,
    Column("balance_sheet", "string", "constant, run_off or plan"),
    Column("scenario", "string", "base; a parallel or user scenario, at once or as a ramp; or a replay"),
)
_MONTH = Column("month", "int", "The month after as_of, from 1")
_DELTA = Column("delta_nii", "double", "Less the base scenario's on the same balance sheet; a loss is negative", MONEY)


def _level(name: str, comment: str) -> Column:
    return Column(name, "double", comment, MONEY, nullable=True)


_NII = _level("nii", "Accrued income less expense; empty if any position behind it has no rate")
_BY_AGE = (
    _level("nii_existing", "The part of nii from today's positions, as long as they last"),
    _level("nii_new", "The part from business that replaces them or meets the plan"),
)
EARNINGS = Table(
    "earnings",
    "Accrued net interest income in each month. Currencies add up in full, at the exchange rates of as_of.",
    (*_PATH, _MONTH),
    (
        _NII,
        _DELTA,
        _level("income", "Interest on assets, received swap legs included"),
        _level("expense", "Interest on liabilities, paid swap legs included; a cost is positive"),
        *_BY_AGE,
        Column("funding_cost", "double", "Interest on funding_gap; nii is income less expense less this", MONEY),
        Column("funding_gap", "double", "How much more the assets have grown than the liabilities since as_of", MONEY),
        Column("assets", "double", "The month's mean balance, off-balance-sheet items included", MONEY),
        Column("liabilities", "double", "The same, as a positive amount", MONEY),
        Column("deposit_method", "string", "What deposit rates follow: fit, betas, rule, or several", nullable=True),
        Column("reason", "string", "Why nii is empty", nullable=True),
        Column("caveats", "string", "What the positions behind these figures do not say", nullable=True),
    ),
)
EARNINGS_BY_PRODUCT = Table(
    "earnings_by_product",
    "The parts of `earnings` by currency, side and product. They add up to it, with the rows of the funding gap.",
    (
        *_PATH,
        CURRENCY,
        Column("side", "string", "asset, whose nii is income; liability, whose nii is minus the expense; or gap"),
        PRODUCT,
        _MONTH,
    ),
    (
        _NII,
        _DELTA,
        *_BY_AGE,
        Column("balance", "double", "The month's mean balance; positive for a liability too", MONEY),
        Column("balance_new", "double", "The part of it that is new business", MONEY),
        Column("method", "string", "How it was projected: one or more of those in the manual, separated by commas"),
    ),
)
