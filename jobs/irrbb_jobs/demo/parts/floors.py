"""Synthetic rates for the ladders' retail deposits, which are never charged."""

import numpy as np
import pandas as pd

from irrbb_jobs.demo.sample import Sample

_SHARES_OF_SHORT_RATE = {"nmd_retail_transactional": 0.15, "nmd_retail_other": 0.4}


def add(sample: Sample) -> None:
    ladder, short = sample.ladder, sample.curve.bfill(axis=1).iloc[:, 0].dropna()
    market = ladder["as_of"].map({date: short.asof(pd.Timestamp(date)) for date in set(ladder["as_of"])})
    rates = (ladder["category"].map(_SHARES_OF_SHORT_RATE) * np.maximum(market, 0)).round(2)
    sample.ladder = ladder.assign(rate=ladder["rate"].fillna(rates) if "rate" in ladder else rates)
    sample.config.setdefault("nii", {})["deposit_floors_pct"] = dict.fromkeys(_SHARES_OF_SHORT_RATE, 0)
