"""Sets each limit against the losses that the other jobs found."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.income import income_scenarios
from irrbb_core.limits import AMOUNT, NOT_COMPUTED, TIER1, limit_status
from irrbb_core.rulebooks import BASE, Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.context import CELL
from irrbb_jobs.jobs.limits.tables import LIMIT_USAGE

Case = tuple[str, int]
"""A scenario or a VaR method, and a year of earnings, which is 0 for the other measures."""
_WHY = {
    "eve": "the rulebook lacks the scenario, the curve is too short for it, or the bank has no positions",
    "nii": "income takes the rulebook's parallel and user scenarios, and needs positions",
    "earnings": "it needs that scenario and twelve months of the year, on the constant balance sheet, at this date",
    "market_value": "it needs positions with a fair-value `accounting`, and a scenario of the rulebook",
    "var": "the method is not among those run, the curve's history is too short, or the bank has no positions",
}


@dataclass(frozen=True)
class Cases:
    """What a limit covers where it names nothing: `methods` of VaR, and whole `years` of earnings."""

    rulebooks: Mapping[str, Rulebook]
    methods: Sequence[str]
    years: int

    def of(self, limit: Any) -> list[Case]:
        if limit.measure != "earnings":
            return [(name, 0) for name in self.scenarios(limit)]
        years = range(1, max(self.years, 1) + 1) if pd.isna(limit.year) else [int(limit.year)]
        return list(product(self.scenarios(limit), years))

    def scenarios(self, limit: Any) -> Sequence[str]:
        rulebook = self.rulebooks[limit.rulebook]
        if pd.notna(limit.scenario):
            return [limit.scenario]
        if limit.measure == "var":
            return self.methods
        if limit.measure in ("eve", "market_value"):
            return rulebook.tested_scenarios
        return [name for name in income_scenarios(rulebook) if name in rulebook.tested_scenarios]


def limit_usage(cases: Cases, limits: pd.DataFrame, banks: pd.DataFrame, losses: pd.DataFrame) -> Frames:
    """`limits` are all that are in force; `banks` and `losses` are those of one shard."""
    found: dict[tuple[str, str, str], dict[Case, float]] = defaultdict(dict)
    incomes: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for row in losses.assign(year=losses["year"].fillna(0).astype(int)).itertuples():
        found[row.bank_id, row.rulebook, row.measure][row.scenario, row.year] = row.loss
        if row.scenario == BASE:
            incomes[row.bank_id, row.rulebook][row.year] = row.income
    own = limits.merge(banks[CELL], on=CELL, how="inner")
    results = [
        _use(
            limit,
            cases.of(limit),
            found[limit.bank_id, limit.rulebook, limit.measure],
            incomes[limit.bank_id, limit.rulebook],
        )
        for limit in own.itertuples()
    ]
    return {LIMIT_USAGE: own.join(pd.DataFrame(results)).assign(valid_from=own["from"].dt.date)}


def _use(limit: Any, cases: list[Case], losses: Mapping[Case, float], incomes: Mapping[int, float]) -> dict[str, Any]:
    """The worst case is the one that uses most of the limit, since each year has its own base income."""
    bases = {case: _denominator(limit, incomes, case[1]) for case in cases}
    values = {case: losses[case] / base for case, base in bases.items() if case in losses and base > 0}
    lacking = [case for case in cases if case not in losses]
    reason = None
    if lacking or not cases:
        reason = f"no result{_listed(lacking) if losses else ''}: {_WHY[limit.measure]}"
    elif len(values) < len(cases):
        reason = _why_no_income(incomes, next(case[1] for case in cases if case not in values) or 1)

    worst = max(values, key=values.__getitem__, default=None)
    status = limit_status(values[worst] if worst else np.nan, limit.limit, limit.warning, reason is None)
    if worst is None or status == NOT_COMPUTED:
        return {"status": status, "reason": reason}
    return {
        "value": values[worst],
        "usage": values[worst] / limit.limit,
        "status": status,
        "reason": reason,
        "loss": losses[worst],
        "limit_amount": limit.limit * bases[worst],
        "worst_scenario": worst[0],
        "worst_year": worst[1] or np.nan,
    }


def _denominator(limit: Any, incomes: Mapping[int, float], year: int) -> float:
    if limit.denominator == AMOUNT:
        return 1.0
    return float(limit.tier1 if limit.denominator == TIER1 else incomes.get(year or 1, np.nan))


def _listed(cases: Sequence[Case]) -> str:
    names, years = dict.fromkeys(name for name, _ in cases), sorted({year for _, year in cases if year})
    return f" for {', '.join(names)}" * bool(names) + f" in year {', '.join(map(str, years))}" * bool(years)


def _why_no_income(incomes: Mapping[int, float], year: int) -> str:
    if year not in incomes:
        return f"no base income: job earnings has not projected year {year} on the constant balance sheet at this date"
    if np.isnan(incomes[year]):
        return "no base income: some positions have no rate; see `reason` in table earnings"
    return f"the base income of year {year} is not above zero, so it has no shares"
