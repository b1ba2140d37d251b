"""Stands in for slotted flows in the rehearsals of `irrbb check`, which need only who owes whom how much."""

import numpy as np

from irrbb_core.positions.labels import ACCOUNTING, NO_PRODUCT
from irrbb_core.rulebooks import BASE
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.tables.common import CONTRACT_FLOWS
from irrbb_jobs.tables.sql import one_of

HOLDER = ["bank_id", "as_of", "currency", "counterparty_id", "side", "off_balance"]


def principal_alone(ctx: Context, rows: Rows) -> Rows:
    """Flows under the first rulebook, with each holder's `amount` in a single bucket."""
    is_inside = one_of("counterparty_id", set(ctx.setup.register["bank_id"]))
    rows = rows.assign(counterparty_id=f"CASE WHEN {is_inside} THEN counterparty_id END")
    sums = rows.aggregate(HOLDER, amount="sum(amount)").to_pandas()
    principal = sums["amount"].to_numpy(dtype=float)[:, None]
    keys = {"rulebook": next(iter(ctx.rulebooks)), "scenario": BASE}
    labels = {"product": NO_PRODUCT, "sector": None, "accounting": ACCOUNTING[0]}
    flows = {"principal": list(principal), "interest": list(np.zeros_like(principal))}
    return ctx.create(CONTRACT_FLOWS, sums.assign(**keys, **labels, **flows))
