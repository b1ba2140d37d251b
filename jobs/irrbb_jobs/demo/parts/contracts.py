"""One synthetic bank reports contracts in place of its ladder, with the same balance sheet."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import stream
from irrbb_core.positions import parse_band
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.demo.sample import Sample

BANK = "B27"
_CONTRACTS_A_ROW = 3
# In percent a year, over the risk-free rate.
_SPREADS = {"loans": 1.6, "overdraft": 3.5, "securities": 0.5, "bonds": 0.7, "term_deposits": -0.2, "intragroup": 0.3}
_SIGHT_PASS_THROUGH = 0.25


def add(sample: Sample) -> None:
    is_own = sample.ladder["bank_id"] == BANK
    contracts = []
    for as_of, rows in sample.ladder[is_own].groupby("as_of"):
        curve = sample.curve.loc[: pd.Timestamp(as_of)].iloc[-1].dropna()
        for number, row in enumerate(rows.to_dict("records")):
            for part in range(_CONTRACTS_A_ROW):
                name = f"C{number:02d}{part}"
                # The same draws at every date, so that the book does not jump from one year to the next.
                terms = _terms(row, as_of, curve, stream(1, "contract", name))
                contracts.append({"contract_id": name, **row, "balance": row["amount"] / _CONTRACTS_A_ROW, **terms})
    sample.ladder = sample.ladder[~is_own]
    rows = pd.DataFrame(contracts).drop(columns=["band", "amount"]).round(4)
    sample.add_input("contracts", rows, rate_unit="percent")
    sample.config["contracts"] = {"volatility_bp": 70}


def _terms(row: dict[str, Any], as_of: dt.date, curve: pd.Series, generator: np.random.Generator) -> dict[str, Any]:
    """A contract that reprices inside the row's band."""
    band, category = parse_band(row["band"]), row["category"]
    months = generator.uniform(band.start, band.end)
    risk_free = float(np.interp(months / 12, curve.index.to_numpy(dtype=float), curve))
    spread = _SPREADS.get(category, 0.0)
    if category in (*DEPOSIT_CATEGORIES, "current_accounts"):
        spread = max(_SIGHT_PASS_THROUGH * risk_free, 0) - risk_free
    if category in DEPOSIT_CATEGORIES:
        return {"rate": risk_free + spread}

    def after(months: float) -> dt.date:
        return as_of + dt.timedelta(days=max(round(months * 365.25 / 12), 1))

    terms: dict[str, Any] = {"rate": risk_free + spread, "spread": spread, "repayment_type": "bullet"}
    if band.end > 6 or category == "term_deposits":
        terms |= {"rate_type": "fixed", "repayment_frequency": "1Y", "day_count": "30/360"}
        terms |= {"start_date": as_of - dt.timedelta(days=round(15 * months) + 1), "end_date": after(months)}
        if category == "loans":
            terms |= {"repayment_type": "annuity", "repayment_frequency": "1M", "prepayment_rate": 4.0}
        return terms | ({"redemption_rate": 5.0} if category == "term_deposits" else {})

    period = max(round(band.end), 1)
    reset = pd.Timestamp(after(months))
    end = reset + pd.DateOffset(months=period * int(generator.integers(12, 96) // period))
    terms |= {"rate_type": "floating", "repayment_frequency": f"{period}M", "day_count": "ACT/360"}
    terms |= {
        "next_repricing_date": reset.date(),
        "end_date": end.date(),
        "benchmark": None if band.end else "overnight",
    }
    if category == "loans":
        collar = [{}, {"floor": min(spread, terms["rate"])}, {"cap": terms["rate"] + 3}][generator.integers(3)]
        terms |= {"repayment_type": "linear", **collar}
    return terms
