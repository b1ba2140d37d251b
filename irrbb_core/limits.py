"""A bank's own limits: which are in force at a date, and how a loss stands against one."""

import numpy as np
import pandas as pd

from irrbb_core.measures import is_outlier

MEASURES = ("eve", "nii", "earnings", "market_value", "var")
AMOUNT, TIER1, BASE_INCOME = DENOMINATORS = ("amount", "tier1", "base_income")
OK, WARNING, BREACH, NOT_COMPUTED = "ok", "warning", "breach", "not_computed"
IDENTITY = ["bank_id", "measure", "scenario", "year", "denominator"]
"""A limit gives way to a later one that agrees with it in these."""
SAME_LIMIT = [*IDENTITY, "limit", "warning"]
"""Rows of one date that agree in these are one limit under several rulebooks."""
STANDS_FOR_ALL = (BREACH, WARNING, OK, NOT_COMPUTED)
"""Such a limit has the first of these that any rulebook gives it."""
_NAMES = {"eve": "EVE", "nii": "NII", "var": "VaR", "market_value": "market value"}


def limits_in_force(limits: pd.DataFrame, banks: pd.DataFrame, rulebooks: list[str]) -> pd.DataFrame:
    """A row for each limit, date of its bank and rulebook. `banks` has `bank_id` and `as_of`.

    A limit with no `from` has always held, and one with no `rulebook` holds under each that has none of its own.
    """
    rows = limits.rename(columns={"rulebook": "only"}).merge(banks, on="bank_id", how="inner")
    rows = rows.merge(pd.DataFrame({"rulebook": rulebooks}), how="cross")
    has_begun = ~(rows["from"] > pd.to_datetime(rows["as_of"]))
    rows = rows[has_begun & (rows["only"].isna() | (rows["only"] == rows["rulebook"]))]
    latest = rows.sort_values(["only", "from"], na_position="first")
    return latest.drop_duplicates([*IDENTITY, "as_of", "rulebook"], keep="last").drop(columns="only")


def limit_status(value: float, limit: float, warning: float, is_complete: bool = True) -> str:
    """A level counts once the loss is strictly above it. A loss over only some scenarios can show a breach, no more."""
    if is_outlier(value / limit, 1):
        return BREACH
    if np.isnan(value) or not is_complete:
        return NOT_COMPUTED
    return WARNING if is_outlier((value - warning) / limit, 0) else OK


def limit_name(measure: str, scenario: str | None, year: float | None) -> str:
    """Such as `earnings, parallel_up, year 2`."""
    parts = [_NAMES.get(measure, measure)]
    if scenario is not None and pd.notna(scenario):
        parts.append(scenario)
    if year is not None and pd.notna(year):
        parts.append(f"year {year:g}")
    return ", ".join(parts)
