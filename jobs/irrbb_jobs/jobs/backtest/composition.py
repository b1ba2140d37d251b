"""What the backtested banks hold, by product and term: the papers describe their samples so."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.market import Market
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.backtest.tables import BALANCE_SHEETS, TERMS
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.tables.common import CONTRACT_FLOWS, LADDER_PARTS
from irrbb_jobs.tables.schema import unpack

_KEYS = [name for name in BALANCE_SHEETS.key_names if name != "term"]


def balance_sheets(ctx: Context) -> Rows:
    parts, flows = (
        ctx.table(table).where("scenario = 'base'").select(*_KEYS, "currency", "counterparty_id", "principal")
        for table in (LADDER_PARTS, CONTRACT_FLOWS)
    )
    rows = ctx.consolidate(parts.union(flows)).drop("entity_id", "counterparty_id")
    return ctx.by_shard(partial(_by_term, ctx.rulebooks, ctx.market), [BALANCE_SHEETS], rows)[BALANCE_SHEETS]


def _by_term(rulebooks: Mapping[str, Rulebook], market: Market, rows: pd.DataFrame) -> Frames:
    frames = []
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    for (name, currency, as_of), own in rows.sort_values("principal").groupby(["rulebook", "currency", "as_of"]):
        principal = unpack(own["principal"]) / market.fx(currency, as_of)
        terms = np.searchsorted(list(TERMS.values()), rulebooks[name].buckets.times)
        for at, term in enumerate(TERMS):
            frames.append(own[_KEYS].assign(term=term, amount=np.where(terms == at, principal, 0).sum(axis=1)))
    sums = pd.concat(frames).groupby(BALANCE_SHEETS.key_names, as_index=False)["amount"].sum()
    return {BALANCE_SHEETS: sums[sums["amount"] != 0]}
