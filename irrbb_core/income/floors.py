"""What floors hold back of a fall in the rates of ladder rows and deposits, and the income at stake without them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.contracts import scenario_rates
from irrbb_core.income.gap import repricing_moves
from irrbb_core.income.horizon import Horizon, income_scenarios
from irrbb_core.market import Market
from irrbb_core.positions.ladder import CASES, PROFILE_KEYS
from irrbb_core.rulebooks import Rulebook

RETAIL = ("nmd_retail_transactional", "nmd_retail_other")
DOUBTS = ("no_floor", "neither", "no_rate")


@dataclass(frozen=True)
class FloorEffects:
    """`add_on` is rows × scenarios, and a loss is negative. `at_stake` is rows × DOUBTS × scenarios, and unsigned."""

    add_on: Floats
    at_stake: Floats


def item_moves(items: pd.DataFrame, rulebook: Rulebook, horizon: Horizon, market: Market) -> Floats:
    """Rows × the income scenarios × the horizon's buckets. `items` have `currency, from_contracts, as_of`."""
    scenarios, as_of = income_scenarios(rulebook), items["as_of"].iloc[0]
    currency, names = pd.factorize(items["currency"])
    rates = [scenario_rates(rulebook, market.history(name), as_of, scenarios) for name in names]
    moves = np.array([repricing_moves(own, horizon) for own in rates])
    return np.asarray(moves[currency, items["from_contracts"].to_numpy(dtype=int)])


def repricing_years(shares: Floats, pattern: np.ndarray, rulebook: Rulebook, horizon: Horizon) -> Floats:
    """With the axes of `item_moves`, from `slotting_patterns`: the share that reprices times the years then left."""
    cases = [CASES.index(rulebook.behaviour(name)) for name in income_scenarios(rulebook)]
    return np.asarray((shares[:, cases, : len(horizon)] * horizon.remaining)[pattern])


def floor_effects(items: pd.DataFrame, floors: Floats, years: Floats, moves: Floats) -> FloorEffects:
    """Whatever reprices takes the move, as far as the room between its rate and its floor allows.

    `items` have `side, category, amount, rate`. `years` and `moves` come from the two functions above.
    """
    exposure = items["amount"].to_numpy(dtype=float)[:, None, None] * years
    rates = items["rate"].to_numpy(dtype=float, na_value=np.nan)
    has_rate, has_floor = ~np.isnan(rates), ~np.isnan(floors)
    # A missing floor is tried at zero and a missing rate at its floor, which gives what is at stake.
    room = np.where(has_rate, np.maximum(rates - np.nan_to_num(floors), 0), 0.0)
    held_back = (exposure * np.maximum(-moves - room[:, None, None], 0)).sum(axis=2)

    is_liability = (items["side"] == "liability").to_numpy()
    needs_floor = is_liability & items["category"].isin(RETAIL).to_numpy() & ~has_floor
    doubted = np.stack([needs_floor & has_rate, needs_floor & ~has_rate, has_floor & ~has_rate], axis=1)
    signs = np.where(is_liability, -1.0, 1.0) * (has_rate & has_floor)
    return FloorEffects(signs[:, None] * held_back, doubted[:, :, None] * np.abs(held_back)[:, None])


def with_modelled_rates(items: pd.DataFrame, profiles: pd.DataFrame) -> pd.DataFrame:
    """Gives a row without a rate the latest one in the history of its deposit model."""
    known = profiles.dropna(subset="rate").drop_duplicates(PROFILE_KEYS)
    if known.empty or items.empty:
        return items
    modelled = known.set_index(PROFILE_KEYS)["rate"].reindex(pd.MultiIndex.from_frame(items[PROFILE_KEYS]))
    return items.assign(rate=np.where(items["rate"].isna(), modelled, items["rate"]))
