"""Adds contracts, given cash flows or options of one date and currency up into bucket flows, add-ons and income."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books.option_sums import OptionSums, options_in_contracts, traded_options
from irrbb_core.books.sums import ANY_RULEBOOK, KEYS, Sums, in_groups
from irrbb_core.contracts import Book, Calendar, Projection, project, scenario_rates, slot_cash_flows
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.prepayment import NO_TABLE, table_numbers
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.income import Horizon, basis_changes, income_scenarios, standardised_income
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.options.pricing import Pricing
from irrbb_core.options.traded import is_bought, underlying_contracts
from irrbb_core.rulebooks import SIX, Rulebook

_MOST_CELLS = 100_000  # groups × buckets in one projection, which bounds its memory


@dataclass(frozen=True)
class Model:
    """All that a task needs besides its contracts. `banks` are the ids of the banks input.

    A task that needs only the rulebooks' own scenarios saves much time by doing without `responses` to any move.
    """

    rulebooks: Mapping[str, Rulebook]
    market: Market
    banks: Set[str]
    contracts: ContractSettings
    nii: NiiSettings
    volatilities: pd.DataFrame | None = None
    responses: bool = True

    def pricing(self, as_of: dt.date, currency: str) -> Pricing:
        volatility = self.contracts.surface(self.volatilities, currency, as_of)
        return Pricing(as_of, self.market.history(currency), volatility, self.contracts, self.nii.horizon_months)

    @property
    def most_groups(self) -> int:
        return 1 + _MOST_CELLS // sum(len(rulebook.buckets) for rulebook in self.rulebooks.values())


def add_up_contracts(model: Model, as_of: dt.date, currency: str, contracts: pd.DataFrame) -> Iterator[Sums]:
    """Positions at sight are only added up, by category, to be slotted like ladder rows. The rest is projected."""
    contracts, pricing = model.contracts.with_scaled_prepayment(contracts), model.pricing(as_of, currency)
    category = contracts["category"].where(Columns(contracts).at_sight, None)
    for rows, groups, keys in in_groups(
        contracts, contracts[KEYS].assign(category=category), model.banks, model.most_groups
    ):
        columns = Columns(rows)
        dated = ~columns.at_sight
        book = Book.from_frame(rows if dated.all() else rows[dated], as_of, model.market.history(currency))
        first_calls = np.where(columns.non_performing, np.nan, columns.days("first_call_date"))
        tables = table_numbers(model.contracts.prepayment_tables, Columns(rows, book.as_of))[dated]
        options = options_in_contracts(pricing, book, first_calls[dated], tables, groups[dated], keys)
        plain, margins = tables == NO_TABLE, model.contracts.margins == "included"
        slot = partial(project, book.take(plain), groups=groups[dated][plain], margins=margins)
        arrays = _by_rulebook(model, slot, options)
        amounts = {name: np.bincount(groups, amount).astype(float) for name, amount in _unprojected(columns).items()}
        for name, horizon in model.nii.horizons(model.rulebooks).items():  # its own rate holds until rates move
            paid = amounts["sight_coupon"] * horizon.months / 12
            arrays[name, "base"] += np.where(keys["side"] == "asset", paid, -paid)
        yield Sums(
            keys,
            arrays | {(ANY_RULEBOOK, name): amount for name, amount in amounts.items()},
            options.responses(model.rulebooks) if model.responses else {},
        )


def add_up_cash_flows(model: Model, as_of: dt.date, currency: str, flows: pd.DataFrame) -> Iterator[Sums]:
    """Their base income is NaN, since they do not say what has accrued or what margin they hold."""
    for rows, groups, keys in in_groups(flows, flows.assign(category=None)[KEYS], model.banks, model.most_groups):
        slot = partial(slot_cash_flows, rows, as_of, groups=groups)
        arrays = _by_rulebook(model, slot, OptionSums(model.pricing(as_of, currency), keys))
        unknown = {(name, "base"): np.full(len(keys), np.nan) for name in model.nii.horizons(model.rulebooks)}
        yield Sums(keys, arrays | unknown)


def add_up_options(model: Model, as_of: dt.date, currency: str, options: pd.DataFrame) -> Iterator[Sums]:
    """Rows of input `options`. One that is bought counts as an asset, and one that is sold as a liability."""
    sides = np.where(is_bought(Columns(options)), "asset", "liability")
    labels = options.assign(side=sides, category=None)[KEYS]
    for rows, groups, keys in in_groups(options, labels, model.banks, model.most_groups):
        book = Book.from_frame(underlying_contracts(rows, as_of), as_of)
        held = traded_options(model.pricing(as_of, currency), book, Columns(rows), groups, keys)
        no_flows = partial(project, Book(book.as_of, book.terms[:0]))
        yield Sums(
            keys, _by_rulebook(model, no_flows, held), held.responses(model.rulebooks) if model.responses else {}
        )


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


class _Projected(NamedTuple):
    """`cases` names those of the flows after the base, and `behaviours` the one that each income scenario takes."""

    flows: Projection
    cases: Sequence[str]
    behaviours: Sequence[str]


def _by_rulebook(model: Model, slot: Callable[..., Projection], options: OptionSums) -> dict[tuple[str, str], Floats]:
    """`slot` takes a calendar and `income_buckets`, and gives all flows but those that follow a prepayment table."""
    arrays: dict[tuple[str, str], Floats] = {}
    day, count = np.datetime64(options.pricing.as_of, "D"), len(options.keys)
    horizons, projections = model.nii.horizons(model.rulebooks), {}
    for name, rulebook in model.rulebooks.items():
        grid = rulebook.buckets, len(horizons.get(name, ()))
        if grid not in projections:
            projections[grid] = slot(Calendar.of(rulebook.buckets, day), income_buckets=grid[1])
        scenarios = income_scenarios(rulebook)
        parts = [_Projected(projections[grid], SIX, list(map(rulebook.behaviour, scenarios)))]
        # A table gives each scenario prepayments of its own, where the multipliers give it those of a shock.
        cases = (*SIX, *rulebook.user_scenarios)
        parts += [_Projected(flows, cases, scenarios) for flows in options.prepaying_flows(rulebook, cases, grid[1])]

        found = {
            "principal": _total([part.flows.principal[:, : 1 + len(SIX)] for part in parts], count),
            "interest": _total([part.flows.interest[:, : 1 + len(SIX)] for part in parts], count),
            "drawn": _total([part.flows.drawn for part in parts], count),
            "options": options.values(rulebook),
        }
        if name in horizons:
            found |= _income(model.nii, rulebook, horizons[name], parts, options)
        arrays |= {(name, key): array for key, array in found.items()}
    return arrays


def _income(
    settings: NiiSettings, rulebook: Rulebook, horizon: Horizon, parts: list[_Projected], options: OptionSums
) -> dict[str, Floats]:
    history, count, scenarios = options.pricing.history, len(options.keys), income_scenarios(rulebook)
    rates = scenario_rates(rulebook, history, options.pricing.as_of, scenarios)
    shocks = settings.basis_shocks(history.currency)
    incomes = [standardised_income(part.flows, rates, horizon, part.behaviours, part.cases) for part in parts]
    from_flows = _total([np.dstack([own.risk_free, own.margin, own.known_interest]) for own in incomes], count)
    by_curve, by_basis = np.split(options.payout_changes(rates, len(scenarios), shocks), [1 + len(scenarios)], axis=1)
    return {
        "base": _total([own.total[:, 0] for own in incomes], count),
        "changes": np.dstack([from_flows, by_curve])[:, 1:],
        "basis": _total([basis_changes(part.flows, horizon, shocks) for part in parts], count) + by_basis,
    }


def _total(arrays: list[Floats], groups: int) -> Floats:
    """An array is short if the last groups hold nothing that it covers."""
    total = np.zeros((groups, *arrays[0].shape[1:]))
    for array in arrays:
        total[: len(array)] += array
    return total
