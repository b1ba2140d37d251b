"""Job `eve`: the change in economic value under each rulebook's scenarios, and the outlier test."""

from functools import partial

from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.eve.measure import curve_rows, measure_eve
from irrbb_jobs.jobs.eve.tables import EVE, EVE_BY_CURRENCY, SHOCKED_CURVES
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.common import BOOKS, OUTLIER_TESTS, WARNINGS
from irrbb_jobs.tables.schema import Table


def run(ctx: Context) -> dict[Table, Rows]:
    tables = for_each_book(ctx, partial(measure_eve, ctx.market), [EVE, EVE_BY_CURRENCY, OUTLIER_TESTS, WARNINGS])
    return {**tables, SHOCKED_CURVES: ctx.create(SHOCKED_CURVES, curve_rows(ctx.rulebooks, ctx.market, ctx.dates))}


JOB = Job("eve", run, writes=(EVE, EVE_BY_CURRENCY, SHOCKED_CURVES, OUTLIER_TESTS), reads=(BOOKS,))
