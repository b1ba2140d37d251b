"""Warns of banks with no positions, and of intragroup items that the two sides report differently."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.rulebooks import BASE
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import unpack
from irrbb_jobs.tables.sql import literal

TOLERANCE = 0.01


def coverage_warnings(ctx: Context, flows: Rows) -> Rows:
    # Principal is the same under every rulebook, so one is enough.
    flows = flows.where(f"rulebook = {literal(next(iter(ctx.rulebooks)))} AND scenario = {literal(BASE)}")
    # A holding company need have no positions of its own.
    leaves = ctx.banks[~ctx.banks["is_group"]]
    message = "the bank has no positions, so it has no results and adds nothing to any group"
    warnings = ctx.create(WARNINGS, leaves.assign(message=message)).join(flows, ["bank_id", "as_of"], how="anti")
    if ctx.entities["parent_id"].isna().all():
        return warnings
    return warnings.union(_between_members(ctx, unmatched, flows.drop("interest")))


def option_warnings(ctx: Context, values: Rows) -> Rows:
    """From OPTION_VALUES."""
    if ctx.entities["parent_id"].isna().all():
        return ctx.create(WARNINGS)
    return _between_members(ctx, unmatched_options, values.where(f"rulebook = {literal(next(iter(ctx.rulebooks)))}"))


def _between_members(ctx: Context, compare: Callable[[pd.DataFrame, pd.DataFrame], Frames], rows: Rows) -> Rows:
    members = ctx.setup.members.merge(ctx.banks[["bank_id", "as_of"]], how="inner").query("bank_id != entity_id")
    members = pd.concat([members, members.assign(entity_id=members["bank_id"]).drop_duplicates()])
    internal = rows.where("counterparty_id IS NOT NULL")
    return ctx.by_group(partial(compare, members), [WARNINGS], ["as_of"], internal)[WARNINGS]


def unmatched(members: pd.DataFrame, flows: pd.DataFrame) -> Frames:
    """For each group, the pairs of its members whose claims on each other do not net to zero."""
    principal = np.array([unpack(flows["principal"].iloc[[row]]).sum() for row in range(len(flows))])
    return _warn_of_pairs(members, flows, principal * np.where(flows["side"] == "asset", 1, -1), "items")


def unmatched_options(members: pd.DataFrame, values: pd.DataFrame) -> Frames:
    """The same for the options between two members, by their add-ons."""
    return _warn_of_pairs(members, values, values["add_on"].to_numpy(), "option add-ons")


def _warn_of_pairs(members: pd.DataFrame, rows: pd.DataFrame, amounts: Floats, what: str) -> Frames:
    """`amounts` are signed. A pair is judged in the scenario where its sides are furthest apart."""
    pair = np.sort(rows[["bank_id", "counterparty_id"]].to_numpy(), axis=1)
    keys = ["as_of", "currency", "first", "second"]
    pairs = rows.assign(first=pair[:, 0], second=pair[:, 1], net=amounts, gross=abs(amounts))
    pairs = pairs.groupby([*keys, "scenario"])[["net", "gross"]].sum().abs().groupby(keys).max().reset_index()
    pairs = pairs[pairs["net"] > TOLERANCE * pairs["gross"] / 2]
    for end in ("first", "second"):
        pairs = pairs.merge(members.rename(columns={"entity_id": end}), how="inner")
    texts = [
        f"{row.first} and {row.second} report their {row.currency} {what} with each other {row.net:,.0f} apart;"
        " the group removes each side as reported"
        for row in pairs.itertuples()
    ]
    return {WARNINGS: pairs.assign(message=texts)}
