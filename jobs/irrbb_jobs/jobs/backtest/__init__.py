"""Job `backtest`: sets every measure against what rates then did, ranks the methods, and advises capital."""

from functools import partial

import pandas as pd

from irrbb_core.curves import years_after
from irrbb_core.errors import InputError
from irrbb_core.ranks import rank
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.backtest.composition import balance_sheets
from irrbb_jobs.jobs.backtest.daily import DailyBacktest
from irrbb_jobs.jobs.backtest.daily_losses import DAILY_LOSSES
from irrbb_jobs.jobs.backtest.measure import Backtests
from irrbb_jobs.jobs.backtest.ranking import rank_methods
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.backtest.tables import (
    ADVISED_CAPITAL,
    ADVISED_METHODS,
    BACKTEST_LEAGUE,
    BACKTEST_SCORES,
    BACKTEST_SIGN_TESTS,
    BACKTESTS,
    BALANCE_SHEETS,
    DAILY_BACKTESTS,
)
from irrbb_jobs.jobs.books import for_each_book
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.pc_var.scenarios import Omissions
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.pc_var.tables import CURVE_ENVELOPES
from irrbb_jobs.tables.common import BOOKS, CONTRACT_FLOWS, LADDER_PARTS, WARNINGS
from irrbb_jobs.tables.schema import Table

_RANKINGS = (BACKTEST_SCORES, BACKTEST_LEAGUE, BACKTEST_SIGN_TESTS, ADVISED_METHODS)
_BY_BANK = (BACKTESTS, ADVISED_CAPITAL, DAILY_BACKTESTS)


def run(ctx: Context) -> dict[Table, Rows]:
    settings = ctx.config.section(BacktestSettings)
    backtests = Backtests.from_config(ctx.config, ctx.market, ctx.setup.register)
    tables = for_each_book(ctx, backtests.measure, [*_BY_BANK, DAILY_LOSSES, WARNINGS])
    ctx.require_rows(tables[WARNINGS], *(tables[table] for table in _BY_BANK))
    kept = settings.daily and settings.daily.keep_days
    if isinstance(kept, tuple) and (unknown := sorted(set(kept) - set(ctx.setup.register["bank_id"]))):
        ctx.warn(f"backtest.daily.keep_days names {', '.join(unknown)}, which inputs.banks does not have")
    ends = [years_after(day, 1) for day in ctx.dates]
    if settings.methods and ends and not any(curve.covers(end) for curve in ctx.market.curves.values() for end in ends):
        ctx.warn(f"no annual backtest: it needs the curves of a year later, {ends[0]}", as_of=ctx.dates[0])
    # A run for one bank or date still ranks on everything that is stored.
    sample = ctx.current(BACKTESTS, tables[BACKTESTS])
    ranked = ctx.by_group(
        partial(rank_methods, settings, ctx.config.seed), [*_RANKINGS, WARNINGS], ["rulebook"], sample
    )
    return {
        **tables,
        **ranked,
        BALANCE_SHEETS: balance_sheets(ctx) if settings.methods else ctx.create(BALANCE_SHEETS),
        CURVE_ENVELOPES: ctx.create(CURVE_ENVELOPES, backtests.daily and _envelopes(ctx, backtests.daily)),
        WARNINGS: tables[WARNINGS].union(ranked[WARNINGS]),
    }


def _envelopes(ctx: Context, daily: DailyBacktest) -> pd.DataFrame | None:
    frames = []
    for as_of in ctx.dates:
        omitted = Omissions()
        frames += daily.envelopes(as_of, omitted)
        for message in omitted.messages:
            ctx.warn(message, as_of=as_of)
    return pd.concat(frames) if frames else None


def check(setup: Setup) -> None:
    confidence, count = setup.config.section(BacktestSettings).confidence, setup.config.section(PcVarSettings).scenarios
    if rank(confidence, count) >= count:
        raise InputError(
            f"backtest.confidence: pc_var's {count} scenarios leave no loss beyond the {confidence:.2%} VaR"
        )


JOB = Job(
    "backtest",
    run,
    writes=(*_BY_BANK, *_RANKINGS, BALANCE_SHEETS, DAILY_LOSSES, CURVE_ENVELOPES),
    reads=(BOOKS, LADDER_PARTS, CONTRACT_FLOWS),
    settings=BacktestSettings,
    check=check,
    borrows=("simulate", "pc_var"),
    looks_ahead=True,
)
