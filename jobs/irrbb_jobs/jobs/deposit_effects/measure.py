"""Values the modelled positions both ways. By currency both measures are sums, so the rest of the book is reused."""

from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.income import Horizon
from irrbb_core.income.floors import with_modelled_rates
from irrbb_core.market import Market
from irrbb_core.measures import exposure_class, weigh_currencies
from irrbb_core.measures.eve import PAIRS
from irrbb_core.positions import parse_band
from irrbb_core.positions.ladder import PROFILE_KEYS
from irrbb_core.rulebooks import BASE, DEPOSIT_CATEGORIES, Rulebook
from irrbb_jobs.engine.frames import Frames, gather
from irrbb_jobs.jobs.books import measure_books
from irrbb_jobs.jobs.deposit_effects.tables import DEPOSIT_EFFECTS, SIGHT_FLOORS, SIGHT_FLOWS
from irrbb_jobs.jobs.eve.measure import measure_eve
from irrbb_jobs.jobs.eve.tables import EVE_BY_CURRENCY
from irrbb_jobs.jobs.nii.floors import Floors
from irrbb_jobs.jobs.nii.measure import measure_nii
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, NII_BY_CURRENCY
from irrbb_jobs.jobs.positions.gaps import book_rows
from irrbb_jobs.jobs.positions.ladder import slot_items
from irrbb_jobs.tables.common import BOOKS, WARNINGS
from irrbb_jobs.tables.schema import Table, unpack

_SIDES = {"asset": "assets", "liability": "liabilities"}
_RULES = ("fixed", "modelled")
_PARTS = [f"{side}_delta_{rule}" for side, rule in product(_SIDES.values(), _RULES)]
# A history of monthly means never quite matches a ladder, but beyond this ratio it describes other positions.
_BALANCE_RATIO = 1.25
_CELL = ["bank_id", "rulebook", "measure", "scenario", "currency"]


def slot_both_ways(
    rulebooks: Mapping[str, Rulebook], banks: Set[str], items: pd.DataFrame, profiles: pd.DataFrame
) -> Frames:
    """SIGHT_FLOWS from ladder items and DEPOSIT_PROFILES, and a warning for a model that does not match them."""
    if profiles.empty:
        return {}
    fits = profiles[[*PROFILE_KEYS, "segments", "balance"]].drop_duplicates()
    items = _at_sight(items).merge(fits, on=PROFILE_KEYS, how="inner")
    flows = [
        rows.assign(rule=rule)
        for rule, shares in zip(_RULES, (profiles.iloc[:0], profiles), strict=True)
        for rows in slot_items(rulebooks, banks, items, shares, by_label=True)
    ]
    return {SIGHT_FLOWS: flows, WARNINGS: _mismatches(fits, items[~items["counterparty_id"].isin(banks)])}


def floors_both_ways(floors: Floors, items: pd.DataFrame, profiles: pd.DataFrame) -> Frames:
    """SIGHT_FLOORS: a floor holds back more under the rule that reprices more."""
    items = _at_sight(items).merge(profiles[PROFILE_KEYS].drop_duplicates(), on=PROFILE_KEYS, how="inner")
    items = with_modelled_rates(items, profiles)
    both = zip(_RULES, (profiles.iloc[:0], profiles), strict=True)
    return {SIGHT_FLOORS: [rows.assign(rule=rule) for rule, shares in both for rows in floors.rows(items, shares)]}


def _at_sight(items: pd.DataFrame) -> pd.DataFrame:
    is_deposit = items["category"].isin(DEPOSIT_CATEGORIES) & (items["side"] == "liability")
    at_sight = [band for band in items["band"].unique() if parse_band(band).end == 0]
    return items[is_deposit | items["band"].isin(at_sight)]


