"""Sets what the buckets hold against the input, and holds the quarantine to its limit."""

import pandas as pd

from irrbb_core.errors import InputError, IrrbbError
from irrbb_core.market import Market
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.contracts.tables import RECONCILIATION, REJECTED
from irrbb_jobs.tables.common import WARNINGS

ROUNDING = 1e-9
_KEYS = RECONCILIATION.key_names
_COUNTS = [column.name for column in RECONCILIATION.values if column.kind == "long"]
# The gross amounts have no signs to cancel, so they weigh the quarantine and the rounding.
_AMOUNTS = [name for name in RECONCILIATION.names if name.startswith(("principal_", "interest_"))]
_AMOUNTS += ["gross_in", "gross_rejected"]
_PLACE = "concat(source_file, ', row ', CAST(source_row AS STRING), ': ', fault)"


def contract_totals(contracts: Rows) -> Rows:
    size = "sum(abs(balance))"
    return _totals(contracts, "balance IS NULL", contracts="count(*)", principal=size, gross=size)


def cash_flow_totals(flows: Rows) -> Rows:
    unreadable = " OR ".join(f"({name} IS NULL AND fault LIKE '%{name}: %')" for name in ("principal", "interest"))
    gross = "sum(coalesce(abs(principal), 0) + coalesce(abs(interest), 0))"
    amounts = {"principal": "sum(principal)", "interest": "sum(interest)", "gross": gross}
    return _totals(flows, unreadable, cash_flows="count(*)", **amounts)


def _totals(rows: Rows, has_no_size: str, **sums: str) -> Rows:
    """The engine adds these up straight from the input, so they owe nothing to the projection."""
    given = rows.aggregate(_KEYS, **{f"{name}_in": total for name, total in sums.items()})
    # Apart, because the minimum of a text makes Spark sort its rows.
    rejected = rows.where("fault IS NOT NULL").aggregate(
        _KEYS,
        **{f"{name}_rejected": total for name, total in sums.items()},
        example=f"min({_PLACE})",
        unsized=f"min(CASE WHEN {has_no_size} THEN {_PLACE} END)",
    )
    return given.union(rejected)


def reconcile(market: Market, limit: float, members: pd.DataFrame, rows: pd.DataFrame) -> Frames:
    """`rows` are of one date: the inputs' totals, and SLOTTED. `members` says which groups to warn too."""
    totals = _in_reporting_currency(market, rows)
    totals["difference"] = _unaccounted(totals, "principal", ["slotted", "provisioned", "undrawn", "rejected"])
    _unaccounted(totals, "interest", ["slotted", "rejected"])
    return {RECONCILIATION: totals, WARNINGS: _against_limit(limit, members, rows, totals)}


def weigh_quarantine(market: Market, limit: float, members: pd.DataFrame, rows: pd.DataFrame) -> Frames:
    """The warnings of `reconcile`, which need only the inputs' totals."""
    return {WARNINGS: _against_limit(limit, members, rows, _in_reporting_currency(market, rows))}


def _in_reporting_currency(market: Market, rows: pd.DataFrame) -> pd.DataFrame:
    rates = {currency: _fx_rate(market, part) for currency, part in rows.fillna({"currency": ""}).groupby("currency")}
    if len(unsized := rows["unsized"].dropna()):
        raise InputError(
            f"a contract without a balance cannot be weighed against the quarantine limit: {unsized.min()}"
        )
    numbers = rows.reindex(columns=[*_COUNTS, *_AMOUNTS]).astype(float)
    totals = rows[_KEYS].join(numbers).sort_values(_AMOUNTS).groupby(_KEYS, as_index=False).sum()
    totals["fx_rate"] = totals["currency"].map(rates)
    totals[_AMOUNTS] = totals[_AMOUNTS].div(totals["fx_rate"], axis=0)
    return totals


def _against_limit(limit: float, members: pd.DataFrame, rows: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    banks = totals.groupby(["bank_id", "as_of"], as_index=False)[[*_COUNTS, *_AMOUNTS]].sum()
    banks = banks[banks["contracts_rejected"] + banks["cash_flows_rejected"] > 0]
    banks = banks.assign(share=(banks["gross_rejected"] / banks["gross_in"]).fillna(0))
    for bank in banks[banks["share"] > limit * (1 + ROUNDING)].itertuples():
        example = rows.loc[rows["bank_id"] == bank.bank_id, "example"].dropna().min()
        raise InputError(
            f"{bank.share:.2%} of the contract balance of {bank.bank_id} at {bank.as_of} is in bad rows, which is above"
            f" max_quarantined_share ({limit:.2%}). One of them is {example}"
        )
    warnings = banks.assign(message=list(map(_quarantined, banks.to_dict("records"))))
    warnings = warnings.rename(columns={"bank_id": "entity_id"})
    return warnings.merge(members, on=["entity_id", "as_of"], how="inner")


def _unaccounted(totals: pd.DataFrame, amount: str, parts: list[str]) -> pd.Series:
    """Stops the run at more than rounding."""
    difference = totals[f"{amount}_in"] - totals[[f"{amount}_{part}" for part in parts]].sum(axis=1)
    for row in totals.assign(lost=difference)[~(difference.abs() <= ROUNDING * totals["gross_in"])].itertuples():
        raise IrrbbError(
            f"the {row.currency} contracts of {row.bank_id} at {row.as_of} do not reconcile: {row.lost:,.2f} of their"
            f" {amount} is neither slotted nor rejected; this is a fault in irrbb"
        )
    return difference


def _quarantined(bank: dict) -> str:
    counts = " and ".join(
        f"{bank[f'{name}_rejected']:,.0f} of the {bank[f'{name}_in']:,.0f} {name.replace('_', ' ')}"
        for name in ("contracts", "cash_flows")
        if bank[f"{name}_in"]
    )
    return (
        f"quarantined {counts} of {bank['bank_id']}, {bank['share']:.2%} of their balance; the results leave them out:"
        f" see table {REJECTED.name}"
    )


def _fx_rate(market: Market, rows: pd.DataFrame) -> float:
    try:
        return market.fx(rows["currency"].iloc[0], rows["as_of"].iloc[0])
    except InputError:  # only rejected rows can lack one
        raise InputError(
            "a contract without an exchange rate cannot be weighed against the quarantine limit:"
            f" {rows['example'].dropna().min()}"
        ) from None
