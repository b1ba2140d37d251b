"""Job `deposits`: concentration, core and pass-through of sight deposits and overdrafts, and how they are slotted."""

import datetime as dt
from functools import partial
from itertools import product

import pandas as pd

from irrbb_core.assumptions.settings import AssumptionSettings
from irrbb_core.deposits import monthly_market_rates
from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposits.accounts import reduce_accounts
from irrbb_jobs.jobs.deposits.inputs import ACCOUNTS, DEPOSIT_ESTIMATES, DEPOSIT_HISTORY
from irrbb_jobs.jobs.deposits.measure import model_bank
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import (
    DEPOSIT_BACKTESTS,
    DEPOSIT_BALANCE_LIMITS,
    DEPOSIT_CONCENTRATION,
    DEPOSIT_MODELS,
    DEPOSIT_PATHS,
    DEPOSIT_PROFILES,
)
from irrbb_jobs.jobs.deposits.tracking import log_fits
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.tables.common import CHANGED_SHARES, DEPOSIT_SHARES, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal, one_of

_FITTED = (DEPOSIT_MODELS, DEPOSIT_PATHS, DEPOSIT_BACKTESTS, DEPOSIT_PROFILES)


def run(ctx: Context) -> dict[Table, Rows]:
    return _fit(ctx, ctx.config.section(DepositSettings))


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Only a fit shows whether a history will do, so this leaves out nothing but the charts."""
    return _fit(ctx, ctx.config.section(DepositSettings).model_copy(update={"logged_segments": 0}))


def _fit(ctx: Context, settings: DepositSettings) -> dict[Table, Rows]:
    concentration, limits = ctx.create(DEPOSIT_CONCENTRATION), ctx.create(DEPOSIT_BALANCE_LIMITS)
    if (accounts := _read(ctx, ACCOUNTS)) is not None:
        # Concentration has no reporting date, so the run also replaces that of banks that report at none of its dates.
        if replaced := ctx.scope.predicate(DEPOSIT_CONCENTRATION, ctx.dates):
            accounts = accounts.where(f"({replaced}) OR {one_of('bank_id', set(ctx.entities['bank_id']))}")
        concentration, limits = reduce_accounts(ctx, accounts, settings)
    if (estimates := _read(ctx, DEPOSIT_ESTIMATES)) is None:
        estimates = ctx.create(DEPOSIT_PROFILES)
    modelled = [rulebook for rulebook in ctx.rulebooks.values() if rulebook.deposits == "modelled"]
    if not modelled and (settings.core_multiplier, settings.life_multiplier, settings.pass_through_shift) != (1, 1, 0):
        ctx.warn("the multipliers and the shift under deposits move no slotting: no rulebook has deposits: modelled")
    dates = {bank_id: sorted(days) for bank_id, days in ctx.entities.groupby("bank_id")["as_of"]}
    tables = ctx.by_group(
        partial(
            model_bank, settings, ctx.config.section(AssumptionSettings), modelled, _market_rates(ctx, settings), dates
        ),
        [*_FITTED, CHANGED_SHARES, WARNINGS],
        ["bank_id"],
        _of_entities(ctx, _months(concentration, _read(ctx, DEPOSIT_HISTORY))),
        estimates,
    )
    log_fits(ctx, settings, tables)
    shares = tables[DEPOSIT_PROFILES].where("source != 'fixed_rule' AND share > 0")
    return {**tables, DEPOSIT_CONCENTRATION: concentration, DEPOSIT_BALANCE_LIMITS: limits, DEPOSIT_SHARES: shares}


def _read(ctx: Context, item: Input) -> Rows | None:
    rows = ctx.input(item)
    return (
        None if rows is None else rows.assign(currency=f"coalesce(currency, {literal(ctx.market.reporting_currency)})")
    )


def _of_entities(ctx: Context, rows: Rows) -> Rows:
    banks = set(ctx.entities["bank_id"])
    is_all = len(banks) == ctx.setup.register["bank_id"].nunique()
    return rows if is_all else rows.where(one_of("bank_id", banks))


def _months(concentration: Rows, history: Rows | None) -> Rows:
    """Both inputs as monthly series: `volume` is what is modelled, and `balance` all that is outside the group."""
    shared = ["bank_id", "month", "segment", "side", "currency", "category"]
    months = concentration.assign(unlimited_rate="rate").select(
        *shared,
        "balance",
        "unlimited_rate",
        volume="modelled_balance",
        rate="modelled_rate",
        accounts="CAST(modelled_accounts AS DOUBLE)",
        source="'accounts'",
    )
    if history is None:
        return months
    given = history.select(
        *shared, "volume", "rate", "accounts", balance="volume", unlimited_rate="rate", source="'deposit_history'"
    )
    return months.union(given)


def _market_rates(ctx: Context, settings: DepositSettings) -> dict[tuple[str, float, dt.date], pd.Series]:
    own = [settings.of_segment(entry.bank_id or "", entry.segment) for entry in settings.segments]
    tenors = {each.market_tenor_months for each in (settings, *own)}
    markets = {}
    for (currency, curves), tenor in product(ctx.market.curves.items(), tenors):
        # A curve without gaps gives the same rates at every date, and tasks are sent that one series.
        shared = monthly_market_rates(curves, tenor) if curves.quotes is None else None
        for as_of in set(ctx.entities["as_of"]):
            markets[currency, tenor, as_of] = monthly_market_rates(curves, tenor, as_of) if shared is None else shared
    return markets


def check(setup: Setup) -> None:
    named = {entry.bank_id for entry in setup.config.section(DepositSettings).segments if entry.bank_id}
    if unknown := named - set(setup.register["bank_id"]):
        raise InputError(f"deposits.segments: the banks input has no bank {min(unknown)}")


JOB = Job(
    "deposits",
    run,
    writes=(DEPOSIT_CONCENTRATION, DEPOSIT_BALANCE_LIMITS, *_FITTED, DEPOSIT_SHARES, CHANGED_SHARES),
    inputs=(DEPOSIT_HISTORY, ACCOUNTS, DEPOSIT_ESTIMATES),
    settings=DepositSettings,
    needs=("banks", "deposit_history|accounts|deposit_estimates"),
    check=check,
    rehearsal=rehearse,
)
