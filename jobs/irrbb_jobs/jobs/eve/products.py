"""The rows of job `eve` by product and by label, from consolidated flows."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from irrbb_core.books.product_values import value_flows
from irrbb_core.market import Market
from irrbb_core.measures import shocked_curves
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.eve.tables import EVE_BY_PRODUCT
from irrbb_jobs.jobs.labels import number_cells, split_results
from irrbb_jobs.tables.common import RESULTS_BY_LABEL
from irrbb_jobs.tables.schema import unpack


def eve_by_product(
    rulebooks: Mapping[str, Rulebook], market: Market, rows: pd.DataFrame, totals: pd.DataFrame
) -> Frames:
    """`rows` are one date's flows, and option add-ons, which have no `principal`. `totals` are EVE_BY_CURRENCY."""
    tables = defaultdict(list)
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    rows = rows.sort_values(["principal", "interest", "add_on"])
    for name, part in rows.groupby("rulebook"):
        by_label = pd.concat(_by_label(rulebooks[name], market, *held) for held in part.groupby("currency"))
        by_product, labelled = split_results("eve", by_label, totals, ["delta_eve", "option_add_on", "base_eve"])
        tables[EVE_BY_PRODUCT].append(by_product)
        tables[RESULTS_BY_LABEL].append(labelled)
    return tables


def _by_label(rulebook: Rulebook, market: Market, currency: str, rows: pd.DataFrame) -> pd.DataFrame:
    as_of = rows["as_of"].iloc[0]
    shocked = shocked_curves(rulebook, market.history(currency), as_of)
    cell, cells = number_cells(rows)
    base, changes = np.zeros(len(cells)), np.zeros((len(cells), len(shocked.scenarios)))
    add_ons = np.zeros_like(changes)

    is_flow = rows["principal"].notna().to_numpy()
    if len(flows := rows[is_flow]):
        values, deltas = value_flows(rulebook, shocked, flows, unpack(flows["principal"]), unpack(flows["interest"]))
        np.add.at(base, cell[is_flow], values)
        np.add.at(changes, cell[is_flow], deltas)
    is_option = ~is_flow & rows["scenario"].isin(shocked.scenarios).to_numpy()
    scenario = pd.Index(shocked.scenarios).get_indexer(rows["scenario"][is_option])
    np.add.at(add_ons, (cell[is_option], scenario), rows["add_on"][is_option].to_numpy(dtype=float))

    fx, (cell, scenario) = market.fx(currency, as_of), np.indices(changes.shape).reshape(2, -1)
    return cells.iloc[cell].assign(
        scenario=np.array(shocked.scenarios, dtype=object)[scenario],
        delta_eve=(changes + add_ons).ravel() / fx,
        option_add_on=add_ons.ravel() / fx,
        base_eve=base[cell] / fx,
    )
