"""The rows that floors on deposits and ladder rows add to income, and the warnings where one is missing or idle."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.dates import add_months
from irrbb_core.income import income_scenarios
from irrbb_core.income.floors import DOUBTS, floor_effects, item_moves, repricing_years, with_modelled_rates
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.positions.ladder import slotting_patterns
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.nii.tables import FLOOR_INCOME, SIGHT_RATES
from irrbb_jobs.jobs.positions.ladder import ladder_items
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import unpack
from irrbb_jobs.tables.sql import one_of

_CELL = [name for name in FLOOR_INCOME.key_names if name != "rulebook"]
_LEVEL = [*SIGHT_RATES.key_names, "category", "rate", "floor"]
# A tenth of a basis point. A million accounts then make a few thousand rows, whatever their rates.
_RATE_DECIMALS = 5
_NOISE = 1e-12  # of one unit of an amount
_REMEDY = "a `floor` or nii.deposit_floors_pct"
_MESSAGES = {
    "no_floor": "retail deposits have no floor, so in {scenario} their rate falls below zero and customers pay the"
    " bank: {amount} of income is at stake. Give them " + _REMEDY,
    "neither": "retail deposits have no rate and no floor, so in {scenario} their rate may fall below zero: up to"
    " {amount} of income is at stake. Give them a `rate`, and " + _REMEDY,
    "no_rate": "a floor has no rate to go with it, so it is not applied: up to {amount} of income is at stake in"
    " {scenario}. Give a `rate` to each row that has " + _REMEDY,
}


def sight_rates(banks: Set[str], contracts: pd.DataFrame) -> pd.DataFrame:
    """SIGHT_RATES from checked contracts. `banks` are all the ids of the banks input."""
    columns = Columns(contracts)
    if not (kept := columns.deposit | columns.is_floored_term_deposit).any():
        return pd.DataFrame()
    deposits = contracts.loc[kept, [*_LEVEL, "balance"]]
    deposits = deposits.assign(
        band=np.where(columns.deposit[kept], "sight", _bands(columns.as_of[kept], columns.end[kept])),
        counterparty_id=deposits["counterparty_id"].where(deposits["counterparty_id"].isin(banks), None),
        **{name: deposits[name].astype(float).round(_RATE_DECIMALS) for name in ("rate", "floor")},
    )
    levels = deposits[deposits["balance"] > 0].groupby([*_LEVEL, "band"], dropna=False, as_index=False)["balance"].sum()
    return levels.rename(columns={"balance": "amount"})


def _bands(as_of: Floats, end: Floats) -> np.ndarray:
    """The whole months up to each end, as a tenor. Both are days from 1970."""
    today, last_day = (days.astype(np.int64).astype("M8[D]") for days in (as_of, np.fmax(end, as_of)))
    months = (last_day.astype("M8[M]") - today.astype("M8[M]")).astype(np.int64)
    months += add_months(today, months) < last_day
    distinct, places = np.unique(months, return_inverse=True)
    return np.array([f"{count}M" for count in distinct], dtype=object)[places]


def floored_items(ctx: Context, by_product: bool = True) -> Rows:
    """The rows that have a floor or may need one. The job must declare LADDER and SIGHT_RATES."""
    items = ladder_items(ctx, by_product, SIGHT_RATES)
    return items.where(f"floor IS NOT NULL OR {one_of('category', DEPOSIT_CATEGORIES)}")


@dataclass(frozen=True)
class Floors:
    """All that a task needs besides its rows. `banks` are all the ids of the banks input."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    settings: NiiSettings
    banks: Set[str]

    @classmethod
    def of(cls, ctx: Context, rulebooks: Mapping[str, Rulebook]) -> "Floors":
        return cls(rulebooks, ctx.market, ctx.config.section(NiiSettings), set(ctx.setup.register["bank_id"]))

    def tables(self, items: pd.DataFrame, shares: pd.DataFrame) -> Frames:
        """FLOOR_INCOME from one date's `floored_items` and DEPOSIT_SHARES."""
        return {FLOOR_INCOME: list(self.rows(items, shares))}

    def rows(self, items: pd.DataFrame, shares: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """A frame for each rulebook that has income."""
        if items.empty:
            return
        items = self.in_order(items)
        cell = items.groupby(_CELL, dropna=False).ngroup().to_numpy()
        cells = items[_CELL].iloc[np.unique(cell, return_index=True)[1]]
        floors = self.settings.floors_of(items)
        for name, horizon in self.settings.horizons(self.rulebooks).items():
            rulebook, profiles = self.rulebooks[name], shares[shares["rulebook"] == name]
            years = repricing_years(*slotting_patterns(items, rulebook, profiles), rulebook, horizon)
            moves = item_moves(items, rulebook, horizon, self.market)
            effects = floor_effects(with_modelled_rates(items, profiles), floors, years, moves)
            add_on, at_stake = sums_by_cell(cell, effects.add_on), sums_by_cell(cell, effects.at_stake)
            rows = cells.assign(rulebook=name, floor_add_on=list(add_on), at_stake=list(at_stake))
            yield rows[add_on.any(axis=1) | at_stake.any(axis=1)]

    def in_order(self, items: pd.DataFrame) -> pd.DataFrame:
        """Without outside counterparties, and in a fixed order, which gives the same sums to the last bit."""
        inside = items["counterparty_id"].where(items["counterparty_id"].isin(self.banks), None)
        return items.assign(counterparty_id=inside).sort_values(["amount", "rate", "floor", "band", "category"])


def sums_by_cell(cell: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """A row for each cell, with the further axes of `amounts` flattened."""
    sums = np.zeros((cell.max() + 1, amounts.size // len(cell)))
    np.add.at(sums, cell, amounts.reshape(len(cell), sums.shape[1]))
    return sums


def floor_warnings(rulebooks: Mapping[str, Rulebook], market: Market, rows: pd.DataFrame) -> Frames:
    """From the consolidated FLOOR_INCOME among one date's rows."""
    found = []
    for name, part in rows[rows["at_stake"].notna()].sort_values("at_stake").groupby("rulebook"):
        scenarios, as_of = income_scenarios(rulebooks[name]), part["as_of"].iloc[0]
        fx = part["currency"].map({code: market.fx(code, as_of) for code in set(part["currency"])}).to_numpy()
        bank, banks = pd.factorize(part["bank_id"])
        at_stake = sums_by_cell(bank, unpack(part["at_stake"]) / fx[:, None]).reshape(len(banks), len(DOUBTS), -1)
        for at, doubt in np.argwhere(at_stake.max(axis=2) > _NOISE):
            amounts = at_stake[at, doubt]
            amount = f"{market.reporting_currency} {_rounded(amounts.max())}"
            message = _MESSAGES[DOUBTS[doubt]].format(scenario=scenarios[amounts.argmax()], amount=amount)
            found.append((banks[at], as_of, f"{name}: {message}"))
    return {WARNINGS: pd.DataFrame(found, columns=WARNINGS.names)}


def _rounded(amount: float) -> str:
    """Three digits, or the whole number."""
    return f"{amount:,.0f}" if amount >= 100 else np.format_float_positional(amount, 3, fractional=False, trim="-")
