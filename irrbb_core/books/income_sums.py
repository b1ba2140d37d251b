"""Adds the income of contracts and of slotted positions up, by any part of a bank."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts import scenario_rates
from irrbb_core.income import Horizon, gap_income_change, income_scenarios, repricing_moves
from irrbb_core.market import Market
from irrbb_core.positions.ladder import CASES
from irrbb_core.rulebooks import Rulebook

CONTRACT_PARTS = ("delta_risk_free", "delta_margin", "delta_known_interest", "option_add_on")
PARTS = (*CONTRACT_PARTS, "basis_add_on", "delta_repricing_gap")


@dataclass(frozen=True)
class SlottedRows:
    """`keys` has `cell, side, from_contracts, scenario` for each row of `principal`, which is by bucket."""

    keys: pd.DataFrame
    principal: Floats


@dataclass(frozen=True)
class ContractRows:
    """`keys` has `cell, base` for each row of `changes` (scenarios · CONTRACT_PARTS) and `basis` (2).

    `base` is NaN for given cash flows, which do not say what they have accrued.
    """

    keys: pd.DataFrame
    changes: Floats
    basis: Floats


@dataclass(frozen=True)
class FloorRows:
    """The cell of each row of `add_ons`, which is by scenario."""

    cell: Ints
    add_ons: Floats


@dataclass(frozen=True)
class IncomeSums:
    """In the reporting currency. `parts` ends with scenarios × PARTS. `base` is NaN where any of it is unknown.

    `floors` ends with scenarios, and is the part of the option add-on that comes from floors on slotted positions.
    """

    parts: Floats
    floors: Floats
    base: Floats
    has_contracts: Bools
    has_ladder: Bools

    def added(self, place: tuple[Ints, ...], shape: tuple[int, ...]) -> "IncomeSums":
        """Sums of this shape, to which each cell adds at its `place`."""

        def total(cells: np.ndarray) -> np.ndarray:
            sums = np.zeros((*shape, *cells.shape[1:]), cells.dtype)
            np.add.at(sums, place, cells)
            return sums

        return IncomeSums(*map(total, (self.parts, self.floors, self.base, self.has_contracts, self.has_ladder)))


def add_up_income(
    rulebook: Rulebook,
    horizon: Horizon,
    market: Market,
    as_of: dt.date,
    cells: pd.DataFrame,
    slotted: SlottedRows,
    contracts: ContractRows,
    floored: FloorRows,
) -> IncomeSums:
    """By cell: any part of a bank's positions in one currency. `cells` has the `bank_id` and `currency` of each."""
    scenarios, count = income_scenarios(rulebook), len(cells)
    parts, base, basis = np.zeros((count, len(scenarios), len(PARTS))), np.zeros(count), np.zeros((count, 2))
    # Flows by (ladder rows, contracts at sight) × case × bucket.
    flows = np.zeros((count, 2, len(CASES), len(horizon)))
    has_contracts, has_ladder = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)

    if len(keys := slotted.keys):
        cell, is_contract = keys["cell"].to_numpy(), keys["from_contracts"].to_numpy(dtype=int)
        case = pd.Index(CASES).get_indexer(keys["scenario"])
        signs = np.where(keys["side"] == "asset", 1.0, -1.0)[:, None]
        np.add.at(flows, (cell, is_contract, case), signs * slotted.principal[:, : len(horizon)])
        has_ladder[cell[is_contract == 0]] = True
    if len(keys := contracts.keys):
        cell = keys["cell"].to_numpy()
        changes = contracts.changes.reshape(len(keys), len(scenarios), len(CONTRACT_PARTS))
        np.add.at(parts[..., : len(CONTRACT_PARTS)], cell, changes)
        np.add.at(base, cell, keys["base"].to_numpy(dtype=float))
        np.add.at(basis, cell, contracts.basis)
        has_contracts[cell] = True
    floors = np.zeros((count, len(scenarios)))
    np.add.at(floors, floored.cell, floored.add_ons.reshape(-1, len(scenarios)))
    parts[..., PARTS.index("option_add_on")] += floors
    parts[..., PARTS.index("basis_add_on")] = _under_the_worse_shock(cells, basis)[:, None]
    base[has_ladder] = np.nan

    cases = np.array([CASES.index(rulebook.behaviour(name)) for name in scenarios])
    gaps, gap_changes = flows[..., 0, :], flows[..., cases, :] * (cases > 0)[:, None]
    fx = np.empty(count)
    for currency, own in cells.groupby("currency").indices.items():
        fx[own] = market.fx(currency, as_of)
        rates = scenario_rates(rulebook, market.history(currency), as_of, scenarios)
        moves = repricing_moves(rates, horizon)
        for source, name in enumerate(("delta_repricing_gap", "delta_risk_free")):
            parts[own, :, PARTS.index(name)] += gap_income_change(
                gaps[own, source], moves[source], horizon, gap_changes[own, source]
            )
    return IncomeSums(parts / fx[:, None, None], floors / fx[:, None], base / fx, has_contracts, has_ladder)


def _under_the_worse_shock(cells: pd.DataFrame, basis: Floats) -> Floats:
    """Each cell's change under the basis shock that is worse for its whole bank in its currency."""
    book = cells.groupby(["bank_id", "currency"]).ngroup().to_numpy()
    worse = np.argmin([np.bincount(book, by_cell) for by_cell in basis.T], axis=0)
    return basis[np.arange(len(basis)), worse[book]]