def _mismatches(fits: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """Segments with no category stand for several, so they are compared with the sum of those."""
    slotted = items["amount"].set_axis(_owners(items)).groupby(level=[0, 1, 2, 3]).sum().to_dict()
    found = []
    for owner, fit in zip(_owners(fits), fits.itertuples(), strict=True):
        held = slotted.get(owner)
        if held is None:
            message = f"the deposit model of {fit.category} has no effect: no {fit.currency} {fit.side} at sight"
            found.append((fit.bank_id, fit.as_of, f"{message} has that category"))
        elif held > _BALANCE_RATIO * fit.balance or fit.balance > _BALANCE_RATIO * held:
            message = f"the deposit model of {fit.segments} rests on a balance of {fit.currency} {fit.balance:,.0f}"
            found.append((fit.bank_id, fit.as_of, f"{message}, but slots {held:,.0f}"))
    return pd.DataFrame(found, columns=WARNINGS.names).drop_duplicates()


def _owners(rows: pd.DataFrame) -> pd.MultiIndex:
    owner = rows["segments"].where(rows["segments"].notna(), rows["category"])
    return pd.MultiIndex.from_arrays([rows["bank_id"], rows["currency"], rows["side"], owner])


def _frames(made: Frames, table: Table) -> list[pd.DataFrame]:
    return gather([made])[table]


def compare(
    rulebooks: Mapping[str, Rulebook],
    horizons: Mapping[str, Horizon],
    market: Market,
    flows: pd.DataFrame,
    results: pd.DataFrame,
) -> Frames:
    """One date's consolidated SIGHT_FLOWS, and the modelled `delta` by bank, measure, scenario and currency."""
    if results.empty:
        return {}
    as_of = results["as_of"].iloc[0]
    cells = results.set_index(_CELL).sort_index().assign(**dict.fromkeys([*_PARTS, *_SIDES.values()], 0.0))
    if len(flows):
        deltas = pd.concat(_deltas(rulebooks, horizons, market, flows)).set_index(["part", *_CELL])["delta"]
        for part, values in deltas.groupby("part"):
            cells[part] = values.droplevel("part").reindex(cells.index, fill_value=0.0)
        base = flows[(flows["scenario"] == BASE) & (flows["rule"] == "fixed")].sort_values("principal")
        amounts = [unpack([row.principal]).sum() / market.fx(row.currency, as_of) for row in base.itertuples()]
        for side, held in base.assign(amount=amounts).groupby("side"):
            balances = held.groupby(["bank_id", "rulebook", "currency"])["amount"].sum()
            cells[_SIDES[side]] = balances.reindex(cells.index.droplevel(["measure", "scenario"]), fill_value=0).values
    cells["difference"] = sum(
        cells[f"{side}_delta_modelled"] - cells[f"{side}_delta_fixed"] for side in _SIDES.values()
    )
    cells = cells.assign(delta_modelled=cells["delta"], delta_fixed=cells["delta"] - cells["difference"])
    totals = [_totals(rulebooks[name], part) for (name, _), part in cells.groupby(["rulebook", "measure"])]
    return {DEPOSIT_EFFECTS: pd.concat(totals).assign(as_of=as_of)}


def _deltas(
    rulebooks: Mapping[str, Rulebook], horizons: Mapping[str, Horizon], market: Market, flows: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """Each side under each rule goes through jobs `eve` and `nii` as if it were a bank of its own."""
    parts = flows["side"].map(_SIDES) + "_delta_" + flows["rule"]
    unused = dict.fromkeys(["add_on", *(column.name for column in CONTRACT_INCOME.values)], np.nan)
    flows = flows.assign(bank_id=parts + ":" + flows["bank_id"], **unused)
    slotted = flows[flows["principal"].notna()]
    books = BOOKS.to_arrow(pd.concat(_frames(book_rows(rulebooks, market, slotted), BOOKS))).to_pandas()
    values = measure_books(books, rulebooks, partial(measure_eve, market))
    incomes = measure_nii(rulebooks, horizons, market, flows[flows["rulebook"].isin(horizons)])
    for measure, made in (("eve", _frames(values, EVE_BY_CURRENCY)), ("nii", _frames(incomes, NII_BY_CURRENCY))):
        for rows in made:
            names = rows["bank_id"].str.partition(":")
            yield rows.assign(measure=measure, part=names[0], bank_id=names[2], delta=rows[f"delta_{measure}"])[
                ["part", *_CELL, "delta"]
            ]


def _totals(rulebook: Rulebook, cells: pd.DataFrame) -> pd.DataFrame:
    """Adds up the currencies of one rulebook and measure."""
    keys = _CELL[:-1]
    added = ["delta_fixed", "delta_modelled", "difference", *_PARTS, *_SIDES.values()]
    totals, capital = cells.groupby(keys)[added].sum(), cells.groupby(keys)["capital"].first()
    for rule in _RULES:
        wide = cells[f"delta_{rule}"].unstack("currency", fill_value=0.0).reindex(totals.index)
        weighted = weigh_currencies(rulebook, list(wide.columns), wide.to_numpy()).sum(axis=-1)
        totals[f"risk_indicator_{rule}"] = indicator = -weighted / capital
        totals[f"direction_{rule}"] = _directions(indicator)
    pairs = totals["direction_fixed"].fillna("") + totals["direction_modelled"].fillna("")
    return totals.assign(direction_flips=pairs.isin(["updown", "downup"])).reset_index()


def _directions(indicator: pd.Series) -> Sequence[str | None]:
    """None for a scenario without its opposite."""
    rows, directions = indicator.index.droplevel("scenario"), np.full(len(indicator), None, dtype=object)
    wide = indicator.unstack("scenario")
    for pair in PAIRS.values():
        up, down = wide.reindex(index=rows, columns=pair).to_numpy().T
        paired = indicator.index.isin(pair, level="scenario") & ~np.isnan(up + down)
        directions[paired] = _worse(up[paired], down[paired])
    return list(directions)


def _worse(up: Floats, down: Floats) -> np.ndarray:
    return np.where(exposure_class(up, down) == "risk_neutral", "risk_neutral", np.where(up >= down, "up", "down"))
