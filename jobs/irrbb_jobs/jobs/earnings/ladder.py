"""Accrues ladder rows, deposits and overdrafts, with each bank's own deposit models."""

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.deposits import RateModel
from irrbb_core.deposits.pooling import categories_of
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_core.earnings.ladder import Fits, accrue_ladder, find_patterns
from irrbb_core.earnings.pass_through import Fit
from irrbb_core.income.floors import with_modelled_rates
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_MODELS
from irrbb_jobs.jobs.earnings.model import Model, accrual_rows
from irrbb_jobs.jobs.earnings.tables import ACCRUALS, HOLDER
from irrbb_jobs.jobs.labels import with_products
from irrbb_jobs.jobs.positions.ladder import LADDER
from irrbb_jobs.tables.common import DEPOSIT_SHARES

_OF_A_FIT = ("category", "balance", "modelled_share", "rate_model", "lag_months", *PARAMETERS)


def project_ladder(ctx: Context, model: Model, at_sight: Rows) -> Rows:
    """ACCRUALS from input `ladder` and SIGHT_BALANCES."""
    items = ctx.only(at_sight, ctx.entities)
    if (ladder := ctx.input(LADDER)) is not None:
        items = items.union(with_products(ctx, LADDER.name, model.at_its_dates(ladder)).select(*items.columns))
    deposits = ctx.table(DEPOSIT_MODELS).select(*DEPOSIT_MODELS.key_names, *_OF_A_FIT).union(ctx.table(DEPOSIT_SHARES))
    return ctx.by_shard(partial(_accrue, model), [ACCRUALS], items, model.at_its_dates(deposits))[ACCRUALS]


def _accrue(model: Model, items: pd.DataFrame, deposits: pd.DataFrame) -> Frames:
    """`deposits` are rows of DEPOSIT_MODELS, and of DEPOSIT_SHARES, which have no segment."""
    items = items.assign(
        counterparty_id=model.inside(items["counterparty_id"]),
        floor=model.nii.floors_of(items),
        has_level=items["rate"].notna() | (items["amount"] == 0),
    )
    made = []
    for (as_of, currency), rows in items.groupby(["as_of", "currency"]):
        own = deposits[deposits["currency"] == currency]
        fits = _usable_fits(model, own[own["segment"].notna()])
        holder = rows.groupby(HOLDER, dropna=False).ngroup().to_numpy()
        for name in model.rulebooks:
            paths, profiles = model.paths(name, currency, as_of), own[own["rulebook"] == name]
            patterns, pattern = find_patterns(paths, rows, fits, profiles)
            method, methods = pd.factorize(np.array([each.method for each in patterns], dtype=object), sort=True)
            _, first, groups = np.unique(holder * len(methods) + method[pattern], True, True)
            keys = rows[HOLDER].iloc[first].assign(rulebook=name, method=methods[method[pattern[first]]])
            keys["has_level"] = np.bincount(groups, ~rows["has_level"]) == 0
            # A model's last customer rate says how far a floor is, but is no rate of the row's own.
            floored = with_modelled_rates(rows, profiles)
            made.append(accrual_rows(keys, accrue_ladder(paths, floored, patterns, pattern, groups, len(keys))))
    return {ACCRUALS: made}


def _usable_fits(model: Model, segments: pd.DataFrame) -> Fits:
    """Segments share a category by their balances, and one that names it comes before those that imply it."""
    named: dict[tuple, list[dict]] = defaultdict(list)
    implied: dict[tuple, list[dict]] = defaultdict(list)
    for segment in segments.sort_values("segment").to_dict("records"):
        for category in categories_of(segment["side"], segment["category"]):
            (named if segment["category"] else implied)[segment["bank_id"], segment["side"], category].append(segment)
    fits = defaultdict(list)
    for key, pool in {**implied, **named}.items():
        total = sum(segment["balance"] for segment in pool)
        for segment in pool:
            if segment["rate_model"] == "fitted" and segment["balance"] > 0:
                years = model.deposits.of_segment(segment["bank_id"], segment["segment"]).market_tenor_months / 12
                pass_through = RateModel.from_row(segment).pass_through(model.settings.months)
                fits[key].append(Fit(segment["balance"] / total, segment["modelled_share"], years, pass_through))
    return dict(fits)
