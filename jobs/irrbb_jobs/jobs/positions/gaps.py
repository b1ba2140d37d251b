"""The rows of BOOKS, GAPS and GAP_CHANGES, from a shard's consolidated flows."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import add_up_gaps
from irrbb_core.market import Market
from irrbb_core.measures.responses import added, scaled
from irrbb_core.rulebooks import SIX, Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.books import RESPONSE_COLUMNS, response_of
from irrbb_jobs.jobs.positions.tables import GAP_CHANGES, GAPS
from irrbb_jobs.tables.common import BOOKS
from irrbb_jobs.tables.schema import unpack


def book_rows(rulebooks: Mapping[str, Rulebook], market: Market, rows: pd.DataFrame) -> Frames:
    """`rows` are of one date: flows, option add-ons and RESPONSES, of which only the first have a `principal`."""
    tables = defaultdict(list)
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    rows = rows.sort_values(["principal", "interest", "add_on"])
    for name, part in rows.groupby("rulebook"):
        rulebook = rulebooks[name]
        books = part.groupby(["bank_id", "currency"])
        keys = books[["as_of", "rulebook", "capital"]].first().reset_index()
        rates = {currency: market.fx(currency, keys["as_of"][0]) for currency in set(keys["currency"])}
        keys["fx_rate"] = fx = keys["currency"].map(rates).to_numpy()
        part = part.assign(book=books.ngroup())
        is_flow = part["principal"].notna()
        flows, options = part[is_flow], part[part["add_on"].notna()]
        sums = add_up_gaps(rulebook, flows, unpack(flows["principal"]), unpack(flows["interest"]), options, fx)
        gaps, changes = sums.gaps, sums.gap_changes
        vectors = {"gaps": gaps, "gap_changes": changes, "options": sums.options}
        cells = {key: list(array.reshape(len(keys), -1)) for key, array in vectors.items()}
        tables[BOOKS].append(keys.assign(**cells, **_responses(part, fx)))
        tables[GAPS].append(_gap_rows(rulebook, keys, sums.sides, gaps))
        book, case, bucket = np.nonzero(changes.any(axis=1))
        tables[GAP_CHANGES].append(
            keys.iloc[book].assign(
                behaviour=np.array(SIX, dtype=object)[case],
                bucket=bucket + 1,
                gap_change=changes.sum(axis=1)[book, case, bucket],
                gap_change_off_balance=changes[book, 1, case, bucket],
            )
        )
    return tables


def _responses(rows: pd.DataFrame, fx: Floats) -> dict[str, list]:
    """Each book's sums on and off the balance sheet, or None."""
    sums: dict[str, list] = {name: [None] * len(fx) for name in RESPONSE_COLUMNS}
    if "response" in rows:
        for (book, off_balance), own in rows[rows["response"].notna()].groupby(["book", "off_balance"]):
            total = added(map(response_of, sorted(own["response"])))
            sums[RESPONSE_COLUMNS[int(off_balance)]][book] = scaled(total, 1 / fx[book]).ravel()
    return sums


def _gap_rows(rulebook: Rulebook, keys: pd.DataFrame, sides: Floats, gaps: Floats) -> pd.DataFrame:
    book, bucket = np.indices((len(keys), len(rulebook.buckets))).reshape(2, -1)
    return keys.iloc[book].assign(
        bucket=bucket + 1,
        band=np.array(rulebook.buckets.labels, dtype=object)[bucket],
        midpoint=rulebook.buckets.times[bucket],
        assets=sides[:, 0].ravel(),
        liabilities=sides[:, 1].ravel(),
        gap=gaps.sum(axis=1).ravel(),
        gap_on_balance=gaps[:, 0].ravel(),
        gap_off_balance=gaps[:, 1].ravel(),
    )
