"""Warns of banks with no positions, and of intragroup items that the two sides report differently."""

import numpy as np
import pandas as pd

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
    members = ctx.setup.members.merge(ctx.banks[["bank_id", "as_of"]], how="inner").query("bank_id != entity_id")
    members = pd.concat([members, members.assign(entity_id=members["bank_id"]).drop_duplicates()])
    internal = flows.where("counterparty_id IS NOT NULL").drop("interest")
    return warnings.union(
        ctx.by_group(lambda rows: unmatched(members, rows), [WARNINGS], ["as_of"], internal)[WARNINGS]
    )


def unmatched(members: pd.DataFrame, flows: pd.DataFrame) -> Frames:
    """For each group, the pairs of its members whose claims on each other do not net to zero."""
    principal = np.array([unpack(flows["principal"].iloc[[row]]).sum() for row in range(len(flows))])
    pair = np.sort(flows[["bank_id", "counterparty_id"]].to_numpy(), axis=1)
    pairs = flows[["as_of", "currency"]].assign(
        first=pair[:, 0],
        second=pair[:, 1],
        net=principal * np.where(flows["side"] == "asset", 1, -1),
        gross=abs(principal),
    )
    pairs = pairs.groupby(["as_of", "currency", "first", "second"], as_index=False).sum()
    pairs = pairs[pairs["net"].abs() > TOLERANCE * pairs["gross"] / 2]
    for end in ("first", "second"):
        pairs = pairs.merge(members.rename(columns={"entity_id": end}), how="inner")
    texts = [
        f"{row.first} and {row.second} report their {row.currency} items with each other {abs(row.net):,.0f} apart;"
        " the group removes each side as reported"
        for row in pairs.itertuples()
    ]
    return {WARNINGS: pairs.assign(message=texts)}
