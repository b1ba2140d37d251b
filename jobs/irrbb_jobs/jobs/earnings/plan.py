"""Input `plan`, and what it changes in each bank's constant balance sheet."""

from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.contracts.columns import RATE_TYPES, REPAYMENT_TYPES, SIDES
from irrbb_core.contracts.rules import RATE_LIMITS
from irrbb_core.earnings.accruals import BALANCE, EXISTING, NEW, Accruals
from irrbb_core.earnings.paths import Paths
from irrbb_core.earnings.plan import Product, planned_business
from irrbb_core.earnings.settings import PLAN
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import Field, InputSpec, Rule
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import CELL, Context
from irrbb_jobs.jobs.earnings.model import Model, accrual_rows, read_accruals
from irrbb_jobs.jobs.earnings.tables import ACCRUALS
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table

_PRODUCT = [*CELL, "currency", "side", "product"]
_LAST_MONTH = 600


def _rules(setup: Setup) -> list[Rule]:
    low, high = RATE_LIMITS["spread"]
    return [
        *(rule for rule in setup.position_rules() if rule.column != "counterparty_id"),
        Rule(
            "month",
            lambda rows: (rows["month"] < 1) | (rows["month"] > _LAST_MONTH),
            f"counts the months after as_of, from 1 to {_LAST_MONTH}",
        ),
        Rule("balance", lambda rows: rows["balance"] < 0, "must be zero or more: the side gives the sign"),
        Rule(
            "spread",
            lambda rows: (rows["spread"] < low) | (rows["spread"] > high),
            f"is impossible: it must be from {low:.0%} to {high:.0%}",
        ),
        Rule("term", lambda rows: rows["term"] <= 0, "must be at least a day; overnight is 1D"),
        Rule("reset_frequency", lambda rows: rows["reset_frequency"] <= 0, "must be at least a day"),
        Rule(
            "reset_frequency",
            lambda rows: rows["reset_frequency"].notna() & (rows["rate_type"] != "floating"),
            "needs rate_type floating",
        ),
    ]


PLAN_INPUT = Input(
    InputSpec(
        PLAN,
        (
            Field("bank_id", "text"),
            Field("as_of", "date"),
            Field("product", "text"),
            Field("currency", "currency"),
            Field("side", "choice", choices=SIDES),
            Field("month", "integer"),
            Field("balance", "number", signed=True),
            Field("term", "tenor", required=False),
            Field("spread", "rate", required=False),
            Field("rate_type", "choice", required=False, choices=RATE_TYPES),
            Field("repayment_type", "choice", required=False, choices=REPAYMENT_TYPES),
            Field("reset_frequency", "tenor", required=False),
        ),
        keys=(*_PRODUCT, "month"),
    ),
    _rules,
)


def project_plan(ctx: Context, model: Model, plan: Rows, accruals: Rows) -> dict[Table, Rows]:
    """Further ACCRUALS, and WARNINGS."""
    planned = accruals.join(plan.select(*_PRODUCT), _PRODUCT, how="semi")
    return ctx.by_shard(partial(_plan_shard, model), [ACCRUALS, WARNINGS], plan, planned)


def warn_of_plan(ctx: Context, model: Model, plan: Rows) -> None:
    starts = plan.aggregate(_PRODUCT, month="min(month)")
    doubts = {
        "a group's rows are targets for its own positions alone, and its members' come on top": (
            ctx.only(plan, ctx.entities[ctx.entities["is_group"]])
        ),
        f"some products' first month is after the {model.settings.months} of earnings.months, so they stay constant": (
            starts.where(f"month > {model.settings.months}")
        ),
    }
    for message, rows in doubts.items():
        for bank_id, as_of in rows.select(*CELL).distinct().to_pandas().itertuples(index=False):
            ctx.warn(f"plan: {message}", bank_id, as_of)


def _plan_shard(model: Model, plan: pd.DataFrame, accruals: pd.DataFrame) -> Frames:
    accruals = accruals.sort_values("amounts")  # a fixed order of addition
    held = accruals.groupby([*_PRODUCT, "rulebook"]).indices
    made, warnings = [], []
    for key, rows in plan.groupby(_PRODUCT):
        keys = dict(zip(_PRODUCT, key, strict=True))
        for name in model.rulebooks:
            today = accruals.iloc[held.get((*key, name), [])]
            change = _change(model.paths(name, keys["currency"], keys["as_of"]), today, rows)
            cell = keys | {"counterparty_id": None, "rulebook": name, "method": PLAN, "has_level": True}
            made.append(accrual_rows(pd.DataFrame([cell]), change))
        if today.empty and (doubt := _doubt(rows)):
            product = "{product} ({side}, {currency})".format(**keys)
            warnings.append((keys["bank_id"], keys["as_of"], f"plan: {product} has no positions today, so {doubt}"))
    return {ACCRUALS: pd.concat(made) if made else None, WARNINGS: pd.DataFrame(warnings, columns=WARNINGS.names)}


def _change(paths: Paths, today: pd.DataFrame, plan: pd.DataFrame) -> Accruals:
    """The plan's new business takes the place of the renewals. Intragroup items stay constant on both sides."""
    own = read_accruals(today, paths.shape) if len(today) else Accruals.zeros(0, *paths.shape)
    amounts, is_inside = own.amounts, today["counterparty_id"].notna().to_numpy()
    held = amounts[:, BALANCE, EXISTING].sum(axis=0) + amounts[is_inside, BALANCE, NEW].sum(axis=0)
    renewed = amounts[~is_inside, :, NEW].sum(axis=0)
    product = Product(held, amounts.sum(axis=(0, 2)), renewed, own.traits.sum(axis=0))
    change = Accruals.zeros(1, *paths.shape)
    change.amounts[0, :, NEW] = planned_business(paths, product, plan) - renewed
    return change


def _doubt(plan: pd.DataFrame) -> str | None:
    """A misspelt product would otherwise be counted twice without a word."""
    used = plan[plan["balance"] > 0]
    lacking = {"is overnight where it has no term": "term", "has no margin where it has no spread": "spread"}
    clauses = [words for words, name in lacking.items() if np.any(used[name].isna())]
    return " and ".join(["its whole balance is new business", *clauses]) if len(used) else None
