"""Adds a shard's consolidated flows up into books and gaps."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.positions.ladder import CASES
from irrbb_core.rulebooks import SIX, Rulebook
from irrbb_jobs.jobs.positions.tables import GAP_CHANGES, GAPS
from irrbb_jobs.market import Market
from irrbb_jobs.schema import unpack
from irrbb_jobs.shards import Frames
from irrbb_jobs.tables import BOOKS


def add_up(rulebooks: Mapping[str, Rulebook], market: Market, rows: pd.DataFrame) -> Frames:
    """`rows` are of one date: flows, and option add-ons, which have no `principal`."""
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
        flows = _flows(rulebook, part[is_flow], len(keys)) / fx[:, None, None, None, None]
        options = _options(rulebook, part[~is_flow], len(keys)) / fx[:, None, None]
        net = flows[:, 0] - flows[:, 1]
        gaps, changes = net[:, :, 0], net[:, :, 1:]
        vectors = {"gaps": gaps, "gap_changes": changes, "options": options}
        tables[BOOKS].append(keys.assign(**{key: list(array.reshape(len(keys), -1)) for key, array in vectors.items()}))
        tables[GAPS].append(_gap_rows(rulebook, keys, flows[:, :, :, 0].sum(axis=2), gaps))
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


def _flows(rulebook: Rulebook, rows: pd.DataFrame, books: int) -> Floats:
    """Books × (asset, liability) × (on, off) × cases × buckets."""
    flows = np.zeros((books, 2, 2, len(CASES), len(rulebook.buckets)))
    if len(rows):
        amounts = unpack(rows["principal"]) + (unpack(rows["interest"]) if rulebook.counts_interest else 0)
        place = (rows["book"], rows["side"] == "liability", rows["off_balance"], rows["scenario"].map(CASES.index))
        np.add.at(flows, tuple(axis.to_numpy(dtype=int) for axis in place), amounts)
    return flows


def _options(rulebook: Rulebook, rows: pd.DataFrame, books: int) -> Floats:
    """Books × (on, off) × the rulebook's scenarios."""
    options = np.zeros((books, 2, len(rulebook.scenario_names)))
    place = (rows["book"], rows["off_balance"], rows["scenario"].map(rulebook.scenario_names.index))
    np.add.at(options, tuple(axis.to_numpy(dtype=int) for axis in place), rows["add_on"].to_numpy(dtype=float))
    return options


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
