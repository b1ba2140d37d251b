"""What would fix it: the swaps for each bank that is outside a limit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books import GapBook
from irrbb_core.contracts import scenario_rates
from irrbb_core.explain import Limit, ParSwaps, hedge_with_margin, matching_lots, par_swaps, smallest_hedge
from irrbb_core.income import Horizon, basis_changes, income_scenarios, standardised_income
from irrbb_core.income.settings import TESTED_MONTHS
from irrbb_core.measures import is_outlier, weigh_currencies
from irrbb_jobs.jobs.explain.study import Study, Tested
from irrbb_jobs.tables.schema import unpack


@dataclass(frozen=True)
class _Income:
    """The income test. `changes` is banks × the two basis shocks × scenarios × currencies; `indicator` is by bank."""

    scenarios: list[str]
    horizon: Horizon
    threshold: float
    changes: Floats
    indicator: Floats


@dataclass(frozen=True)
class _Offer:
    """The swaps by currency, and what a unit of each does to value and to income, with the axes of `Limit.swaps`."""

    swaps: list[ParSwaps]
    value: Floats
    income: Floats | None


def hedge_rows(study: Study, tested: Tested, income_rows: pd.DataFrame) -> list[pd.DataFrame]:
    """`income_rows` are those of NII_BY_CURRENCY, and consolidated ones of CONTRACT_INCOME, which have `basis`."""
    book = tested.book
    target, income = study.settings.target or book.rulebook.threshold, _income_test(study, book, income_rows)
    outside = is_outlier(tested.indicator, target)
    if income:
        outside |= is_outlier(income.indicator, income.threshold)
    banks = book.rows(
        target=target, risk_indicator=tested.indicator, nii_risk_indicator=income.indicator if income else np.nan
    )
    inside = banks[~outside].assign(status="not_needed")
    if not outside.any():
        return [inside]
    offer, rows = _offer(study, tested, income), []
    curves = study.shocked_for(book).values()
    units = np.array([[own.unit_changes[own.scenarios.index(name)] for own in curves] for name in tested.scenarios])
    for bank in np.flatnonzero(outside):
        limits = [Limit(tested.changes[bank], offer.value, target * book.capital[bank])]
        if income and offer.income is not None:
            limits.append(Limit(income.changes[bank], offer.income, income.threshold * book.capital[bank]))
        lots = None
        if study.settings.prefer == "matching":
            by_bucket = tested.holdings.gaps[bank] * units
            lots = matching_lots(book.rulebook, book.currencies, study.settings.swap_years, by_bucket, limits)
        notionals = hedge_with_margin(book.rulebook, book.currencies, limits, study.settings.margin, lots)
        rows += [{"bank": bank, **row} for row in _bank_rows(study, book, offer, limits, notionals, book.capital[bank])]
    return [inside, pd.DataFrame(rows).join(banks, on="bank")]


def _bank_rows(
    study: Study, book: GapBook, offer: _Offer, limits: list[Limit], notionals: Floats | None, capital: float
) -> list[dict[str, Any]]:
    rulebook, currencies = book.rulebook, book.currencies
    if notionals is None:
        is_blocked = len(limits) > 1 and smallest_hedge(rulebook, currencies, limits[:1]) is not None
        return [{"status": "blocked_by_income" if is_blocked else "impossible"}]
    after = {
        name: limit.worst_loss(rulebook, currencies, notionals) / capital
        for name, limit in zip(("hedged_risk_indicator", "hedged_nii_risk_indicator"), limits, strict=False)
    }
    rows = []
    for at, tenor in np.argwhere(notionals):
        swaps, notional = offer.swaps[at], notionals[at, tenor]
        terms = {
            "currency": currencies[at],
            "tenor": f"{swaps.years[tenor]}Y",
            "direction": "receive_fixed" if notional > 0 else "pay_fixed",
            "notional": abs(notional),
            "own_notional": abs(notional) * study.market.fx(currencies[at], book.as_of),
            "fixed_rate": swaps.fixed_rates[tenor],
            "floating_rate": swaps.floating_rate,
            "next_repricing_date": swaps.reset_date,
            "end_date": swaps.end_dates[tenor].item(),
        }
        rows.append({"status": "hedged", **terms, **after})
    return rows or [{"status": "not_needed"}]


def _income_test(study: Study, book: GapBook, rows: pd.DataFrame) -> _Income | None:
    """None where job `nii` makes no outlier test."""
    rulebook = book.rulebook
    horizon = study.nii.horizons({rulebook.name: rulebook}).get(rulebook.name)
    scenarios = [name for name in income_scenarios(rulebook) if name in rulebook.tested_scenarios]
    if rulebook.nii_threshold is None or horizon is None or horizon.months != TESTED_MONTHS or not scenarios:
        return None
    rows = rows[
        (rows["rulebook"] == rulebook.name)
        & rows["bank_id"].isin(book.bank_ids)
        & rows["currency"].isin(book.currencies)
    ]
    rows = rows.assign(
        bank=pd.Index(book.bank_ids).get_indexer(rows["bank_id"]),
        at=pd.Index(book.currencies).get_indexer(rows["currency"]),
    )
    changes = np.zeros((len(book.bank_ids), 2, len(scenarios), len(book.currencies)))
    shocked = rows[rows["scenario"].isin(scenarios)]
    place = shocked["bank"].to_numpy(), slice(None), pd.Index(scenarios).get_indexer(shocked["scenario"]), shocked["at"]
    # Swaps can change which basis shock is the worse, so the add-on is taken out and both are kept.
    changes[place] = (shocked["delta_nii"] - shocked["basis_add_on"]).to_numpy()[:, None]
    if len(basis := rows[rows["basis"].notna()].sort_values("basis")):
        sums = np.zeros((len(book.bank_ids), len(book.currencies), 2))
        np.add.at(sums, (basis["bank"].to_numpy(), basis["at"].to_numpy()), unpack(basis["basis"]))
        changes += (sums.swapaxes(1, 2) / [study.market.fx(code, book.as_of) for code in book.currencies])[:, :, None]
    loss = -weigh_currencies(rulebook, book.currencies, changes.min(axis=1)).sum(axis=2).min(axis=1)
    return _Income(scenarios, horizon, rulebook.nii_threshold, changes, loss / book.capital)


def _offer(study: Study, tested: Tested, income: _Income | None) -> _Offer:
    book, rulebook = tested.book, tested.book.rulebook
    swaps, values, incomes = [], [], []
    for currency, curve in study.curves_for(book).items():
        swaps.append(par_swaps(curve, book.as_of, study.settings.swap_years))
        flows = swaps[-1].project(rulebook.buckets, len(income.horizon) if income else 0)
        gaps = flows.principal[:, 0] + (flows.interest[:, 0] if rulebook.counts_interest else 0)
        shocked = study.shocked(rulebook, currency, book.as_of)
        values.append(shocked.delta_eve(gaps).T[[shocked.scenarios.index(name) for name in tested.scenarios]])
        if income:
            rates = scenario_rates(rulebook, study.market.history(currency), book.as_of, income.scenarios)
            behaviours = [rulebook.behaviour(name) for name in income.scenarios]
            basis = basis_changes(flows, income.horizon, study.nii.basis_shocks(currency))
            incomes.append(standardised_income(flows, rates, income.horizon, behaviours).total.T[1:] + basis.T[:, None])
    return _Offer(swaps, np.stack(values, axis=1), np.stack(incomes, axis=2) if income else None)
