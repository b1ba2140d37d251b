"""What prepayment and volatility do to each bank's own contracts and options. Only those they touch are projected."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.assumptions.contracts import changed_contract_settings, scenario_changes
from irrbb_core.assumptions.settings import PREPAYMENT, VOLATILITY, AssumptionSettings, Change
from irrbb_core.books.contract_sums import Model, add_up_contracts, add_up_options
from irrbb_core.books.sums import Sums
from irrbb_core.positions.labels import ACCOUNTING, NO_PRODUCT
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.assumptions.tables import OWN_EFFECTS
from irrbb_jobs.jobs.context import CELL, CELLS, Context
from irrbb_jobs.jobs.contracts.input import CONTRACTS, OPTIONS, TERMS
from irrbb_jobs.jobs.contracts.model import model_of
from irrbb_jobs.jobs.contracts.quarantine import with_faults
from irrbb_jobs.jobs.contracts.streaming import in_chunks
from irrbb_jobs.tables.sql import literal, one_of

_IS_DATED = f"recovery_date IS NULL AND NOT coalesce({one_of('category', DEPOSIT_CATEGORIES)}, false)"
_HAS_OPTION = "first_call_date IS NOT NULL OR (rate_type = 'floating' AND (cap IS NOT NULL OR floor IS NOT NULL))"


@dataclass(frozen=True)
class _Touched:
    """The rows of one input that an assumption touches, and the core's function that adds them up."""

    assumption: str
    rows: Rows
    add_up: Callable[..., Iterator[Sums]]


def contract_effects(ctx: Context, settings: AssumptionSettings, cells: pd.DataFrame) -> list[Rows]:
    """Rows of OWN_EFFECTS for the banks and dates of `cells`."""
    model, effects = replace(model_of(ctx), responses=False), []
    for touched in _touched(ctx, model):
        rows, changes = ctx.only(touched.rows, cells), settings.changes(touched.assumption)
        counts = rows.aggregate(CELL, contracts="count(*)").to_pandas()
        is_large = counts["contracts"] > settings.most_contracts
        if len(large := counts[is_large]):
            effects.append(ctx.create(OWN_EFFECTS, _left_out(ctx, changes, large)))
            rows = rows.join(ctx.create(CELLS, large), CELL, how="anti")
        if not is_large.all():
            effects.append(
                ctx.by_batches(partial(_stream, model, touched.add_up, changes), [OWN_EFFECTS], rows)[OWN_EFFECTS]
            )
    return effects


def _touched(ctx: Context, model: Model) -> Iterator[_Touched]:
    # Labels would only keep rows from being added up, but a product picks the table of prepayment.
    tables, product = model.contracts.prepayment_tables, f"coalesce(product, category, {literal(NO_PRODUCT)})"
    unlabelled = {"product": literal(""), "sector": "CAST(NULL AS STRING)", "accounting": literal(ACCOUNTING[0])}
    if (contracts := with_faults(ctx, CONTRACTS)) is not None:
        table = f"CASE WHEN {one_of(product, tables)} THEN {product} ELSE '' END"
        rows = (
            contracts.where(f"fault IS NULL AND {_IS_DATED}").select(*TERMS).assign(**unlabelled | {"product": table})
        )
        yield _Touched(PREPAYMENT, rows.where("prepayment_rate > 0 OR product != ''"), add_up_contracts)
        yield _Touched(VOLATILITY, rows.where(_HAS_OPTION), add_up_contracts)
    if (options := ctx.input(OPTIONS)) is not None:
        rows = options.drop("contract_id", "source_file", "source_row").assign(**unlabelled)
        yield _Touched(VOLATILITY, rows, add_up_options)


def _left_out(ctx: Context, changes: Sequence[Change], counts: pd.DataFrame) -> pd.DataFrame:
    reasons = [
        f"not computed: it takes {count:,} contracts of {bank}, which is above assumptions.most_contracts"
        for bank, count in zip(counts["bank_id"], counts["contracts"], strict=True)
    ]
    rows = counts[CELL].assign(currency=ctx.market.reporting_currency, reason=reasons)
    return pd.concat(
        rows.assign(rulebook=name, assumption=change.assumption, direction=change.direction)
        for name in ctx.rulebooks
        for change in changes
    )


def _stream(
    model: Model, add_up: Callable[..., Iterator[Sums]], changes: Sequence[Change], batches: Iterable[pd.DataFrame]
) -> Iterator[Frames]:
    for chunk in in_chunks(batches):
        for (day, currency), rows in chunk.groupby(["as_of", "currency"]):
            as_of = day.date()
            # The same rows fall into the same groups whatever the settings.
            runs = [add_up(own, as_of, currency, rows) for own in (model, *(_changed(model, one) for one in changes))]
            for before, *afters in zip(*runs, strict=True):
                keys = before.keys.assign(as_of=as_of, currency=currency)
                frames = []
                for name, rulebook in model.rulebooks.items():
                    measure = partial(scenario_changes, rulebook, model.market.history(currency), as_of)
                    old = measure(before)
                    for change, after in zip(changes, afters, strict=True):
                        effects = {key: list(np.subtract(new, old[key])) for key, new in measure(after).items()}
                        named = {"rulebook": name, "assumption": change.assumption, "direction": change.direction}
                        frames.append(keys.assign(**named, **effects))
                yield {OWN_EFFECTS: frames}


def _changed(model: Model, change: Change) -> Model:
    return replace(model, contracts=changed_contract_settings(model.contracts, change))
