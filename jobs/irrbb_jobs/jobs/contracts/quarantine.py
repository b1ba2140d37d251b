"""Which rows can be quarantined, and which others they take with them."""

from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.jobs.context import CELL, CELLS, Context
from irrbb_jobs.jobs.contracts.input import CASH_FLOWS, CONTRACTS


def inputs_with_faults(ctx: Context) -> tuple[Rows | None, Rows | None]:
    """The contracts and the cash flows, as far as the config has them."""
    contracts, flows = with_faults(ctx, CONTRACTS), with_faults(ctx, CASH_FLOWS)
    if contracts is not None and flows is not None:
        _refuse_shared_ids(contracts, flows)
    return contracts, flows


def with_faults(ctx: Context, item: Input) -> Rows | None:
    """The input with a column `fault`, which is filled for the rows in quarantine."""
    if (rows := ctx.input(item)) is None:
        return None
    if not item.quarantines(ctx.config):
        return rows.assign(fault="CAST(NULL AS STRING)")
    refuse_unplaced(rows.where("fault IS NOT NULL"), ctx.create(CELLS, ctx.setup.register))
    return with_whole_contracts(ctx.only(rows, ctx.entities))


def _refuse_shared_ids(contracts: Rows, flows: Rows) -> None:
    """Neither row is the bad one, so neither can be quarantined."""
    keys, place = [*CELL, "contract_id"], ["source_file", "source_row"]
    shared = contracts.select(*keys, *place).join(flows.select(*keys), keys, how="semi")
    if rows := shared.first(3, place).to_arrow().to_pylist():
        line = "{source_file}, row {source_row}: contract {contract_id} of {bank_id} at {as_of}"
        places = "\n  ".join(line.format(**row) for row in rows)
        raise InputError(f"these are in both contracts and cash_flows, and would count twice:\n  {places}")


def refuse_unplaced(rejected: Rows, register: Rows) -> None:
    """A row of no known bank and date counts against no limit, so it cannot be quarantined."""
    strays = rejected.join(register, ["bank_id", "as_of"], how="anti").select("source_file", "source_row", "fault")
    if rows := strays.first(3, ["source_file", "source_row"]).to_arrow().to_pylist():
        places = "\n  ".join("{source_file}, row {source_row}: {fault}".format(**row) for row in rows)
        raise InputError(f"contracts of no known bank and date cannot be quarantined:\n  {places}")


def with_whole_contracts(rows: Rows) -> Rows:
    """Rejects the rest of a rejected row's contract too: one leg, or part of a schedule, is another position."""
    keys = ["bank_id", "as_of", "contract_id"]
    reason = "'another of its cash flows is rejected'" if "date" in rows.columns else "'its other leg is rejected'"
    rejected = rows.where("fault IS NOT NULL").select(*keys, other=reason)
    joined = rows.join(rejected.distinct(), keys, how="left")
    return joined.assign(fault="coalesce(fault, other)").drop("other")
