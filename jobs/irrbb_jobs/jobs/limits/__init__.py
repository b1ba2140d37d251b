"""Job `limits`: how much of each of the bank's own limits is used."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from irrbb_core.components.laws import LAWS
from irrbb_core.earnings.settings import CONSTANT, EarningsSettings
from irrbb_core.limits import BASE_INCOME, limits_in_force
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import CELL, CELLS, Context
from irrbb_jobs.jobs.earnings.tables import EARNINGS
from irrbb_jobs.jobs.eve.tables import EVE
from irrbb_jobs.jobs.job import POSITIONS, Job
from irrbb_jobs.jobs.limits.input import LIMITS
from irrbb_jobs.jobs.limits.tables import LIMIT_USAGE
from irrbb_jobs.jobs.limits.usage import Cases, limit_usage
from irrbb_jobs.jobs.market_value.tables import MARKET_VALUE
from irrbb_jobs.jobs.nii.tables import NII
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.tables.common import RISK
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal

_KEYS = [*CELL, "rulebook", "scenario"]


def run(ctx: Context) -> dict[Table, Rows]:
    limits = in_force(ctx)
    return {LIMIT_USAGE: usage_of(ctx, limits, ctx.table)} if len(limits) else {}


def usage_of(ctx: Context, limits: pd.DataFrame, table: Callable[[Table], Rows]) -> Rows:
    """LIMIT_USAGE for these limits in force, from the results that `table` gives."""
    simulate = ctx.config.section(SimulateSettings)
    cases = Cases(ctx.rulebooks, simulate.methods, ctx.config.section(EarningsSettings).months // 12)
    first, *others = _losses(table, max(simulate.confidence))
    losses = ctx.only(first.union(*others), limits[CELL].drop_duplicates())
    # A bank with no result at all must still get its rows.
    banks = ctx.create(CELLS, limits.drop_duplicates(CELL))
    return ctx.by_shard(partial(limit_usage, cases, limits), [LIMIT_USAGE], banks, losses)[LIMIT_USAGE]


def jobs_behind(limits: pd.DataFrame) -> list[str]:
    """The jobs whose results these limits are set against."""
    jobs = set(limits["measure"].replace("var", "simulate"))
    jobs |= {"pc_var"} if limits["scenario"].isin(LAWS).any() else set()
    jobs |= {"earnings"} if (limits["denominator"] == BASE_INCOME).any() else set()
    return sorted(jobs)


def in_force(ctx: Context) -> pd.DataFrame:
    """The limits of the job's banks, with their `tier1`. The job must declare LIMITS."""
    limits = ctx.frame(LIMITS)
    if limits is None:
        return pd.DataFrame()
    return limits_in_force(limits, ctx.banks[[*CELL, "tier1"]], list(ctx.rulebooks))


def _losses(table: Callable[[Table], Rows], confidence: float) -> Iterator[Rows]:
    """Each measure's loss by scenario. Earnings also have `year`, and the level `income`."""
    yield table(EVE).select(*_KEYS, measure="'eve'", loss="-delta_eve_weighted")
    yield table(NII).select(*_KEYS, measure="'nii'", loss="-delta_nii_weighted")
    yield table(MARKET_VALUE).aggregate(_KEYS, loss="-sum(delta_value_weighted)").assign(measure="'market_value'")
    annual = table(RISK).where(f"horizon = '1Y' AND abs(confidence - {confidence!r}) < 1e-12")
    yield annual.rename("method", "scenario").select(*_KEYS, measure="'var'", loss="var")
    months = table(EARNINGS).where(f"balance_sheet = {literal(CONSTANT)}")
    years = months.assign(year="CAST(floor((month - 1) / 12.0) + 1 AS INT)").aggregate(
        [*_KEYS, "year"],
        loss="-sum(delta_nii)",
        income="CASE WHEN count(nii) = 12 THEN sum(nii) END",
        months="count(*)",
    )
    yield years.where("months = 12").drop("months").assign(measure="'earnings'")


JOB = Job(
    "limits",
    run,
    writes=(LIMIT_USAGE,),
    reads=(EVE, NII, MARKET_VALUE, RISK, EARNINGS),
    inputs=(LIMITS,),
    needs=("banks", "curves", POSITIONS, "limits"),
    borrows=("simulate", "earnings"),
)
