"""Adds the income of contracts and of slotted positions up by bank and currency."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.contracts import scenario_rates
from irrbb_core.income import Horizon, forward_rates, gap_income_change, income_scenarios
from irrbb_core.market import Market
from irrbb_core.positions.ladder import CASES
from irrbb_core.rulebooks import Rulebook

CONTRACT_PARTS = ("delta_risk_free", "delta_margin", "delta_known_interest", "option_add_on")
PARTS = (*CONTRACT_PARTS, "basis_add_on", "delta_repricing_gap")


@dataclass(frozen=True)
class SlottedRows:
    """`keys` has `bank, currency, side, from_contracts, scenario` for each row of `principal`, which is by bucket."""

    keys: pd.DataFrame
    principal: Floats


@dataclass(frozen=True)
class ContractRows:
    """`keys` has `bank, currency, base` for each row of `changes` (scenarios · CONTRACT_PARTS) and `basis` (2)."""

    keys: pd.DataFrame
    changes: Floats
    basis: Floats


@dataclass(frozen=True)
class IncomeSums:
    """Banks × currencies, in the reporting currency. `parts` goes on with scenarios × PARTS."""

    parts: Floats
    base: Floats
    has_contracts: Bools
    has_ladder: Bools


def add_up_income(
    rulebook: Rulebook,
    horizon: Horizon,
    market: Market,
    as_of: dt.date,
    fx: Mapping[str, float],
    slotted: SlottedRows,
    contracts: ContractRows,
) -> IncomeSums:
    """Banks are numbered from 0, and the currencies are those of `fx`, in its order."""
    banks = 1 + max(rows.keys["bank"].to_numpy().max(initial=-1) for rows in (slotted, contracts))
    scenarios, shape, currencies = income_scenarios(rulebook), (banks, len(fx)), pd.Index(list(fx))
    parts, base, basis = np.zeros((*shape, len(scenarios), len(PARTS))), np.zeros(shape), np.zeros((*shape, 2))
    # Flows by (ladder rows, deposits reported as contracts) × case × bucket.
    flows = np.zeros((*shape, 2, len(CASES), len(horizon)))
    has_contracts, has_ladder = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)

    if len(keys := slotted.keys):
        bank, at = keys["bank"].to_numpy(), currencies.get_indexer(keys["currency"])
        is_contract, case = keys["from_contracts"].to_numpy(dtype=int), pd.Index(CASES).get_indexer(keys["scenario"])
        signs = np.where(keys["side"] == "asset", 1.0, -1.0)[:, None]
        np.add.at(flows, (bank, at, is_contract, case), signs * slotted.principal[:, : len(horizon)])
        has_ladder[bank[is_contract == 0], at[is_contract == 0]] = True
    if len(keys := contracts.keys):
        cell = keys["bank"].to_numpy(), currencies.get_indexer(keys["currency"])
        changes = contracts.changes.reshape(len(keys), len(scenarios), len(CONTRACT_PARTS))
        np.add.at(parts[..., : len(CONTRACT_PARTS)], cell, changes)
        np.add.at(base, cell, keys["base"].to_numpy(dtype=float))
        np.add.at(basis, cell, contracts.basis)
        has_contracts[cell] = True
    parts[..., PARTS.index("basis_add_on")] = basis.min(axis=-1, keepdims=True)

    cases = np.array([CASES.index(rulebook.behaviour(name)) for name in scenarios])
    gaps, gap_changes = flows[..., 0, :], flows[..., cases, :] * (cases > 0)[:, None]
    for position, currency in enumerate(fx):
        rates = scenario_rates(rulebook, market.history(currency), as_of, scenarios)
        # Deposits among the contracts renew for the first reference term (Regulation 2024/857, article 14(5)).
        yields = {"delta_repricing_gap": rates(horizon.times), "delta_risk_free": forward_rates(rates, horizon)[..., 0]}
        for source, (name, by_curve) in enumerate(yields.items()):
            parts[:, position, :, PARTS.index(name)] += gap_income_change(
                gaps[:, position, source], by_curve[1:] - by_curve[0], horizon, gap_changes[:, position, source]
            )
    per_unit = np.array(list(fx.values()))
    return IncomeSums(parts / per_unit[:, None, None], base / per_unit, has_contracts, has_ladder)
