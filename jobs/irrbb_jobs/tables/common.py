"""Columns and tables that more than one job uses."""

from irrbb_jobs.tables.schema import Column, Table

MONEY = "reporting currency"
BANK_ID = Column("bank_id", "string", "The bank, or the group on a consolidated basis")
AS_OF = Column("as_of", "date", "The reporting date")
RULEBOOK = Column("rulebook", "string", "The rulebook's name in the config")
CURRENCY = Column("currency", "string", "The currency of the positions or the curve")
SCENARIO = Column("scenario", "string", "A supervisory or user scenario")
BUCKET = Column("bucket", "int", "The rulebook's time bucket, from 1")
SIDE = Column("side", "string", "asset or liability")
PRODUCT = Column("product", "string", "As in the inputs; or else the category; or else unlabelled")
CAPITAL = Column("capital", "double", "The capital that the rulebook measures against", MONEY)
FX_RATE = Column("fx_rate", "double", "Units of the currency for one of the reporting currency")
RESULT_KEYS = (BANK_ID, AS_OF, RULEBOOK)

_COUNTERPARTY = Column("counterparty_id", "string", "Set only where it is one of the banks", nullable=True)
_OFF_BALANCE = Column("off_balance", "boolean", "Whether the item is off the balance sheet")
_LABELS = (
    PRODUCT,
    Column("sector", "string", "As in the inputs", nullable=True),
    Column("accounting", "string", "amortised_cost, fair_value_oci or fair_value_pnl"),
)
_HOLDER = (*RESULT_KEYS, CURRENCY, _COUNTERPARTY, SIDE, _OFF_BALANCE)
_FLOW_KEYS = (*_HOLDER, *_LABELS)
_CASE = Column("scenario", "string", "base for the level; one of the six shocks for the change from it")
_FLOWS = (
    Column("principal", "vector", "By bucket; positive for a liability too", "own currency"),
    Column("interest", "vector", "By bucket; positive for a liability too", "own currency"),
)
_FROM_CONTRACTS = Column("from_contracts", "boolean", "Whether the item was reported as a contract")

# Handed from job to job. These hold each bank's own positions, not consolidated, and their keys may repeat.
CONTRACT_FLOWS = Table("contract_flows", "Contracts' cash flows", (*_FLOW_KEYS, _CASE), _FLOWS, stored=False)
LADDER_FLOWS = Table("ladder_flows", "Slotted ladders", (*_HOLDER, _FROM_CONTRACTS, _CASE), _FLOWS, stored=False)
# Apart, so that no label moves the last digit of a ladder's gaps, which the search of reverse stress would magnify.
LADDER_PARTS = Table("ladder_parts", "The same by label", (*_FLOW_KEYS, _FROM_CONTRACTS, _CASE), _FLOWS, stored=False)
CONTRACT_ITEMS = Table(
    "contract_items",
    "Contracts that are slotted like ladder rows",
    (BANK_ID, AS_OF, CURRENCY, _COUNTERPARTY, SIDE, _OFF_BALANCE, *_LABELS),
    (
        Column("category", "string", "A deposit category or a label", nullable=True),
        Column("band", "string", "As in a ladder"),
        Column("amount", "double", "The balance", "own currency"),
        Column("rate", "double", "The annual rate", "fraction", nullable=True),
    ),
    stored=False,
)
OPTION_VALUES = Table(
    "option_values",
    "The add-on for automatic options",
    (*_FLOW_KEYS, SCENARIO),
    (
        Column("add_on", "double", "Change in value to the bank; a loss is negative", "own currency"),
        Column("base_value", "double", "The options' value to the bank; the same in every scenario", "own currency"),
        Column("late_add_on", "double", "The part of add_on that is due after the income horizon", "own currency"),
        Column("late_base_value", "double", "That part of base_value", "own currency"),
    ),
    stored=False,
)
RESPONSES = Table(
    "responses",
    "Options and prepayment tables under any move, as irrbb_core.measures.responses has them",
    (*RESULT_KEYS, CURRENCY, _COUNTERPARTY, _OFF_BALANCE),
    (Column("response", "vector", "Its rows, one after another", "own currency"),),
    stored=False,
)
DEPOSIT_SHARES = Table(
    "deposit_shares",
    "Modelled shares that replace the fixed deposit rule",
    (
        *RESULT_KEYS,
        CURRENCY,
        SIDE,
        Column("category", "string", "Matches the ladder's category", nullable=True),
        Column("scenario", "string", "base, or one of the six shocks where the shares differ from base"),
        BUCKET,
    ),
    (
        Column("share", "double", "Of the balance; adds up to 1 over the buckets", "fraction"),
        Column("rate", "double", "The latest customer rate in the model's history", "fraction", nullable=True),
    ),
    stored=False,
)
ASSUMPTION_KEYS = (
    Column(
        "assumption",
        "string",
        "deposit_core, deposit_life, deposit_pass_through, deposit_floor, prepayment or volatility",
    ),
    Column("direction", "string", "down or up"),
)
CHANGED_SHARES = Table(
    "changed_shares",
    "The modelled shares of deposits after each change in an assumption",
    (*DEPOSIT_SHARES.keys, *ASSUMPTION_KEYS),
    DEPOSIT_SHARES.values,
    stored=False,
)
BOOKS = Table(
    "books",
    "Consolidated positions in the reporting currency; read them with irrbb_jobs.jobs.books",
    (*RESULT_KEYS, CURRENCY),
    (
        CAPITAL,
        Column("gaps", "vector", "(on, off balance sheet) × buckets"),
        Column("gap_changes", "vector", "(on, off) × the six shocks × buckets"),
        Column("options", "vector", "(on, off) × the rulebook's scenarios"),
        Column("response_on", "vector", "The sum of the responses on the balance sheet", nullable=True),
        Column("response_off", "vector", "The sum of those off it", nullable=True),
    ),
    stored=False,
)

