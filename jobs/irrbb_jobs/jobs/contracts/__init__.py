"""Job `contracts`: turns contracts, given cash flows and options into bucket sums, add-ons and income."""

from functools import partial

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import CELL, CELLS, Context
from irrbb_jobs.jobs.contracts.doubts import MARGINS_STAY
from irrbb_jobs.jobs.contracts.input import CASH_FLOWS, CONTRACTS, OPTIONS, TERMS, VOLATILITIES
from irrbb_jobs.jobs.contracts.model import model_of, warn_of_unused_tables
from irrbb_jobs.jobs.contracts.quarantine import inputs_with_faults
from irrbb_jobs.jobs.contracts.reconciliation import cash_flow_totals, contract_totals, reconcile
from irrbb_jobs.jobs.contracts.rehearsal import rehearse
from irrbb_jobs.jobs.contracts.streaming import TABLES, stream_cash_flows, stream_contracts, stream_options
from irrbb_jobs.jobs.contracts.tables import RECONCILIATION, REJECTED, SLOTTED
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.labels import with_products
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, SIGHT_RATES
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, RESPONSES, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

_DAY = [field.name for field in CASH_FLOWS.spec.fields if field.name not in ("contract_id", "principal", "interest")]


def check(setup: Setup) -> None:
    volatility = setup.config.section(ContractSettings).volatility_bp
    if isinstance(volatility, dict) and (lacking := set(setup.config.inputs.curves) - set(volatility)):
        raise InputError(f"contracts.volatility_bp needs a figure for each currency with a curve; add {min(lacking)}")


def run(ctx: Context) -> dict[Table, Rows]:
    config, model = ctx.config, model_of(ctx)
    contracts, flows = inputs_with_faults(ctx)
    warn_of_unused_tables(ctx, contracts)

    made, totals, rejected = [], [], []
    if contracts is not None:
        made.append(_project(ctx, model, contracts.where("fault IS NULL")))
        totals.append(contract_totals(contracts))
        rejected.append(contracts.where("fault IS NOT NULL"))
    if flows is not None:
        made.append(_slot(ctx, model, flows.where("fault IS NULL")))
        totals.append(cash_flow_totals(flows))
        rejected.append(flows.where("fault IS NOT NULL").rename("principal", "balance"))
    if (options := ctx.input(OPTIONS)) is not None:
        made.append(_price(ctx, model, options))
    tables = {table: _together([part[table] for part in made]) for table in TABLES}
    slotted = tables.pop(SLOTTED)
    if not totals:  # options alone, which have no principal to reconcile
        return tables | {table: ctx.create(table) for table in (RECONCILIATION, REJECTED)}

    against_limit = partial(reconcile, ctx.market, config.max_quarantined_share, ctx.setup.members)
    proof = ctx.by_shard(against_limit, [RECONCILIATION, WARNINGS], slotted.union(*totals))
    return tables | {
        RECONCILIATION: proof[RECONCILIATION],
        REJECTED: _together([rows.rename("fault", "reason").select(*REJECTED.names) for rows in rejected]),
        WARNINGS: tables[WARNINGS].distinct().union(proof[WARNINGS]),
    }


def _together(parts: list[Rows]) -> Rows:
    return parts[0].union(*parts[1:])


def _project(ctx: Context, model: Model, contracts: Rows) -> dict[Table, Rows]:
    terms = with_products(ctx, CONTRACTS.name, contracts.select(*TERMS, "source_file"))
    return ctx.add_up(CONTRACTS, partial(stream_contracts, model), TABLES, terms)


def _price(ctx: Context, model: Model, options: Rows) -> dict[Table, Rows]:
    rows = with_products(ctx, OPTIONS.name, options.drop("contract_id", "source_row"))
    return ctx.add_up(OPTIONS, partial(stream_options, model), TABLES, rows)


def _slot(ctx: Context, model: Model, flows: Rows) -> dict[Table, Rows]:
    """The engine adds up each day's flows, which leaves few rows of any number."""
    # An outside counterparty plays no part, and would only keep rows from being added up.
    banks = ctx.create(CELLS, ctx.setup.register).select("as_of", counterparty_id="bank_id", inside="bank_id")
    flows = flows.join(banks, ["as_of", "counterparty_id"], how="left").assign(counterparty_id="inside")
    by_day = ctx.keep(flows.aggregate(_DAY, principal="sum(principal)", interest="sum(interest)"))
    tables = ctx.by_batches(partial(stream_cash_flows, model), TABLES, with_products(ctx, CASH_FLOWS.name, by_day))
    if model.contracts.margins == "excluded":
        tables[WARNINGS] = by_day.select(*CELL, message=literal(MARGINS_STAY))
    return tables


JOB = Job(
    "contracts",
    run,
    writes=(
        RECONCILIATION,
        REJECTED,
        CONTRACT_FLOWS,
        CONTRACT_ITEMS,
        OPTION_VALUES,
        RESPONSES,
        CONTRACT_INCOME,
        SIGHT_RATES,
    ),
    inputs=(CONTRACTS, CASH_FLOWS, OPTIONS, VOLATILITIES),
    settings=ContractSettings,
    needs=("banks", "curves", "contracts|cash_flows|options"),
    check=check,
    rehearsal=rehearse,
    borrows=("nii",),
)
