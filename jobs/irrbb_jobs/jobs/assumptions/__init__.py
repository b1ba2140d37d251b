"""Job `assumptions`: moves one assumption at a time, and says what that does to value, income and the limits.

By currency both measures are sums. So only the positions that an assumption touches are measured again, all changes in
one pass, and the differences are added to the results of jobs `eve` and `nii`.
"""

from functools import partial

from irrbb_core.assumptions.settings import FLOOR, SLOTTING, AssumptionSettings
from irrbb_core.income.settings import TESTED_MONTHS, NiiSettings
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.assumptions.contracts import contract_effects
from irrbb_jobs.jobs.assumptions.deposits import deposit_effects, sight_items
from irrbb_jobs.jobs.assumptions.measure import Study, assumption_effects
from irrbb_jobs.jobs.assumptions.other_limits import other_limits
from irrbb_jobs.jobs.assumptions.tables import ASSUMPTION_EFFECTS, OWN_EFFECTS
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.contracts.input import CONTRACTS, OPTIONS, VOLATILITIES
from irrbb_jobs.jobs.eve.tables import EVE_BY_CURRENCY
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.limits.input import LIMITS
from irrbb_jobs.jobs.limits.tables import LIMIT_USAGE
from irrbb_jobs.jobs.nii.floors import Floors
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, NII_BY_CURRENCY, SIGHT_RATES
from irrbb_jobs.jobs.positions.ladder import LADDER
from irrbb_jobs.tables.common import CHANGED_SHARES, CONTRACT_ITEMS, DEPOSIT_SHARES
from irrbb_jobs.tables.schema import Table

_KEYS = ["bank_id", "as_of", "rulebook"]


def run(ctx: Context) -> dict[Table, Rows]:
    settings = ctx.config.section(AssumptionSettings)
    entities = ctx.entities[ctx.entities["as_of"] >= settings.first_date]
    if entities.empty:
        return {}
    deposits = ctx.by_shard(
        partial(deposit_effects, Floors.of(ctx, ctx.rulebooks), settings.changes(*SLOTTING, FLOOR)),
        [OWN_EFFECTS],
        ctx.only(sight_items(ctx), entities),
        ctx.only(ctx.table(CHANGED_SHARES).union(ctx.table(DEPOSIT_SHARES)), entities),
    )
    own = deposits[OWN_EFFECTS].union(*contract_effects(ctx, settings, entities))
    effects = ctx.with_capital(ctx.consolidate(own)).drop("entity_id", "counterparty_id")
    tests_income = ctx.config.section(NiiSettings).horizon_months == TESTED_MONTHS
    study = Study(ctx.rulebooks, ctx.market, settings.changes(), tests_income)
    standing = ctx.only(_standing(ctx), ctx.banks[ctx.banks["as_of"] >= settings.first_date])
    rows = ctx.by_shard(partial(assumption_effects, study), [ASSUMPTION_EFFECTS], effects, standing)[ASSUMPTION_EFFECTS]
    if ctx.config.source(LIMITS.name):
        rows = rows.union(other_limits(ctx, settings.changes(), rows, settings.all_limits))
    return {ASSUMPTION_EFFECTS: rows}


def _standing(ctx: Context) -> Rows:
    """The results that the effects are added to, and the own limits that they are held against."""
    by_currency = [*_KEYS, "currency", "scenario"]
    results = ctx.table(EVE_BY_CURRENCY).select(*by_currency, measure="'eve'", delta="delta_eve")
    incomes = ctx.table(NII_BY_CURRENCY).select(*by_currency, measure="'nii'", delta="delta_nii")
    limits = ctx.table(LIMIT_USAGE).select(
        *_KEYS, "measure", "scenario", "year", "denominator", "limit", "limit_amount"
    )
    rows = results.union(incomes, limits)
    if not ctx.config.section(NiiSettings).basis_shocks_bp:
        return rows.assign(basis="CAST(NULL AS BINARY)")
    return rows.union(ctx.consolidate(ctx.table(CONTRACT_INCOME)).select(*_KEYS, "currency", "basis"))


JOB = Job(
    "assumptions",
    run,
    writes=(ASSUMPTION_EFFECTS,),
    reads=(
        *(EVE_BY_CURRENCY, NII_BY_CURRENCY, LIMIT_USAGE),
        *(CONTRACT_ITEMS, SIGHT_RATES, CONTRACT_INCOME, DEPOSIT_SHARES, CHANGED_SHARES),
    ),
    inputs=(LADDER, CONTRACTS, OPTIONS, VOLATILITIES, LIMITS),
    settings=AssumptionSettings,
    borrows=("nii", "contracts"),
)
