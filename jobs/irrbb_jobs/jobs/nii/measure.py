"""The rows of job `nii`, from consolidated ladder flows and contract income."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats
from irrbb_core.books.income_sums import PARTS, ContractRows, FloorRows, IncomeSums, SlottedRows, add_up_income
from irrbb_core.income import Horizon, income_scenarios
from irrbb_core.income.settings import TESTED_MONTHS
from irrbb_core.market import Market
from irrbb_core.measures import exposure_class, is_outlier, weigh_currencies
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.labels import number_cells, split_results
from irrbb_jobs.jobs.nii.tables import NII, NII_BY_CURRENCY, NII_BY_PRODUCT
from irrbb_jobs.tables.common import OUTLIER_TESTS, RESULTS_BY_LABEL
from irrbb_jobs.tables.schema import Table, unpack

_AMOUNTS = ["principal", "changes", "base", "basis", "floor_add_on"]


def measure_nii(
    rulebooks: Mapping[str, Rulebook], horizons: Mapping[str, Horizon], market: Market, rows: pd.DataFrame
) -> Frames:
    """`rows` are of one date, with `capital`: any of LADDER_PARTS, CONTRACT_INCOME and FLOOR_INCOME."""
    tables = defaultdict(list)
    rows = rows.assign(**{name: None for name in _AMOUNTS if name not in rows})
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    for name, part in rows.sort_values(_AMOUNTS).groupby("rulebook"):
        rulebook, horizon, as_of = rulebooks[name], horizons[name], part["as_of"].iloc[0]
        banks = part.groupby("bank_id", as_index=False)[["as_of", "rulebook", "capital"]].first()
        fx = {currency: market.fx(currency, as_of) for currency in sorted(set(part["currency"]))}
        cell, cells = number_cells(part)
        part = part.assign(cell=cell)
        slotted, contracts, floored = (part[part[own].notna()] for own in ("principal", "changes", "floor_add_on"))
        by_cell = add_up_income(
            rulebook,
            horizon,
            market,
            as_of,
            cells,
            SlottedRows(slotted, unpack(slotted["principal"])),
            ContractRows(contracts, unpack(contracts["changes"]), unpack(contracts["basis"])),
            FloorRows(floored["cell"].to_numpy(), unpack(floored["floor_add_on"])),
        )
        bank, at = pd.Index(banks["bank_id"]).get_indexer(cells["bank_id"]), pd.Index(fx).get_indexer(cells["currency"])
        made = _rows(rulebook, horizon, banks, fx, by_cell.added((bank, at), (len(banks), len(fx))))
        made[NII_BY_PRODUCT], made[RESULTS_BY_LABEL] = split_results(
            "nii", _cell_rows(rulebook, cells, by_cell), made[NII_BY_CURRENCY], ["delta_nii", "base_nii"]
        )
        for table, frame in made.items():
            tables[table].append(frame)
    return tables


def _cell_rows(rulebook: Rulebook, cells: pd.DataFrame, income: IncomeSums) -> pd.DataFrame:
    scenarios = np.array(income_scenarios(rulebook), dtype=object)
    cell, scenario = np.indices((len(cells), len(scenarios))).reshape(2, -1)
    return cells.iloc[cell].assign(
        scenario=scenarios[scenario], delta_nii=income.parts.sum(axis=2).ravel(), base_nii=income.base[cell]
    )


def _rows(
    rulebook: Rulebook, horizon: Horizon, banks: pd.DataFrame, fx: Mapping[str, float], income: IncomeSums
) -> dict[Table, pd.DataFrame]:
    scenarios, currencies = np.array(income_scenarios(rulebook), dtype=object), np.array(list(fx), dtype=object)
    weighted = weigh_currencies(rulebook, list(fx), income.parts.sum(axis=3).swapaxes(1, 2)).swapaxes(1, 2)
    indicator = -weighted.sum(axis=1) / banks[["capital"]].to_numpy()

    def results(bank: np.ndarray, parts: Floats, base: Floats, contracts: Bools, ladder: Bools) -> pd.DataFrame:
        return banks.iloc[bank].assign(
            **dict(zip(PARTS, parts.T, strict=True)),
            delta_nii=parts.sum(axis=1),
            base_nii=base,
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
        deposit_floor_add_on=income.floors[bank, at, scenario],
        fx_rate=np.array(list(fx.values()))[at],
    )
    bank, scenario = np.indices(indicator.shape).reshape(2, -1)
    sources = [np.asarray(has[bank].any(axis=1)) for has in (income.has_contracts, income.has_ladder)]
    totals = results(bank, income.parts.sum(axis=1)[bank, scenario], income.base.sum(axis=1)[bank], *sources).assign(
        scenario=scenarios[scenario],
        delta_nii_weighted=weighted.sum(axis=1).ravel(),
        deposit_floor_add_on=income.floors.sum(axis=1).ravel(),
        risk_indicator=indicator.ravel(),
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
