"""Job `nii`: the change in net interest income on a constant balance sheet, and its outlier test."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_core.income import Horizon
from irrbb_core.income.settings import TESTED_MONTHS, NiiSettings
from irrbb_core.market import Market
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.nii.floors import Floors, floor_warnings, floored_items
from irrbb_jobs.jobs.nii.measure import measure_nii
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, FLOOR_INCOME, NII, NII_BY_CURRENCY, NII_BY_PRODUCT, SIGHT_RATES
from irrbb_jobs.jobs.positions.ladder import LADDER
from irrbb_jobs.tables.common import DEPOSIT_SHARES, LADDER_PARTS, OUTLIER_TESTS, RESULTS_BY_LABEL, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import one_of

_TABLES = (NII, NII_BY_CURRENCY, NII_BY_PRODUCT, RESULTS_BY_LABEL, OUTLIER_TESTS)


def check(setup: Setup) -> None:
    settings = setup.config.section(NiiSettings)
    if unknown := set(settings.basis_shocks_bp) - set(setup.config.inputs.curves):
        raise InputError(f"nii.basis_shocks_bp: inputs.curves has no {min(unknown)}")
    if settings.basis_shocks_bp and not setup.config.source("contracts"):
        raise InputError(
            "nii.basis_shocks_bp needs inputs.contracts: a ladder does not say which benchmark a row follows"
        )
    for name, rulebook in setup.rulebooks.items():
        # A grid of the user's own, made for value alone, must not stop a run that never asked for income.
        if settings.horizon_months != TESTED_MONTHS or rulebook.nii_threshold is not None:
            try:
                Horizon.of(rulebook.buckets, settings.horizon_months)
            except InputError as error:
                raise InputError(f"nii.horizon_months, under rulebook {name}: {error}") from None


def _warn_of_rulebooks(ctx: Context) -> None:
    """Says which rulebooks get no income or no test."""
    settings = ctx.config.section(NiiSettings)
    horizons = settings.horizons(ctx.rulebooks)
    for name, rulebook in ctx.rulebooks.items():
        if name not in horizons:
            ctx.warn(
                f"{name}: no income, which needs a parallel or user scenario and a bucket that ends at the horizon"
            )
        elif rulebook.nii_threshold is not None and settings.horizon_months != TESTED_MONTHS:
            ctx.warn(f"{name}: no outlier test on income, which needs nii.horizon_months: {TESTED_MONTHS}")


def rehearse(ctx: Context) -> dict[Table, Rows]:
    _warn_of_rulebooks(ctx)
    doubts = partial(floor_warnings, ctx.rulebooks, ctx.market)
    return ctx.by_shard(doubts, [WARNINGS], ctx.consolidate(_floor_income(ctx)))


def run(ctx: Context) -> dict[Table, Rows]:
    _warn_of_rulebooks(ctx)
    horizons = ctx.config.section(NiiSettings).horizons(ctx.rulebooks)
    rows = ctx.table(LADDER_PARTS).drop("interest", "off_balance").where(one_of("rulebook", horizons))
    rows = rows.union(ctx.table(CONTRACT_INCOME), _floor_income(ctx))
    rows = ctx.with_capital(ctx.consolidate(rows)).drop("entity_id", "counterparty_id")
    return ctx.by_shard(partial(_measure_shard, ctx.rulebooks, horizons, ctx.market), [*_TABLES, WARNINGS], rows)


def _floor_income(ctx: Context) -> Rows:
    floors = Floors.of(ctx, ctx.rulebooks)
    return ctx.by_shard(floors.tables, [FLOOR_INCOME], floored_items(ctx), ctx.table(DEPOSIT_SHARES))[FLOOR_INCOME]


def _measure_shard(
    rulebooks: Mapping[str, Rulebook], horizons: Mapping[str, Horizon], market: Market, rows: pd.DataFrame
) -> Frames:
    return {**measure_nii(rulebooks, horizons, market, rows), **floor_warnings(rulebooks, market, rows)}


JOB = Job(
    "nii",
    run,
    writes=_TABLES,
    reads=(LADDER_PARTS, CONTRACT_INCOME, SIGHT_RATES, DEPOSIT_SHARES),
    inputs=(LADDER,),
    settings=NiiSettings,
    check=check,
    rehearsal=rehearse,
)
