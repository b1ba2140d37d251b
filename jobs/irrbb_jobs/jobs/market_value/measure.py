"""The rows of job `market_value`, from the consolidated flows and options that are held at fair value."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from irrbb_core.books.market_value import market_values
from irrbb_core.errors import InputError
from irrbb_core.income import Horizon
from irrbb_core.market import Market
from irrbb_core.measures import shocked_curves, weigh_currencies
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.market_value.tables import AMOUNTS, MARKET_VALUE, MARKET_VALUE_BY_CURRENCY
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import unpack

_CELL = ["bank_id", "as_of", "rulebook", "currency", "accounting"]


def measure_market_value(rulebooks: Mapping[str, Rulebook], market: Market, months: int, rows: pd.DataFrame) -> Frames:
    """`rows` are one date's flows, and option values, which have no `principal`. `months` is the income horizon."""
    tables = defaultdict(list)
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    for name, part in rows.sort_values(["principal", "interest", "late_add_on", "late_base_value"]).groupby("rulebook"):
        rulebook = rulebooks[name]
        try:
            horizon = Horizon.of(rulebook.buckets, months)
        except InputError as error:
            tables[WARNINGS].append(part.drop_duplicates("bank_id").assign(message=f"{name}: no market value: {error}"))
            continue
        cells = pd.concat(_by_cell(rulebook, horizon, market, *held) for held in part.groupby("currency"))
        if len(cells := _weighted(rulebook, _complete(cells.reset_index(drop=True)))):
            tables[MARKET_VALUE_BY_CURRENCY].append(cells)
            tables[MARKET_VALUE].append(cells.groupby(MARKET_VALUE.key_names, as_index=False)[AMOUNTS].sum())
    return tables


def _by_cell(rulebook: Rulebook, horizon: Horizon, market: Market, currency: str, rows: pd.DataFrame) -> pd.DataFrame:
    as_of = rows["as_of"].iloc[0]
    shocked = shocked_curves(rulebook, market.history(currency), as_of)
    cell = rows.groupby(_CELL).ngroup().to_numpy()
    cells = rows[_CELL].iloc[np.unique(cell, return_index=True)[1]]
    base, changes, moved, option_base, add_ons = np.zeros((5, len(cells), len(shocked.scenarios)))

    is_flow = rows["principal"].notna().to_numpy()
    if len(flows := rows[is_flow]):
        values = market_values(rulebook, shocked, horizon, flows, unpack(flows["principal"]), unpack(flows["interest"]))
        for total, by_row in ((base, values.base[:, None]), (changes, values.changes), (moved, values.moved)):
            np.add.at(total, cell[is_flow], by_row)
    is_option = ~is_flow & rows["scenario"].isin(shocked.scenarios).to_numpy()
    options = rows[is_option]
    place = cell[is_option], pd.Index(shocked.scenarios).get_indexer(options["scenario"])
    np.add.at(add_ons, place, options["late_add_on"].to_numpy(dtype=float))
    np.add.at(option_base, place, options["late_base_value"].to_numpy(dtype=float))

    fx, (cell, scenario) = market.fx(currency, as_of), np.indices(changes.shape).reshape(2, -1)
    return cells.iloc[cell].assign(
        scenario=np.array(shocked.scenarios, dtype=object)[scenario],
        base_value=(base + option_base).ravel() / fx,
        delta_value=(changes + add_ons).ravel() / fx,
        option_add_on=add_ons.ravel() / fx,
        moved_principal=moved.ravel() / fx,
        fx_rate=fx,
    )


def _complete(cells: pd.DataFrame) -> pd.DataFrame:
    """Leaves out a scenario for which one of the bank's currencies lacks the history."""
    held = cells.groupby("bank_id")["currency"].transform("nunique")
    return cells[cells.groupby(["bank_id", "scenario"])["currency"].transform("nunique") == held]


def _weighted(rulebook: Rulebook, cells: pd.DataFrame) -> pd.DataFrame:
    """A currency gains or loses as a whole, and both kinds of accounting take its weight."""
    keys = ["bank_id", "scenario", "currency"]
    changes = cells.groupby(keys)["delta_value"].sum().unstack("currency", fill_value=0.0)
    counted = weigh_currencies(rulebook, list(changes.columns), changes.to_numpy())
    weights = (counted / changes.where(changes != 0)).fillna(1.0).stack()
    weight = weights.reindex(pd.MultiIndex.from_frame(cells[keys])).to_numpy()
    return cells.assign(delta_value_weighted=cells["delta_value"] * weight)
