"""Job `pc_var`: principal-component VaR and stress tests (Fiori and Iannotti, 2006)."""

from functools import partial
from itertools import product
from typing import get_args

from irrbb_core.components.model import Step
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.pc_var.factors import describe_curves
from irrbb_jobs.jobs.pc_var.measure import measure_pc_var
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.pc_var.tables import (
    CURVE_ENVELOPES,
    CURVE_FACTORS,
    CURVE_MONTHS,
    CURVE_TENORS,
    FACTOR_LAWS,
    STRESS_LOSSES,
)
from irrbb_jobs.tables.common import BOOKS, RISK, WARNINGS
from irrbb_jobs.tables.schema import Table

_CURVE_TABLES = (CURVE_FACTORS, CURVE_TENORS, CURVE_MONTHS, FACTOR_LAWS, CURVE_ENVELOPES)


def run(ctx: Context) -> dict[Table, Rows]:
    scenarios = Scenarios(ctx.config.section(PcVarSettings), ctx.config.seed, ctx.market)
    tables = for_each_book(ctx, partial(measure_pc_var, scenarios), [RISK, STRESS_LOSSES, WARNINGS])
    ctx.require_rows(tables[WARNINGS], tables[RISK])
    curves = describe_curves(scenarios, ctx.dates)
    for warning in curves[WARNINGS].itertuples() if WARNINGS in curves else ():
        ctx.warn(warning.message, as_of=warning.as_of)
    return tables | {table: ctx.create(table, curves.get(table)) for table in _CURVE_TABLES}


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Whether each curve has the history for its factors."""
    scenarios = Scenarios(ctx.config.section(PcVarSettings), ctx.config.seed, ctx.market)
    for as_of in ctx.dates:
        omitted = Omissions()
        for currency, step in product(ctx.market.curves, get_args(Step)):
            with omitted.attempt(f"{step} factors", currency):
                scenarios.model(currency, as_of, step)
        for message in omitted.messages:
            ctx.warn(message, as_of=as_of)
    return {}


JOB = Job(
    "pc_var",
    run,
    writes=(RISK, STRESS_LOSSES, *_CURVE_TABLES),
    reads=(BOOKS,),
    settings=PcVarSettings,
    rehearsal=rehearse,
)
