"""Small synthetic inputs, written as a user would: rates in percent."""

import pandas as pd

from tests.jobs.harness import write_case

DATE = "2024-12-31"
FIXED = {"rate_type": "fixed", "repayment_type": "bullet", "repayment_frequency": "1Y"}
# The worked example of docs/income.md.
LOAN = FIXED | {"side": "asset", "balance": 1000, "rate": 4, "spread": 1, "day_count": "30/360"}
LOAN |= {"start_date": "2022-06-30", "end_date": "2025-06-30"}
NOTE = FIXED | {"side": "liability", "balance": 1200, "rate": 3.5, "spread": 0.5, "end_date": "2026-12-31"}
NOTE |= {"rate_type": "floating", "repayment_frequency": "3M", "next_repricing_date": "2025-03-31"}


def rows_of(by_bank):
    rows = [{"bank_id": bank, "as_of": DATE, "currency": "EUR"} | row for bank, own in by_bank.items() for row in own]
    return pd.DataFrame(rows)


def write(folder, contracts=None, ladder=None, parents=None, cash_flows=None, **config):
    """Tier 1 is 100, both curves are flat at 3%, and a euro buys two dollars."""
    parents, inputs = parents or {}, {}
    names = sorted({*(contracts or ()), *(ladder or ()), *(cash_flows or ()), *parents.values()} - {"STRAY"})
    banks = pd.DataFrame({"bank_id": names, "as_of": DATE, "tier1": 100, "own_funds": 100})
    if contracts:
        rows = rows_of(contracts)
        ids = pd.Series([f"C{number}" for number in range(len(rows))])
        inputs["contracts"] = rows.assign(contract_id=rows.get("contract_id", ids).fillna(ids))
    if ladder:
        inputs["ladder"] = rows_of(ladder)
    if cash_flows:
        inputs["cash_flows"] = rows_of(cash_flows)
    curve = pd.DataFrame({"date": [DATE], "3M": 3.0, "30Y": 3.0})
    return write_case(
        folder,
        config,
        {"EUR": curve, "USD": curve},
        banks=banks.assign(parent_id=banks["bank_id"].map(parents)),
        fx=pd.DataFrame({"date": [DATE], "currency": "USD", "rate": 2.0}),
        **inputs,
    )
