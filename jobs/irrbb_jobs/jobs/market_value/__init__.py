"""Job `market_value`: the change in the value of positions held at fair value, beyond the income horizon."""

from dataclasses import replace
from functools import partial

from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.income.settings import NiiSettings
from irrbb_core.positions.labels import ACCOUNTING
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context, Variation
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.market_value.measure import measure_market_value
from irrbb_jobs.jobs.market_value.tables import MARKET_VALUE, MARKET_VALUE_BY_CURRENCY
from irrbb_jobs.tables.common import CONTRACT_FLOWS, LADDER_PARTS, OPTION_VALUES, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import one_of

_TABLES = (MARKET_VALUE, MARKET_VALUE_BY_CURRENCY)
_AT_FAIR_VALUE = one_of("accounting", ACCOUNTING[1:])


def run(ctx: Context) -> dict[Table, Rows]:
    own = ctx.table(LADDER_PARTS).drop("from_contracts").union(_flows_with_margins(ctx), ctx.table(OPTION_VALUES))
    rows = ctx.consolidate(own.where(_AT_FAIR_VALUE)).drop("entity_id", "counterparty_id", "off_balance")
    months = ctx.config.section(NiiSettings).horizon_months
    return ctx.by_shard(partial(measure_market_value, ctx.rulebooks, ctx.market, months), [*_TABLES, WARNINGS], rows)


def _flows_with_margins(ctx: Context) -> Rows:
    """A market price holds the margin, so where EVE leaves it out the contracts at fair value are projected again."""
    settings = ctx.config.section(ContractSettings)
    if settings.margins == "included" or not ctx.config.source("contracts"):
        return ctx.table(CONTRACT_FLOWS)
    # The whole book has met the limit on quarantined rows; a part of it need not.
    changes = {"contracts": settings.model_copy(update={"margins": "included"}), "max_quarantined_share": 1.0}
    setup = replace(ctx.setup, config=ctx.config.model_copy(update=changes))
    variation = Variation(setup, inputs={"contracts": lambda rows: rows.where(_AT_FAIR_VALUE)})
    return ctx.varied(variation, ["contracts"])[CONTRACT_FLOWS]


JOB = Job("market_value", run, writes=_TABLES, reads=(LADDER_PARTS, CONTRACT_FLOWS, OPTION_VALUES), borrows=("nii",))
