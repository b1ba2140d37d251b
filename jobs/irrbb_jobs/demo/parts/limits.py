"""Invented limits for the group, its holding and the bank with contracts, in force from the last year."""

import datetime as dt

import pandas as pd

from irrbb_jobs.demo.group import GROUP, SUBGROUP
from irrbb_jobs.demo.parts.contracts import BANK
from irrbb_jobs.demo.sample import Sample

_COLUMNS = ["bank_id", "measure", "limit", "warning", "denominator", "year"]
_LIMITS = [
    (GROUP, "eve", 0.12, 0.09, "tier1", None),
    (GROUP, "nii", 0.048, 0.046, "tier1", None),
    (GROUP, "var", 0.08, 0.06, "tier1", None),
    (GROUP, "market_value", 150, 100, "amount", None),
    (SUBGROUP, "eve", 0.12, 0.09, "tier1", None),
    (BANK, "earnings", 0.08, 0.06, "tier1", 1),
    (BANK, "earnings", 0.10, 0.08, "tier1", 2),
]


def add(sample: Sample) -> None:
    start = dt.date(max(sample.banks["as_of"]).year, 1, 1)
    limits = pd.DataFrame(_LIMITS, columns=_COLUMNS).astype({"year": "Int64"})
    sample.add_input("limits", limits.assign(rulebook="eu_2024", **{"from": start}))
