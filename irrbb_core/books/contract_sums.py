"""Adds contracts of one date and currency up into bucket flows, option add-ons and income."""

import datetime as dt
from collections.abc import Mapping, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts import Book, Calendar, Projection, option_payouts, option_values, project, scenario_rates
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import ShortHistoryError
from irrbb_core.income import Horizon, basis_changes, income_scenarios, standardised_income
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, PERCENTILES, Rulebook

KEYS = ["bank_id", "counterparty_id", "side", "off_balance"]
ANY_RULEBOOK = ""


@dataclass(frozen=True)
class Model:
    """All that a task needs besides its contracts. `banks` are the ids of the banks input."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    banks: Set[str]
    contracts: ContractSettings
    nii: NiiSettings


@dataclass(frozen=True)
class Sums:
    """Arrays by rulebook and name, whose first axis is the rows of `keys`. Inflows are positive."""

    keys: pd.DataFrame
    arrays: dict[tuple[str, str], Floats]

    def __add__(self, other: "Sums") -> "Sums":
        groups, keys = _number(pd.concat([self.keys, other.keys]))
        arrays = {name: np.zeros((len(keys), *array.shape[1:])) for name, array in self.arrays.items()}
        for name, total in arrays.items():
            total[groups[: len(self.keys)]] = self.arrays[name]
            total[groups[len(self.keys) :]] += other.arrays[name]
        return Sums(keys, arrays)


def is_deposit(rows: pd.DataFrame) -> Bools:
    """Non-maturity deposits have no schedule: the rulebook's deposit rule spreads them."""
    return np.asarray(rows["category"].isin(DEPOSIT_CATEGORIES))


def _number(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's group, and each group's keys."""
    groups = rows.groupby(KEYS, sort=False, dropna=False).ngroup().to_numpy()
    return groups, rows[KEYS].iloc[np.unique(groups, return_index=True)[1]].reset_index(drop=True)


def add_up_contracts(model: Model, as_of: dt.date, currency: str, rows: pd.DataFrame) -> Sums:
    # An outside counterparty plays no part, and would only keep rows from being added up.
    inside = rows["counterparty_id"].where(rows["counterparty_id"].isin(model.banks), None)
    groups, keys = _number(rows[KEYS].assign(counterparty_id=inside))
    deposit, margins = is_deposit(rows), model.contracts.margins == "included"
    book = Book.from_frame(rows[~deposit] if deposit.any() else rows, as_of)
    scheduled = _Scheduled(model, as_of, currency, book, groups[~deposit])

    arrays: dict[tuple[str, str], Floats] = {}
    projections = {}
    horizons = model.nii.horizons(model.rulebooks)
    for name, rulebook in model.rulebooks.items():
        grid = rulebook.buckets, len(horizons.get(name, ()))
        if grid not in projections:
            calendar = Calendar.of(rulebook.buckets, book.as_of)
            projections[grid] = project(
                book, calendar, groups=scheduled.groups, margins=margins, income_buckets=grid[1]
            )
        flows = projections[grid]
        found = {"principal": flows.principal, "interest": flows.interest, "drawn": flows.drawn}
        found["add_on"] = scheduled.add_ons(rulebook)
        if name in horizons:
            found |= scheduled.income(rulebook, horizons[name], flows)
        # The last groups may hold deposits only.
        arrays |= {(name, key): _padded(array, len(keys)) for key, array in found.items()}

    amounts = _deposit_amounts(rows[deposit], groups[deposit], len(keys))
    arrays |= {(ANY_RULEBOOK, name): amount for name, amount in amounts.items()}
    for name, horizon in horizons.items():  # a deposit renews at its own rate until rates move
        paid = amounts["deposit_coupon"].sum(axis=1) * horizon.months / 12
        arrays[name, "base"] += np.where(keys["side"] == "asset", paid, -paid)
    return Sums(keys, arrays)


def _padded(array: Floats, rows: int) -> Floats:
    return np.concatenate([array, np.zeros((rows - len(array), *array.shape[1:]))])


def _deposit_amounts(deposits: pd.DataFrame, groups: Ints, count: int) -> dict[str, Floats]:
    """Group × deposit category: the balance, and a year's interest and margin on it, positive on either side."""
    place = groups, pd.Index(DEPOSIT_CATEGORIES).get_indexer(deposits["category"])
    factors = {
        "deposit_balance": 1.0,
        "deposit_coupon": deposits["rate"],
        "deposit_margin": deposits["spread"].fillna(0),
    }
    amounts = {name: np.zeros((count, len(DEPOSIT_CATEGORIES))) for name in factors}
    for name, factor in factors.items():
        np.add.at(amounts[name], place, (deposits["balance"] * factor).to_numpy())
    return amounts


@dataclass(frozen=True)
class _Scheduled:
    """The contracts that have payment dates. Each result's first axis is the groups."""

    model: Model
    as_of: dt.date
    currency: str
    book: Book
    groups: Ints

    def add_ons(self, rulebook: Rulebook) -> Floats:
        """By the rulebook's scenarios."""
        add_ons = np.zeros((self.groups.max(initial=-1) + 1, len(rulebook.scenario_names)))
        if not self.book.has_option.any():
            return add_ons
        history, scenarios = self.model.market.history(self.currency), rulebook.scenario_names
        try:
            rates = scenario_rates(rulebook, history, self.as_of, scenarios)
        except ShortHistoryError:  # job `eve` leaves the percentile scenarios out too, and says so
            scenarios = tuple(name for name in scenarios if name not in PERCENTILES)
            rates = scenario_rates(rulebook, history, self.as_of, scenarios)
        values = option_values(self.book, rates, self.model.contracts.volatility(self.currency), groups=self.groups)
        add_ons[:, list(map(rulebook.scenario_names.index, scenarios))] = values[:, 1:] - values[:, :1]
        return add_ons

    def income(self, rulebook: Rulebook, horizon: Horizon, flows: Projection) -> dict[str, Floats]:
        """Base income, its changes by scenario and part, and its changes under the two basis shocks."""
        scenarios, shocks = income_scenarios(rulebook), self.model.nii.basis_shocks(self.currency)
        rates = scenario_rates(rulebook, self.model.market.history(self.currency), self.as_of, scenarios)
        income = standardised_income(flows, rates, horizon, [rulebook.behaviour(name) for name in scenarios])
        volatility = self.model.contracts.volatility(self.currency)
        payouts = option_payouts(self.book, rates, volatility, horizon.months, groups=self.groups, basis_shocks=shocks)
        options, basis_options = np.split(payouts - payouts[:, :1], [1 + len(scenarios)], axis=1)
        return {
            "base": income.total[:, 0],
            "changes": np.stack([income.risk_free, income.margin, income.known_interest, options], axis=2)[:, 1:],
            "basis": basis_changes(flows, horizon, shocks) + basis_options,
        }
