"""Job `contracts`: projects contracts into bucket sums, option add-ons and income, and reconciles them."""

from functools import partial

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import InputError
from irrbb_core.income.settings import NiiSettings
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import CELLS, Context
from irrbb_jobs.jobs.contracts.input import CONTRACTS
from irrbb_jobs.jobs.contracts.reconciliation import input_totals, reconcile, refuse_unplaced, with_whole_swaps
from irrbb_jobs.jobs.contracts.streaming import TABLES, stream
from irrbb_jobs.jobs.contracts.tables import RECONCILIATION, REJECTED, SLOTTED
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, WARNINGS
from irrbb_jobs.tables.schema import Table

_TERMS = [field.name for field in CONTRACTS.spec.fields if field.name != "contract_id"]


def check(setup: Setup) -> None:
    volatility = setup.config.section(ContractSettings).volatility_bp
    if isinstance(volatility, dict) and (lacking := set(setup.config.inputs.curves) - set(volatility)):
        raise InputError(f"contracts.volatility_bp needs a figure for each currency with a curve; add {min(lacking)}")


def run(ctx: Context) -> dict[Table, Rows]:
    contracts, config = ctx.input(CONTRACTS), ctx.config
    assert contracts is not None
    if CONTRACTS.quarantines(config):
        refuse_unplaced(contracts.where("fault IS NOT NULL"), ctx.create(CELLS, ctx.setup.register))
        contracts = with_whole_swaps(ctx.only(contracts, ctx.entities))
    else:
        contracts = contracts.assign(fault="CAST(NULL AS STRING)")

    banks = set(ctx.setup.register["bank_id"])
    model = Model(ctx.rulebooks, ctx.market, banks, config.section(ContractSettings), config.section(NiiSettings))
    tables = ctx.by_batches(partial(stream, model), TABLES, contracts.where("fault IS NULL").select(*_TERMS))

    totals = input_totals(contracts).union(tables.pop(SLOTTED))
    against_limit = partial(reconcile, ctx.market, config.max_quarantined_share, ctx.setup.members)
    proof = ctx.by_shard(against_limit, [RECONCILIATION, WARNINGS], totals)
    return tables | {
        RECONCILIATION: proof[RECONCILIATION],
        REJECTED: contracts.where("fault IS NOT NULL").rename("fault", "reason"),
        WARNINGS: tables[WARNINGS].distinct().union(proof[WARNINGS]),
    }


JOB = Job(
    "contracts",
    run,
    writes=(RECONCILIATION, REJECTED, CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, CONTRACT_INCOME),
    inputs=(CONTRACTS,),
    settings=ContractSettings,
    needs=("banks", "curves", "contracts"),
    check=check,
    borrows=("nii",),
)
