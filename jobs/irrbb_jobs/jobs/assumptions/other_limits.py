"""Tests own limits on earnings, market value and VaR again. They are no sums, so their jobs run for each change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from irrbb_core.assumptions.settings import Change
from irrbb_core.limits import BREACH, IDENTITY
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.assumptions.measure import limit_words, ranks
from irrbb_jobs.jobs.assumptions.tables import ASSUMPTION_EFFECTS
from irrbb_jobs.jobs.assumptions.variations import variation_of
from irrbb_jobs.jobs.context import CELL, Context
from irrbb_jobs.jobs.limits import in_force, jobs_behind, usage_of
from irrbb_jobs.jobs.limits.tables import LIMIT_USAGE
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.tables.scope import cells_of
from irrbb_jobs.tables.sql import one_of

OTHER_MEASURES = ("earnings", "market_value", "var")
_BOOK = [*CELL, "rulebook"]
_TRIAL = [*_BOOK, "assumption", "direction"]
_NOT_TESTED = "not computed: a limit on this measure is tested again only with assumptions.all_limits"


def other_limits(ctx: Context, changes: Sequence[Change], effects: Rows, is_wanted: bool) -> Rows:
    """More rows of ASSUMPTION_EFFECTS, for each change in `effects` and each measure with a limit that was computed."""
    now = ctx.table(LIMIT_USAGE).where(f"{one_of('measure', OTHER_MEASURES)} AND usage IS NOT NULL")
    trials = effects.join(now.select(*_BOOK).distinct(), _BOOK, how="semi").select(*_TRIAL, "change", "capital")
    if (tried := trials.distinct().to_pandas()).empty:
        return ctx.create(ASSUMPTION_EFFECTS)
    before = _frame(now)
    rows = tried.merge(before, on=_BOOK, how="inner").rename(columns={"loss": "loss_before"})
    if not is_wanted:
        rows = _most_used(rows)[[*_TRIAL, "measure", "change", "capital", "loss_before"]].assign(reason=_NOT_TESTED)
        return ctx.create(ASSUMPTION_EFFECTS, rows)
    keys = [*_TRIAL, *IDENTITY[1:]]
    rows = rows[[*keys, "change", "capital", "loss_before"]].assign(was_breached=rows["status"] == BREACH)
    rows = rows.merge(pd.concat(_after_each_change(ctx, changes, tried)), on=keys, how="inner")
    return ctx.create(ASSUMPTION_EFFECTS, _effects(rows))


def _frame(usage: Rows) -> pd.DataFrame:
    """With keys of one type, whether or not any is empty."""
    return usage.to_pandas().astype({"year": float, "scenario": object, "usage": float, "loss": float})


def _after_each_change(ctx: Context, changes: Sequence[Change], tried: pd.DataFrame) -> Iterator[pd.DataFrame]:
    limits = in_force(ctx).query("measure in @OTHER_MEASURES")
    for change in changes:
        banks = tried[(tried["assumption"] == change.assumption) & (tried["direction"] == change.direction)]
        if len(own := limits.merge(banks[_BOOK], on=_BOOK, how="inner")):
            variation = replace(variation_of(ctx.setup, change), cells=cells_of(own))
            usage = _usage_from(ctx, own, ctx.varied(variation, jobs_behind(own)))
            yield _frame(usage).assign(assumption=change.assumption, direction=change.direction)


def _usage_from(ctx: Context, limits: pd.DataFrame, tables: Mapping[Table, Rows]) -> Rows:
    return usage_of(ctx, limits, lambda table: tables[table] if table in tables else ctx.create(table))


def _most_used(rows: pd.DataFrame) -> pd.DataFrame:
    """For each change and measure, the limit of which most is used."""
    ordered = rows.sort_values(["usage", *IDENTITY], ascending=[False, *[True] * len(IDENTITY)], na_position="first")
    return ordered.drop_duplicates([*_TRIAL, "measure"])


def _effects(rows: pd.DataFrame) -> pd.DataFrame:
    turned = rows[(rows["status"] == BREACH) & ~rows["was_breached"]]
    words = turned.assign(breached_limits=[limit_words(limit) for limit in turned.itertuples()])
    words = words.sort_values("breached_limits").groupby([*_TRIAL, "measure"])["breached_limits"].agg("; ".join)
    rows = _most_used(rows).join(words, on=[*_TRIAL, "measure"])
    is_known = rows["loss"].notna() | rows["breached_limits"].notna()
    rows = rows.assign(
        effect=rows["loss"] - rows["loss_before"],
        risk_indicator=rows["loss"] / rows["capital"],
        would_breach=rows["breached_limits"].notna().astype(object).where(is_known, None),
    )
    return rows.assign(rank=ranks(rows))
