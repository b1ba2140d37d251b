"""Job `positions`: slots ladders into buckets and consolidates groups."""

from functools import partial

from irrbb_core.positions.labels import LABELS
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.positions.coverage import coverage_warnings, option_warnings
from irrbb_jobs.jobs.positions.gaps import book_rows
from irrbb_jobs.jobs.positions.ladder import LADDER, ladder_items, look_over, slot
from irrbb_jobs.jobs.positions.tables import BANKS, GAP_CHANGES, GAPS
from irrbb_jobs.jobs.principal import principal_alone
from irrbb_jobs.tables.common import (
    BOOKS,
    CONTRACT_FLOWS,
    CONTRACT_ITEMS,
    DEPOSIT_SHARES,
    LADDER_FLOWS,
    LADDER_PARTS,
    OPTION_VALUES,
    RESPONSES,
    WARNINGS,
)
from irrbb_jobs.tables.schema import Table


def run(ctx: Context) -> dict[Table, Rows]:
    slotted = ctx.by_shard(
        partial(slot, ctx.rulebooks, set(ctx.setup.register["bank_id"])),
        [LADDER_FLOWS, LADDER_PARTS, WARNINGS],
        ladder_items(ctx),
        ctx.table(DEPOSIT_SHARES),
    )
    flows = slotted[LADDER_FLOWS].drop("from_contracts").union(ctx.table(CONTRACT_FLOWS))
    consolidated = ctx.with_capital(ctx.consolidate(flows.union(ctx.table(OPTION_VALUES), ctx.table(RESPONSES))))
    add_up = partial(book_rows, ctx.rulebooks, ctx.market)
    added = ctx.by_shard(add_up, [BOOKS, GAPS, GAP_CHANGES], consolidated.drop("entity_id", "counterparty_id", *LABELS))
    return {
        **added,
        BANKS: ctx.create(BANKS, ctx.banks.assign(reporting_currency=ctx.market.reporting_currency)),
        LADDER_FLOWS: slotted[LADDER_FLOWS],
        LADDER_PARTS: slotted[LADDER_PARTS],
        WARNINGS: slotted[WARNINGS].union(
            coverage_warnings(ctx, flows), option_warnings(ctx, ctx.table(OPTION_VALUES))
        ),
    }


def rehearse(ctx: Context) -> dict[Table, Rows]:
    items = ctx.keep(ladder_items(ctx))
    flows = principal_alone(ctx, items.where("NOT from_contracts")).union(ctx.table(CONTRACT_FLOWS))
    return {WARNINGS: ctx.by_shard(look_over, [WARNINGS], items)[WARNINGS].union(coverage_warnings(ctx, flows))}


JOB = Job(
    "positions",
    run,
    writes=(BANKS, GAPS, GAP_CHANGES, BOOKS, LADDER_FLOWS, LADDER_PARTS),
    reads=(CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, RESPONSES, DEPOSIT_SHARES),
    inputs=(LADDER,),
    rehearsal=rehearse,
)
