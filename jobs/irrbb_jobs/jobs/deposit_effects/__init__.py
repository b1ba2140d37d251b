"""Job `deposit_effects`: the fixed deposit rule beside the model, as in Dal Prà and Mantovani's figures 18 and 19."""

from functools import partial

from irrbb_core.income.settings import NiiSettings
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposit_effects.measure import compare, floors_both_ways, slot_both_ways
from irrbb_jobs.jobs.deposit_effects.tables import DEPOSIT_EFFECTS, SIGHT_FLOORS, SIGHT_FLOWS
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_PROFILES
from irrbb_jobs.jobs.eve.tables import EVE_BY_CURRENCY
from irrbb_jobs.jobs.job import Job
from irrbb_jobs.jobs.nii.floors import Floors, floored_items
from irrbb_jobs.jobs.nii.tables import NII_BY_CURRENCY, SIGHT_RATES
from irrbb_jobs.jobs.positions.ladder import LADDER, ladder_items
from irrbb_jobs.tables.common import CONTRACT_ITEMS, WARNINGS
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.sql import literal, one_of


def _modelled(ctx: Context) -> dict[str, Rulebook]:
    return {name: rulebook for name, rulebook in ctx.rulebooks.items() if rulebook.deposits == "modelled"}


def _profiles(ctx: Context) -> Rows:
    return ctx.only(ctx.table(DEPOSIT_PROFILES).where("source != 'fixed_rule' AND share > 0"), ctx.entities)


def _slotted(ctx: Context, rulebooks: dict[str, Rulebook]) -> dict[Table, Rows]:
    return ctx.by_shard(
        partial(slot_both_ways, rulebooks, set(ctx.setup.register["bank_id"])),
        [SIGHT_FLOWS, WARNINGS],
        ladder_items(ctx, by_product=False),
        _profiles(ctx),
    )


def rehearse(ctx: Context) -> dict[Table, Rows]:
    """Whether the models match the positions. With no rulebook, nothing is slotted."""
    return {WARNINGS: _slotted(ctx, {})[WARNINGS]}


def run(ctx: Context) -> dict[Table, Rows]:
    rulebooks = _modelled(ctx)
    slotted, values, incomes = _slotted(ctx, rulebooks), ctx.table(EVE_BY_CURRENCY), ctx.table(NII_BY_CURRENCY)
    both_ways = partial(floors_both_ways, Floors.of(ctx, rulebooks))
    floors = ctx.by_shard(both_ways, [SIGHT_FLOORS], floored_items(ctx, by_product=False), _profiles(ctx))[SIGHT_FLOORS]
    flows = ctx.with_capital(ctx.consolidate(slotted[SIGHT_FLOWS].union(floors))).drop("entity_id", "counterparty_id")
    results = _deltas(values, "eve").union(_deltas(incomes, "nii")).where(one_of("rulebook", rulebooks))
    horizons = ctx.config.section(NiiSettings).horizons(rulebooks)
    compared = ctx.by_shard(
        partial(compare, rulebooks, horizons, ctx.market),
        [DEPOSIT_EFFECTS],
        flows,
        ctx.with_capital(ctx.only(results, ctx.banks)),
    )
    return {**compared, WARNINGS: slotted[WARNINGS]}


def _deltas(rows: Rows, measure: str) -> Rows:
    return rows.select(*NII_BY_CURRENCY.key_names, measure=literal(measure), delta=f"delta_{measure}")


def _wanted(config: Config) -> bool:
    return any(rulebook.deposits == "modelled" for rulebook in config.load_rulebooks().values())


JOB = Job(
    "deposit_effects",
    run,
    writes=(DEPOSIT_EFFECTS,),
    reads=(DEPOSIT_PROFILES, CONTRACT_ITEMS, SIGHT_RATES, EVE_BY_CURRENCY, NII_BY_CURRENCY),
    inputs=(LADDER,),
    needs=("banks", "curves", "ladder|contracts", "deposit_history|accounts|deposit_estimates"),
    wanted=_wanted,
    rehearsal=rehearse,
    part_of="deposits",
)
