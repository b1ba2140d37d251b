"""Adds contracts or given cash flows of one date and currency up into bucket flows, option add-ons and income."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books.sums import ANY_RULEBOOK, KEYS, Sums, in_groups
from irrbb_core.contracts import (
    Book,
    Calendar,
    Projection,
    option_payouts,
    option_values,
    project,
    scenario_rates,
    slot_cash_flows,
)
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.errors import ShortHistoryError
from irrbb_core.income import Horizon, basis_changes, income_scenarios, standardised_income
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.rulebooks import PERCENTILES, Rulebook

_MOST_CELLS = 100_000  # groups × buckets in one projection, which bounds its memory


@dataclass(frozen=True)
class Model:
    """All that a task needs besides its contracts. `banks` are the ids of the banks input."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    banks: Set[str]
    contracts: ContractSettings
    nii: NiiSettings

    @property
    def most_groups(self) -> int:
        return 1 + _MOST_CELLS // sum(len(rulebook.buckets) for rulebook in self.rulebooks.values())


def add_up_contracts(model: Model, as_of: dt.date, currency: str, contracts: pd.DataFrame) -> Iterator[Sums]:
    """Positions at sight are only added up, by category, to be slotted like ladder rows. The rest is projected."""
    category = contracts["category"].where(Columns(contracts).at_sight, None)
    for rows, groups, keys in in_groups(
        contracts, contracts[KEYS].assign(category=category), model.banks, model.most_groups
    ):
        columns = Columns(rows)
        dated = ~columns.at_sight
        book = Book.from_frame(rows if dated.all() else rows[dated], as_of, model.market.history(currency))
        slot = partial(project, book, groups=groups[dated], margins=model.contracts.margins == "included")
        options = _Options(model, as_of, currency, book, groups[dated])
        arrays = _by_rulebook(model, as_of, currency, slot, options, len(keys))
        amounts = {name: np.bincount(groups, amount).astype(float) for name, amount in _unprojected(columns).items()}
        for name, horizon in model.nii.horizons(model.rulebooks).items():  # its own rate holds until rates move
            paid = amounts["sight_coupon"] * horizon.months / 12
            arrays[name, "base"] += np.where(keys["side"] == "asset", paid, -paid)
        yield Sums(keys, arrays | {(ANY_RULEBOOK, name): amount for name, amount in amounts.items()})


def add_up_cash_flows(model: Model, as_of: dt.date, currency: str, flows: pd.DataFrame) -> Iterator[Sums]:
    """Their base income is NaN, since they do not say what has accrued or what margin they hold."""
    for rows, groups, keys in in_groups(flows, flows.assign(category=None)[KEYS], model.banks, model.most_groups):
        slot = partial(slot_cash_flows, rows, as_of, groups=groups)
        arrays = _by_rulebook(model, as_of, currency, slot, None, len(keys))
        unknown = {(name, "base"): np.full(len(keys), np.nan) for name in model.nii.horizons(model.rulebooks)}
        yield Sums(keys, arrays | unknown)


def _unprojected(columns: Columns) -> dict[str, Floats]:
    """What of each balance reaches no schedule, and a year's interest and margin at sight. All are unsigned."""
    balance = columns.number("balance")
    at_sight = np.where(columns.at_sight, balance, 0.0)
    return {
        "sight_balance": at_sight,
        "sight_coupon": at_sight * columns.number("rate"),
        "sight_margin": at_sight * np.nan_to_num(columns.number("spread")),
        "deposits": np.where(columns.deposit, balance, 0.0),
        "provisioned": np.nan_to_num(columns.number("provision")),
        "undrawn": balance * np.nan_to_num(1 - columns.number("drawdown_rate")),
    }


def _by_rulebook(
    model: Model, as_of: dt.date, currency: str, slot: Callable[..., Projection], options: "_Options | None", count: int
) -> dict[tuple[str, str], Floats]:
    """`slot` takes a calendar and `income_buckets`. Each array has `count` groups."""
    arrays: dict[tuple[str, str], Floats] = {}
    projections = {}
    horizons, shocks = model.nii.horizons(model.rulebooks), model.nii.basis_shocks(currency)
    for name, rulebook in model.rulebooks.items():
        grid = rulebook.buckets, len(horizons.get(name, ()))
        if grid not in projections:
            projections[grid] = slot(Calendar.of(rulebook.buckets, np.datetime64(as_of, "D")), income_buckets=grid[1])
        flows = projections[grid]
        found = {"principal": flows.principal, "interest": flows.interest, "drawn": flows.drawn}
        found["add_on"] = options.add_ons(rulebook) if options else np.zeros((0, len(rulebook.scenario_names)))
        if name in horizons:
            horizon, scenarios = horizons[name], income_scenarios(rulebook)
            rates = scenario_rates(rulebook, model.market.history(currency), as_of, scenarios)
            income = standardised_income(flows, rates, horizon, [rulebook.behaviour(name) for name in scenarios])
            payouts = np.zeros((count, 1 + len(scenarios) + len(shocks)))
            if options:
                payouts = options.payout_changes(rates, horizon, shocks)
            by_curve, by_basis = np.split(payouts, [1 + len(scenarios)], axis=1)
            parts = np.stack([income.risk_free, income.margin, income.known_interest, by_curve], axis=2)
            basis = basis_changes(flows, horizon, shocks) + by_basis
            found |= {"base": income.total[:, 0], "changes": parts[:, 1:], "basis": basis}
        # The last groups may hold nothing that has a schedule.
        arrays |= {(name, key): _padded(array, count) for key, array in found.items()}
    return arrays


def _padded(array: Floats, rows: int) -> Floats:
    return np.concatenate([array, np.zeros((rows - len(array), *array.shape[1:]))])


@dataclass(frozen=True)
class _Options:
    """The caps and floors of a book. Each result's first axis is the groups."""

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

    def payout_changes(self, rates: ZeroRates, horizon: Horizon, shocks: Floats) -> Floats:
        """By curve, and then by basis shock."""
        volatility = self.model.contracts.volatility(self.currency)
        payouts = option_payouts(self.book, rates, volatility, horizon.months, groups=self.groups, basis_shocks=shocks)
        return payouts - payouts[:, :1]
