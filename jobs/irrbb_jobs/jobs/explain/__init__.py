"""Job `explain`: where the risk is, why it moved, what would break the bank and what would fix it."""

from functools import partial

from irrbb_core.income.settings import NiiSettings
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.explain.measure import explain_shard
from irrbb_jobs.jobs.explain.settings import ExplainSettings
from irrbb_jobs.jobs.explain.study import Study
from irrbb_jobs.jobs.explain.tables import (
    BUCKET_CONTRIBUTIONS,
    ENTITY_CONTRIBUTIONS,
    HEDGES,
    REVERSE_STRESS,
    RISK_CHANGES,
)
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, NII_BY_CURRENCY
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import (
    AS_OF,
    BANK_ID,
    BOOKS,
    CONTRACT_FLOWS,
    LADDER_FLOWS,
    OPTION_VALUES,
    RESPONSES,
    WARNINGS,
)
from irrbb_jobs.tables.schema import Column, Table

_TABLES = (BUCKET_CONTRIBUTIONS, ENTITY_CONTRIBUTIONS, RISK_CHANGES, REVERSE_STRESS, HEDGES)
_DATES = Table("book_dates", "", (BANK_ID, AS_OF, Column("book_date", "date", "")), (), stored=False)
_KEYS = ["bank_id", "as_of"]


def run(ctx: Context) -> dict[Table, Rows]:
    groups, section = ctx.banks[ctx.banks["is_group"]], ctx.config.section
    members = ctx.setup.members.merge(groups[_KEYS], how="inner")
    settings = section(ExplainSettings), section(SimulateSettings), section(NiiSettings)
    study = Study(ctx.rulebooks, ctx.market, members, *settings, ctx.config.seed)
    details = ctx.only(_member_rows(ctx), groups).union(_income_rows(ctx))
    return ctx.by_shard(partial(explain_shard, study), [*_TABLES, WARNINGS], _books(ctx), details)


def _books(ctx: Context) -> Rows:
    """Each bank's book at each date, and under the same `as_of` its book at the previous one."""
    cells = ctx.setup.register[_KEYS].sort_values(_KEYS)
    cells = cells.assign(now=cells["as_of"], then=cells.groupby("bank_id")["as_of"].shift())
    dates = cells.merge(ctx.banks[_KEYS], how="inner").melt(_KEYS, value_name="book_date").dropna()
    books = ctx.table(BOOKS).rename("as_of", "book_date")
    return books.join(ctx.create(_DATES, dates), ["bank_id", "book_date"], how="inner")


def _member_rows(ctx: Context) -> Rows:
    """Flows and options under each bank that holds them or contains their holder, with nothing eliminated."""
    options = ctx.table(OPTION_VALUES).assign(side="'asset'")
    rows = (
        ctx.table(LADDER_FLOWS).drop("from_contracts").union(ctx.table(CONTRACT_FLOWS), options, ctx.table(RESPONSES))
    )
    hidden = rows.assign(named="counterparty_id", counterparty_id="CAST(NULL AS STRING)")
    joined = ctx.consolidate(hidden).drop("counterparty_id").rename("named", "counterparty_id")
    # A book needs a capital, but a member's part is measured against none.
    return joined.assign(capital="CAST(1 AS DOUBLE)")


def _income_rows(ctx: Context) -> Rows:
    keys = [*_KEYS, "rulebook", "currency"]
    changes = ctx.only(ctx.table(NII_BY_CURRENCY), ctx.banks).select(*keys, "scenario", "delta_nii", "basis_add_on")
    if not ctx.config.section(NiiSettings).basis_shocks_bp:
        return changes.assign(basis="CAST(NULL AS BINARY)")
    return changes.union(ctx.consolidate(ctx.table(CONTRACT_INCOME)).select(*keys, "basis"))


JOB = Job(
    "explain",
    run,
    writes=_TABLES,
    reads=(BOOKS, LADDER_FLOWS, CONTRACT_FLOWS, OPTION_VALUES, RESPONSES, NII_BY_CURRENCY, CONTRACT_INCOME),
    settings=ExplainSettings,
    borrows=("simulate", "nii"),
    looks_back=True,
)
