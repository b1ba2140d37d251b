"""What a change in an assumption does to each sight position's change in value and in income."""

import datetime as dt
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.assumptions.settings import FLOOR, Change
from irrbb_core.assumptions.slotting import with_changed_rule
from irrbb_core.income import income_scenarios
from irrbb_core.income.floors import DOUBTS, floor_effects, item_moves, repricing_years, with_modelled_rates
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.measures import ShockedCurves, shocked_curves
from irrbb_core.positions.ladder import CASES, PROFILE_KEYS, accrual_years, slotting_patterns
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, Rulebook


class SightBook:
    """One date's positions at sight under one rulebook, in their own currencies. Results are rows × scenarios.

    `items` and `profiles` are as for `slot_ladder`. Items also have `floor`, `from_contracts` and `for_floor`: a row
    counts either for its floor alone or for all but that, since contracts are added up differently for the two.
    """

    def __init__(
        self, rulebook: Rulebook, market: Market, nii: NiiSettings, items: pd.DataFrame, profiles: pd.DataFrame
    ) -> None:
        self._rulebook, self._market, self._items, self._profiles = rulebook, market, items, profiles
        self._as_of: dt.date = items["as_of"].iloc[0]
        self._horizon = nii.horizons({rulebook.name: rulebook}).get(rulebook.name)
        self._for_floor = items["for_floor"].to_numpy(dtype=bool)
        self._floors = np.where(self._for_floor, nii.floors_of(items), np.nan)
        self._with_rates = with_modelled_rates(items, profiles)
        self._is_liability = (items["side"] == "liability").to_numpy()
        self._is_deposit = self._is_liability & items["category"].isin(DEPOSIT_CATEGORIES).to_numpy()
        # What is owed to the bank is positive.
        self._amounts = np.where(self._is_liability, -1.0, 1.0) * items["amount"].to_numpy(float) * ~self._for_floor

    def touched_by(self, change: Change) -> Bools:
        if change.assumption == FLOOR:
            return self._for_floor & self._is_liability & (self._is_deposit | ~np.isnan(self._floors))
        return self._is_spread

    @cached_property
    def _is_spread(self) -> Bools:
        keys = pd.MultiIndex.from_frame(self._items[PROFILE_KEYS])
        return self._is_deposit | keys.isin(pd.MultiIndex.from_frame(self._profiles[PROFILE_KEYS]))

    @property
    def lacks_rate(self) -> Bools:
        return self._with_rates["rate"].isna().to_numpy()

    def effects(self, change: Change, profiles: pd.DataFrame) -> tuple[Floats, Floats]:
        """On the change in value, and on that in income. `profiles` are those after the change."""
        patterns, value, income = self._as_it_is
        if change.assumption == FLOOR:
            return np.zeros_like(value), self._income(patterns, change) - income
        patterns = slotting_patterns(self._items, with_changed_rule(self._rulebook, change), profiles)
        return self._value(patterns) - value, self._income(patterns) - income

    @cached_property
    def _as_it_is(self) -> tuple[tuple[Floats, np.ndarray], Floats, Floats]:
        patterns = slotting_patterns(self._items, self._rulebook, self._profiles)
        return patterns, self._value(patterns), self._income(patterns)

    @cached_property
    def _curves(self) -> Mapping[str, tuple[Bools, ShockedCurves]]:
        """Each currency's rows and curves."""
        currencies = self._items["currency"].to_numpy()
        return {
            name: (currencies == name, shocked_curves(self._rulebook, self._market.history(name), self._as_of))
            for name in set(currencies)
        }

    def _value(self, patterns: tuple[Floats, np.ndarray]) -> Floats:
        """By the rulebook's scenarios; zero for one that the history is too short for."""
        (shares, pattern), rulebook = patterns, self._rulebook
        rates = np.nan_to_num(self._items["rate"].to_numpy(dtype=float, na_value=np.nan)) * rulebook.counts_interest
        unit_flows = np.stack([shares, shares @ accrual_years(rulebook.buckets)])
        changes = np.zeros((len(pattern), len(rulebook.scenario_names)))
        for rows, shocked in self._curves.values():
            cases = [CASES.index(rulebook.behaviour(name)) for name in shocked.scenarios]
            base = unit_flows[:, :, 0]
            principal, interest = shocked.delta_eve(base, unit_flows[:, :, cases] - base[:, :, None])[:, pattern[rows]]
            columns = [rulebook.scenario_names.index(name) for name in shocked.scenarios]
            changes[np.ix_(np.flatnonzero(rows), np.array(columns, dtype=int))] = (
                principal + rates[rows, None] * interest
            )
        return self._amounts[:, None] * changes

    @cached_property
    def _moves(self) -> Floats:
        assert self._horizon
        return item_moves(self._items, self._rulebook, self._horizon, self._market)

    def _income(self, patterns: tuple[Floats, np.ndarray], floor_change: Change | None = None) -> Floats:
        if self._horizon is None:
            return np.zeros((len(self._items), len(income_scenarios(self._rulebook))))
        years = repricing_years(*patterns, self._rulebook, self._horizon)
        floors = self._floors if floor_change is None else self._changed_floors(floor_change)
        floored = floor_effects(self._with_rates, floors, years, self._moves)
        income = self._amounts[:, None] * (years * self._moves).sum(axis=2) + floored.add_on
        if floor_change and floor_change.direction == "up":  # a deposit without a rate is taken to be at its floor
            income -= floored.at_stake[:, DOUBTS.index("no_rate")] * self._is_liability[:, None]
        return income

    def _changed_floors(self, change: Change) -> Floats:
        """Raising floors also gives one of zero to each deposit that has none."""
        changed = np.nan_to_num(self._floors + change.size) if change.direction == "up" else np.nan
        return np.where(self.touched_by(change), changed, self._floors)
