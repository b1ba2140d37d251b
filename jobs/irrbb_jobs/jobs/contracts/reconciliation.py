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
_AMOUNTS = [name for name in RECONCILIATION.names if name.startswith("principal_")]


def input_totals(contracts: Rows) -> Rows:
    """The engine adds these up straight from the input, so they owe nothing to the projection."""
    size, place = "sum(abs(balance))", "concat(source_file, ', row ', CAST(source_row AS STRING), ': ', fault)"
    given = contracts.aggregate(_KEYS, contracts_in="count(*)", principal_in=size)
    # Apart, because the minimum of a text makes Spark sort its rows.
    rejected = contracts.where("fault IS NOT NULL").aggregate(
        _KEYS,
        contracts_rejected="count(*)",
        principal_rejected=size,
        example=f"min({place})",
        unsized=f"min(CASE WHEN balance IS NULL THEN {place} END)",
    )
    return given.union(rejected)


def refuse_unplaced(rejected: Rows, register: Rows) -> None:
    """A row of no known bank and date counts against no limit, so it cannot be quarantined."""
    strays = rejected.join(register, ["bank_id", "as_of"], how="anti").select("source_file", "source_row", "fault")
    if rows := strays.first(3, ["source_file", "source_row"]).to_arrow().to_pylist():
        places = "\n  ".join("{source_file}, row {source_row}: {fault}".format(**row) for row in rows)
        raise InputError(f"contracts of no known bank and date cannot be quarantined:\n  {places}")


def with_whole_swaps(contracts: Rows) -> Rows:
    """Rejects the other leg of a rejected row too: alone, it would be valued as an unfunded position."""
    keys = ["bank_id", "as_of", "contract_id"]
    rejected = contracts.where("fault IS NOT NULL").select(*keys, other="'its other leg is rejected'")
    joined = contracts.join(rejected.distinct(), keys, how="left")
    return joined.assign(fault="coalesce(fault, other)").drop("other")


def reconcile(market: Market, limit: float, members: pd.DataFrame, rows: pd.DataFrame) -> Frames:
    """`rows` are of one date: those of `input_totals` and of SLOTTED. `members` says which groups to warn too."""
    counts = ["contracts_in", "contracts_rejected"]
    rates = {currency: _fx_rate(market, part) for currency, part in rows.fillna({"currency": ""}).groupby("currency")}
    if len(unsized := rows["unsized"].dropna()):
        raise InputError(
            f"a contract without a balance cannot be weighed against the quarantine limit: {unsized.min()}"
        )
    rows = rows.astype(dict.fromkeys([*counts, *_AMOUNTS], float)).sort_values(_AMOUNTS)
    totals = rows.groupby(_KEYS, as_index=False)[[*counts, *_AMOUNTS]].sum()
    totals["fx_rate"] = totals["currency"].map(rates)
    totals[_AMOUNTS] = totals[_AMOUNTS].div(totals["fx_rate"], axis=0)
    totals["difference"] = totals["principal_in"] - totals["principal_slotted"] - totals["principal_rejected"]
    for row in totals[~(totals["difference"].abs() <= ROUNDING * totals["principal_in"])].itertuples():
        raise IrrbbError(
            f"the {row.currency} contracts of {row.bank_id} at {row.as_of} do not reconcile: {row.difference:,.2f} of"
            f" {row.principal_in:,.2f} is neither slotted nor rejected; this is a fault in irrbb"
        )

    banks = totals.groupby(["bank_id", "as_of"], as_index=False)[[*counts, *_AMOUNTS]].sum()
    banks = banks[banks["contracts_rejected"] > 0]
    banks = banks.assign(share=(banks["principal_rejected"] / banks["principal_in"]).fillna(0))
    for bank in banks[banks["share"] > limit * (1 + ROUNDING)].itertuples():
        example = rows.loc[rows["bank_id"] == bank.bank_id, "example"].dropna().min()
        raise InputError(
            f"{bank.share:.2%} of the contract balance of {bank.bank_id} at {bank.as_of} is in bad rows, which is above"
            f" max_quarantined_share ({limit:.2%}). One of them is {example}"
        )
    messages = [
        f"quarantined {bank.contracts_rejected:,.0f} of the {bank.contracts_in:,.0f} contracts of {bank.bank_id},"
        f" {bank.share:.2%} of their balance; the results leave them out: see table {REJECTED.name}"
        for bank in banks.itertuples()
    ]
    warnings = banks.assign(message=messages).rename(columns={"bank_id": "entity_id"})
    return {RECONCILIATION: totals, WARNINGS: warnings.merge(members, on=["entity_id", "as_of"], how="inner")}


def _fx_rate(market: Market, rows: pd.DataFrame) -> float:
    try:
        return market.fx(rows["currency"].iloc[0], rows["as_of"].iloc[0])
    except InputError:  # only rejected rows can lack one
        raise InputError(
            "a contract without an exchange rate cannot be weighed against the quarantine limit:"
            f" {rows['example'].dropna().min()}"
        ) from None
