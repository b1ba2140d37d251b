"""What `irrbb check` runs of job `contracts`: all its warnings and refusals, and no projection."""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from irrbb_core.books.contract_sums import Model
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.positions.labels import LABELS
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import CELL, Context
from irrbb_jobs.jobs.contracts.doubts import MARGINS_STAY, doubted_cells, doubted_options
from irrbb_jobs.jobs.contracts.input import CASH_FLOWS, CONTRACTS, OPTIONS, TERMS
from irrbb_jobs.jobs.contracts.model import model_of, warn_of_unused_tables
from irrbb_jobs.jobs.contracts.quarantine import inputs_with_faults
from irrbb_jobs.jobs.contracts.reconciliation import cash_flow_totals, contract_totals, weigh_quarantine
from irrbb_jobs.jobs.labels import with_products
from irrbb_jobs.jobs.nii.floors import sight_rates
from irrbb_jobs.jobs.nii.tables import SIGHT_RATES
from irrbb_jobs.jobs.principal import HOLDER, principal_alone
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

# A forward start is paid out and then repaid, so its principal adds up to nothing.
_REPAID = "CASE WHEN start_date > as_of THEN 0 ELSE balance - coalesce(provision, 0) END"


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Later rehearsals get the items at sight as they are, and as flows only the principal, that at sight included."""
    contracts, flows = inputs_with_faults(ctx)
    model = model_of(ctx)
    warn_of_unused_tables(ctx, contracts)
    items, deposits, warnings, totals, owed = ctx.create(CONTRACT_ITEMS), ctx.create(SIGHT_RATES), [], [], []
    if contracts is not None:
        sound = with_products(ctx, CONTRACTS.name, contracts.where("fault IS NULL").select(*TERMS))
        look_over = partial(_look_over, model)
        seen = ctx.by_batches(look_over, [CONTRACT_ITEMS, SIGHT_RATES, WARNINGS], sound)
        items, deposits = seen[CONTRACT_ITEMS], seen[SIGHT_RATES]
        warnings.append(seen[WARNINGS])
        totals.append(contract_totals(contracts))
        owed.append(sound.select(*HOLDER, amount=_REPAID))
    if flows is not None:
        sound = with_products(ctx, CASH_FLOWS.name, flows.where("fault IS NULL"))
        if ctx.config.section(ContractSettings).margins == "excluded":
            warnings.append(sound.select(*CELL, message=literal(MARGINS_STAY)).distinct())
        totals.append(cash_flow_totals(flows))
        owed.append(sound.select(*HOLDER, amount="coalesce(principal, 0)"))
    if (options := ctx.input(OPTIONS)) is not None:
        options = with_products(ctx, OPTIONS.name, options)
        warnings.append(ctx.by_batches(partial(_look_over_options, model), [WARNINGS], options)[WARNINGS].distinct())
        owed.append(options.assign(side="'asset'").select(*HOLDER, amount="CAST(0 AS DOUBLE)"))
    if totals and CONTRACTS.quarantines(ctx.config):
        weigh = partial(weigh_quarantine, ctx.market, ctx.config.max_quarantined_share, ctx.setup.members)
        warnings.append(ctx.by_shard(weigh, [WARNINGS], totals[0].union(*totals[1:]))[WARNINGS])
    return {
        CONTRACT_FLOWS: principal_alone(ctx, owed[0].union(*owed[1:])),
        CONTRACT_ITEMS: items,
        SIGHT_RATES: deposits,
        WARNINGS: ctx.create(WARNINGS).union(*warnings),
    }


def _look_over(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    for contracts in filter(len, batches):
        at_sight = contracts[Columns(contracts).at_sight & (contracts["balance"] > 0)]
        yield {
            CONTRACT_ITEMS: _sight_items(at_sight) if len(at_sight) else None,
            SIGHT_RATES: sight_rates(model.banks, contracts),
            WARNINGS: doubted_cells(model, contracts),
        }


def _sight_items(contracts: pd.DataFrame) -> pd.DataFrame:
    items = contracts.groupby([*HOLDER, *LABELS, "category"], dropna=False, as_index=False)["balance"].sum()
    return items.rename(columns={"balance": "amount"}).assign(band="sight", rate=None)


def _look_over_options(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    for options in filter(len, batches):
        yield {WARNINGS: doubted_options(model, options)}
