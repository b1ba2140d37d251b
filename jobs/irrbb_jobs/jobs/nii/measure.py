"""The rows of job `nii`, from consolidated ladder flows and contract income."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.contracts import scenario_rates
from irrbb_core.income import Horizon, forward_rates, gap_income_change, income_scenarios
from irrbb_core.measures import exposure_class, is_outlier, weigh_currencies
from irrbb_core.rulebooks import BASE, SIX, Rulebook
from irrbb_jobs.jobs.nii.settings import TESTED_MONTHS
from irrbb_jobs.jobs.nii.tables import CONTRACT_PARTS, NII, NII_BY_CURRENCY
from irrbb_jobs.market import Market
from irrbb_jobs.schema import unpack
from irrbb_jobs.shards import Frames
from irrbb_jobs.tables import OUTLIER_TESTS

_PARTS = (*CONTRACT_PARTS, "basis_add_on", "delta_repricing_gap")
_CASES = (BASE, *SIX)


@dataclass(frozen=True)
class _Income:
    """Banks × currencies, in the reporting currency. `parts` goes on with scenarios × _PARTS."""

    parts: Floats
    base: Floats
    has_contracts: Bools
    has_ladder: Bools


def measure_nii(
    rulebooks: Mapping[str, Rulebook], horizons: Mapping[str, Horizon], market: Market, rows: pd.DataFrame
) -> Frames:
    """`rows` are of one date: LADDER_FLOWS, and CONTRACT_INCOME, which has no `principal`. Both have `capital`."""
    tables = defaultdict(list)
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    for name, part in rows.sort_values(["principal", "changes", "base", "basis"]).groupby("rulebook"):
        rulebook, horizon, as_of = rulebooks[name], horizons[name], part["as_of"].iloc[0]
        banks = part.groupby("bank_id", as_index=False)[["as_of", "rulebook", "capital"]].first()
        part = part.assign(bank=pd.Index(banks["bank_id"]).get_indexer(part["bank_id"]))
        fx = {currency: market.fx(currency, as_of) for currency in sorted(set(part["currency"]))}
        income = _income(rulebook, horizon, market, as_of, part, len(banks), fx)
        for table, frame in _rows(rulebook, horizon, banks, fx, income).items():
            tables[table].append(frame)
    return tables


def _income(
    rulebook: Rulebook,
    horizon: Horizon,
    market: Market,
    as_of: dt.date,
    rows: pd.DataFrame,
    banks: int,
    fx: Mapping[str, float],
) -> _Income:
    scenarios, shape = income_scenarios(rulebook), (banks, len(fx))
    parts, base, basis = np.zeros((*shape, len(scenarios), len(_PARTS))), np.zeros(shape), np.zeros((*shape, 2))
    # Flows by (ladder rows, deposits reported as contracts) × case × bucket.
    flows = np.zeros((*shape, 2, len(_CASES), len(horizon)))
    has_contracts, has_ladder = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    rows = rows.assign(at=pd.Index(fx).get_indexer(rows["currency"]))

    if len(slotted := rows[rows["principal"].notna()]):
        place = (slotted["bank"], slotted["at"], slotted["from_contracts"], slotted["scenario"].map(_CASES.index))
        bank, at, is_contract, case = (axis.to_numpy(dtype=int) for axis in place)
        signs = np.where(slotted["side"] == "asset", 1.0, -1.0)[:, None]
        np.add.at(flows, (bank, at, is_contract, case), signs * unpack(slotted["principal"])[:, : len(horizon)])
        has_ladder[bank[is_contract == 0], at[is_contract == 0]] = True
    if len(contracts := rows[rows["principal"].isna()]):
        cell = contracts["bank"].to_numpy(), contracts["at"].to_numpy()
        changes = unpack(contracts["changes"]).reshape(len(contracts), len(scenarios), len(CONTRACT_PARTS))
        np.add.at(parts[..., : len(CONTRACT_PARTS)], cell, changes)
        np.add.at(base, cell, contracts["base"].to_numpy(dtype=float))
        np.add.at(basis, cell, unpack(contracts["basis"]))
        has_contracts[cell] = True
    parts[..., _PARTS.index("basis_add_on")] = basis.min(axis=-1, keepdims=True)

    cases = np.array([_CASES.index(rulebook.behaviour(name)) for name in scenarios])
    gaps, gap_changes = flows[..., 0, :], flows[..., cases, :] * (cases > 0)[:, None]
    for position, currency in enumerate(fx):
        rates = scenario_rates(rulebook, market.history(currency), as_of, scenarios)
        # Deposits among the contracts renew for the first reference term (Regulation 2024/857, article 14(5)).
        yields = {"delta_repricing_gap": rates(horizon.times), "delta_risk_free": forward_rates(rates, horizon)[..., 0]}
        for source, (name, by_curve) in enumerate(yields.items()):
            parts[:, position, :, _PARTS.index(name)] += gap_income_change(
                gaps[:, position, source], by_curve[1:] - by_curve[0], horizon, gap_changes[:, position, source]
            )
    per_unit = np.array(list(fx.values()))
    return _Income(parts / per_unit[:, None, None], base / per_unit, has_contracts, has_ladder)


def _rows(
    rulebook: Rulebook, horizon: Horizon, banks: pd.DataFrame, fx: Mapping[str, float], income: _Income
) -> Frames:
    scenarios, currencies = np.array(income_scenarios(rulebook), dtype=object), np.array(list(fx), dtype=object)
    weighted = weigh_currencies(rulebook, list(fx), income.parts.sum(axis=3).swapaxes(1, 2)).swapaxes(1, 2)
    indicator = -weighted.sum(axis=1) / banks[["capital"]].to_numpy()

    def results(bank: np.ndarray, parts: Floats, base: Floats, contracts: Bools, ladder: Bools) -> pd.DataFrame:
        return banks.iloc[bank].assign(
            **dict(zip(_PARTS, parts.T, strict=True)),
            delta_nii=parts.sum(axis=1),
            base_nii=np.where(ladder, np.nan, base),
            method=np.where(ladder, np.where(contracts, "mixed", "repricing_gap"), "standardised"),
            horizon_months=horizon.months,
        )

    held = income.has_contracts | income.has_ladder
    bank, at, scenario = np.nonzero(np.broadcast_to(held[..., None], weighted.shape))
    by_currency = results(
        bank,
        income.parts[bank, at, scenario],
        income.base[bank, at],
        income.has_contracts[bank, at],
        income.has_ladder[bank, at],
    ).assign(
        currency=currencies[at],
        scenario=scenarios[scenario],
        delta_nii_weighted=weighted[bank, at, scenario],
        fx_rate=np.array(list(fx.values()))[at],
    )
    bank, scenario = np.indices(indicator.shape).reshape(2, -1)
    sources = [np.asarray(has[bank].any(axis=1)) for has in (income.has_contracts, income.has_ladder)]
    totals = results(bank, income.parts.sum(axis=1)[bank, scenario], income.base.sum(axis=1)[bank], *sources).assign(
        scenario=scenarios[scenario], delta_nii_weighted=weighted.sum(axis=1).ravel(), risk_indicator=indicator.ravel()
    )
    tables = {NII: totals, NII_BY_CURRENCY: by_currency}
    tested = totals[totals["scenario"].isin(rulebook.tested_scenarios)]
    if rulebook.nii_threshold is not None and horizon.months == TESTED_MONTHS and len(tested):
        tables[OUTLIER_TESTS] = _outlier_rows(tested, rulebook.nii_threshold)
    return tables


def _outlier_rows(tested: pd.DataFrame, threshold: float) -> pd.DataFrame:
    # Where gains are ignored, every scenario without a loss ties at zero; the smallest gain is then the worst.
    ranked = tested.sort_values(["risk_indicator", "delta_nii"], ascending=[False, True], kind="stable")
    worst = ranked.drop_duplicates("bank_id").rename(columns={"scenario": "worst_scenario"})
    indicators = tested.pivot(index="bank_id", columns="scenario", values="risk_indicator").loc[worst["bank_id"]]
    has_pair = {"parallel_up", "parallel_down"} <= set(indicators)
    return worst.assign(
        measure="nii",
        threshold=threshold,
        is_outlier=is_outlier(worst["risk_indicator"], threshold),
        exposure_class=exposure_class(indicators["parallel_up"], indicators["parallel_down"]) if has_pair else None,
    )
