"""Earnings at the latest date, with a ramp, a replay of 2022 and 2023, and a synthetic plan for the mixed bank."""

import pandas as pd

from irrbb_jobs.demo.parts.contracts import BANK
from irrbb_jobs.demo.sample import Sample

REPLAY = {"from": "2021-12-31", "to": "2023-12-31"}
# Side, product and growth a year. Deposits fund only part of the lending, so a gap opens.
_GROWTH = (
    ("asset", "Fixed-rate mortgages", 0.08),
    ("asset", "Business loans", 0.04),
    ("liability", "Sight deposits", 0.02),
)


def add(sample: Sample) -> None:
    as_of = max(sample.banks["as_of"])
    betas = {"nmd_retail_transactional": {"beta_up": 0.3, "beta_down": 0.5, "lag_months": 3}}
    sample.config["earnings"] = {"from": as_of.isoformat(), "ramp_months": [12], "deposits": betas}
    if sample.curve.index[0] <= pd.Timestamp(REPLAY["from"]) and sample.curve.index[-1] >= pd.Timestamp(REPLAY["to"]):
        sample.config["earnings"]["replays"] = {"replay_2022": dict(REPLAY)}
    if (contracts := sample.files.get("contracts.csv")) is not None:
        today = contracts[contracts["as_of"] == as_of].groupby(["side", "product"])["balance"].sum()
        targets = [
            {
                "side": side,
                "product": product,
                "month": month,
                "balance": today[side, product] * (1 + rate) ** (month / 12),
            }
            for side, product, rate in _GROWTH
            for month in range(1, 37)
        ]
        sample.add_input("plan", pd.DataFrame(targets).round(4).assign(bank_id=BANK, as_of=as_of, currency="EUR"))