OUTLIER_TESTS = Table(
    "outlier_tests",
    "The supervisory outlier tests.",
    (*RESULT_KEYS, Column("measure", "string", "eve or nii")),
    (
        Column("worst_scenario", "string", "The tested scenario with the largest weighted loss"),
        Column("risk_indicator", "double", "That loss over capital; a loss is positive", "fraction"),
        Column("threshold", "double", "The rulebook's limit", "fraction"),
        Column("is_outlier", "boolean", "Whether the risk indicator is strictly above the threshold"),
        CAPITAL,
        Column("exposure_class", "string", "Under the parallel pair: up, down, both or risk_neutral", nullable=True),
        Column("missing_scenarios", "string", "Scenarios left untested for lack of curve history", nullable=True),
    ),
    shared=True,
)
RESULTS_BY_LABEL = Table(
    "results_by_label",
    "The tables by product, split further. Only for banks and groups with a sector or a position at fair value.",
    (*RESULT_KEYS, Column("measure", "string", "eve or nii"), SCENARIO, CURRENCY, SIDE, *_LABELS),
    (Column("delta", "double", "Shocked less base value or income; a loss is negative", MONEY),),
    shared=True,
)
RISK = Table(
    "risk",
    "Value at risk and expected shortfall. Currencies net in full.",
    (
        *RESULT_KEYS,
        Column("method", "string", "How the rate moves were made"),
        Column("horizon", "string", "1Y; 1D; or 1Y_sqrt, one day scaled by the square root of time"),
        Column("confidence", "double", "The confidence level", "fraction"),
    ),
    (
        Column("var", "double", "Value at risk, with options and behaviour; a loss is positive", MONEY),
        Column("es", "double", "Expected shortfall, the mean of the losses beyond the VaR", MONEY),
        Column("var_low", "double", "Lower end of the sampling interval around the VaR", MONEY),
        Column("var_high", "double", "Upper end of that interval", MONEY),
        Column("risk_indicator", "double", "var over capital", "fraction"),
        Column("scenarios", "int", "The number of scenarios"),
        CAPITAL,
        Column("var_on_balance", "double", "On-balance-sheet part of the VaR, from the scenarios around it", MONEY),
        Column("var_off_balance", "double", "Off-balance-sheet part; the two add up to var", MONEY),
        Column("direction", "string", "up or down: which moves cause most of that loss; risk_neutral if none"),
        Column("acceptance_rate", "double", "Share of draws that respected the floor", "fraction", nullable=True),
        Column("var_base_flows", "double", "The VaR with no options and no change in behaviour", MONEY, nullable=True),
        Column("window_from", "date", "Of stressed_historical and all_history: first change's end", nullable=True),
        Column("window_to", "date", "The last change's end", nullable=True),
    ),
    shared=True,
)
WARNINGS = Table(
    "warnings",
    "What a run left out or doubts. An empty bank or date means that the warning is not about just one.",
    (BANK_ID.optional(), AS_OF.optional(), Column("message", "string", "What happened and why")),
    (),
    shared=True,
)
