"""One synthetic bank reports contracts and options in place of its ladder, and another adds cash flows to its own."""

import datetime as dt

import pandas as pd

from irrbb_jobs.demo.mixed_book import (
    LEASES_PERCENT,
    PREPAYMENT_TABLES,
    Deal,
    Terms,
    contracts_at,
    leases_at,
    options_at,
)
from irrbb_jobs.demo.sample import Sample

BANK, LESSOR = "B27", "B01"
_LONG_RUN_BP = 70


def add(sample: Sample) -> None:
    is_own = sample.ladder["bank_id"] == BANK
    curve = sample.curve.interpolate(axis=1, limit_direction="both").dropna()
    contracts, options, volatilities = [], [], []
    for as_of, rows in sample.ladder[is_own & ~sample.ladder["off_balance"]].groupby("as_of"):
        keys, is_external = {"bank_id": BANK, "as_of": as_of, "currency": "EUR"}, rows["counterparty_id"].isna()
        totals = rows[is_external].groupby("side")["amount"].sum().to_dict()
        funding = [_funding(row, as_of, curve) for row in rows[~is_external].to_dict("records")]
        contracts += [keys | terms for terms in (*contracts_at(curve, as_of, totals), *funding)]
        options += [keys | option for option in options_at(curve, as_of, totals["asset"])]
        volatilities += _volatilities(curve, as_of)
    sample.ladder = sample.ladder[~is_own]
    sample.add_input("contracts", pd.DataFrame(contracts).round(4), rate_unit="percent")
    sample.add_input("options", pd.DataFrame(options).round(4), rate_unit="percent")
    sample.add_input("volatilities", pd.DataFrame(volatilities).round(1))
    sample.config["contracts"] = {"prepayment_tables": PREPAYMENT_TABLES}
    _add_leases(sample, curve)


def _add_leases(sample: Sample, curve: pd.DataFrame) -> None:
    """They take the place of a share of the lessor's assets."""
    ladder = sample.ladder
    is_external = ladder["counterparty_id"].isna() & ~ladder["off_balance"]
    is_asset = (ladder["bank_id"] == LESSOR) & (ladder["side"] == "asset") & is_external
    cash_flows = [
        {"bank_id": LESSOR, "as_of": as_of, "currency": "EUR"} | flow
        for as_of, assets in ladder[is_asset].groupby("as_of")["amount"].sum().items()
        for flow in leases_at(curve, as_of, assets)
    ]
    rest = (ladder["amount"] * (1 - LEASES_PERCENT / 100)).round(3)
    sample.ladder = ladder.assign(amount=ladder["amount"].mask(is_asset, rest))
    sample.add_input("cash_flows", pd.DataFrame(cash_flows).round(4))


def _volatilities(curve: pd.DataFrame, as_of: dt.date) -> list[Terms]:
    """Near expiries follow the past year's daily changes of the curve, and far ones keep to a long-run level."""
    year = curve.loc[pd.Timestamp(as_of) - pd.DateOffset(years=1) : pd.Timestamp(as_of)]
    recent = 100 * year.diff().std().median() * len(year) ** 0.5
    return [
        {
            "date": as_of,
            "currency": "EUR",
            "expiry": expiry,
            "volatility_bp": _LONG_RUN_BP + share * (recent - _LONG_RUN_BP),
        }
        for expiry, share in {"1Y": 0.8, "5Y": 0.4, "20Y": 0.0}.items()
    ]


def _funding(row: Terms, as_of: dt.date, curve: pd.DataFrame) -> Terms:
    """The loan from the parent, which the parent reports in its ladder."""
    deal = Deal(curve, as_of, 0, dt.date(as_of.year - 1, 12, 15), 36)
    labels = {name: row[name] for name in ("side", "category", "off_balance", "counterparty_id")}
    return {"contract_id": "G01", "balance": row["amount"]} | labels | deal.paying("bullet", "1Y") | deal.fixed(0.3)
