"""Job `eve`: the change in economic value under each rulebook's scenarios, and the outlier test."""

from collections.abc import Mapping
from functools import partial
from itertools import product

import pandas as pd

from irrbb_core.curves import annual_changes, years_after
from irrbb_core.errors import ShortHistoryError
from irrbb_core.market import Market
from irrbb_core.rulebooks import PERCENTILES, Rulebook
from irrbb_jobs.engine.frames import Frames, gather
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import measure_books
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.eve.measure import curve_rows, measure_eve
from irrbb_jobs.jobs.eve.products import eve_by_product
from irrbb_jobs.jobs.eve.tables import EVE, EVE_BY_CURRENCY, EVE_BY_PRODUCT, SHOCKED_CURVES
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.common import (
    BOOKS,
    CONTRACT_FLOWS,
    LADDER_PARTS,
    OPTION_VALUES,
    OUTLIER_TESTS,
    RESULTS_BY_LABEL,
    WARNINGS,
)
from irrbb_jobs.tables.schema import Table

_BY_BANK = (EVE, EVE_BY_CURRENCY, EVE_BY_PRODUCT, RESULTS_BY_LABEL, OUTLIER_TESTS)


def run(ctx: Context) -> dict[Table, Rows]:
    own = ctx.table(LADDER_PARTS).drop("from_contracts").union(ctx.table(CONTRACT_FLOWS), ctx.table(OPTION_VALUES))
    flows = ctx.consolidate(own).drop("entity_id", "counterparty_id", "off_balance")
    measure = partial(_measure_shard, ctx.rulebooks, ctx.market)
    tables = ctx.by_shard(measure, [*_BY_BANK, WARNINGS], ctx.only(ctx.table(BOOKS), ctx.banks), flows)
    return {**tables, SHOCKED_CURVES: ctx.create(SHOCKED_CURVES, curve_rows(ctx.rulebooks, ctx.market, ctx.dates))}


def _measure_shard(
    rulebooks: Mapping[str, Rulebook], market: Market, books: pd.DataFrame, flows: pd.DataFrame
) -> Frames:
    totals = gather([measure_books(books, rulebooks, partial(measure_eve, market))])
    if not totals[EVE_BY_CURRENCY]:
        return totals
    return {**totals, **eve_by_product(rulebooks, market, flows, pd.concat(totals[EVE_BY_CURRENCY]))}


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Whether each curve has the history for the percentile scenarios."""
    rulebooks = [rulebook for rulebook in ctx.rulebooks.values() if set(rulebook.scenarios) & set(PERCENTILES)]
    for rulebook, history, as_of in product(rulebooks, ctx.market.curves.values(), ctx.dates):
        try:
            annual_changes([history], years_after(as_of, -rulebook.percentile_years), as_of, history.tenors[:1])
        except ShortHistoryError as error:
            ctx.warn(f"{rulebook.name}: no percentile scenarios: {error}", as_of=as_of)
    return {}


JOB = Job(
    "eve",
    run,
    writes=(*_BY_BANK, SHOCKED_CURVES),
    reads=(BOOKS, LADDER_PARTS, CONTRACT_FLOWS, OPTION_VALUES),
    rehearsal=rehearse,
)
