"""What `irrbb check` runs of job `contracts`: all its warnings and refusals, and no projection."""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.positions.labels import LABELS
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import CELL, Context
from irrbb_jobs.jobs.contracts.doubts import MARGINS_STAY, doubted_cells
from irrbb_jobs.jobs.contracts.input import CASH_FLOWS, CONTRACTS, TERMS
from irrbb_jobs.jobs.contracts.quarantine import inputs_with_faults
from irrbb_jobs.jobs.contracts.reconciliation import cash_flow_totals, contract_totals, weigh_quarantine
from irrbb_jobs.jobs.labels import with_products
from irrbb_jobs.jobs.principal import HOLDER, principal_alone
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

_TABLES = (CONTRACT_FLOWS, CONTRACT_ITEMS, WARNINGS)


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Later rehearsals get the items at sight as they are, and of the flows only their principal."""
    contracts, flows = inputs_with_faults(ctx)
    reduce = partial(principal_alone, next(iter(ctx.rulebooks)), set(ctx.setup.register["bank_id"]))
    made: dict[Table, list[Rows]] = {table: [ctx.create(table)] for table in _TABLES}
    totals = []
    if contracts is not None:
        terms = with_products(ctx, CONTRACTS.name, contracts.where("fault IS NULL").select(*TERMS))
        for table, rows in ctx.by_batches(partial(_look_over, reduce), _TABLES, terms).items():
            made[table].append(rows)
        totals.append(contract_totals(contracts))
    if flows is not None:
        sound = with_products(ctx, CASH_FLOWS.name, flows.where("fault IS NULL"))
        sums = ctx.keep(sound.aggregate(HOLDER, amount="sum(coalesce(principal, 0))"))
        tables = ctx.by_batches(lambda batches: ({CONTRACT_FLOWS: reduce(rows)} for rows in batches), _TABLES, sums)
        made[CONTRACT_FLOWS].append(tables[CONTRACT_FLOWS])
        if ctx.config.section(ContractSettings).margins == "excluded":
            made[WARNINGS].append(sums.select(*CELL, message=literal(MARGINS_STAY)))
        totals.append(cash_flow_totals(flows))
    if CONTRACTS.quarantines(ctx.config):
        weigh = partial(weigh_quarantine, ctx.market, ctx.config.max_quarantined_share, ctx.setup.members)
        made[WARNINGS].append(ctx.by_shard(weigh, [WARNINGS], totals[0].union(*totals[1:]))[WARNINGS])
    return {table: first.union(*others) for table, (first, *others) in made.items()}


def _look_over(reduce: partial[pd.DataFrame], batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    for contracts in filter(len, batches):
        columns = Columns(contracts)
        at_sight = columns.at_sight
        # A forward start is paid out and then repaid, so its principal adds up to nothing.
        repaid = (contracts["balance"] - contracts["provision"].fillna(0)).mask(columns.start > columns.as_of, 0.0)
        items = contracts[at_sight & (contracts["balance"] > 0)]
        items = items.groupby([*HOLDER, *LABELS, "category"], dropna=False, as_index=False)["balance"].sum()
        yield {
            CONTRACT_FLOWS: reduce(contracts[HOLDER].assign(amount=repaid)[~at_sight]),
            CONTRACT_ITEMS: items.rename(columns={"balance": "amount"}).assign(band="sight", rate=None),
            WARNINGS: doubted_cells(contracts),
        }
