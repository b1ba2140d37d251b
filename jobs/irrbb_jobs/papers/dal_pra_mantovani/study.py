"""The bank and date that the exhibits are about, and its segments in the roles of the paper's four series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.deposits.rate_fit import WHOLESALE
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_BALANCE_LIMITS, DEPOSIT_CONCENTRATION, DEPOSIT_MODELS
from irrbb_jobs.papers.source import NotStored, Source
from irrbb_jobs.tables.schema import Table

SEGMENT = ["side", "segment", "currency"]


def subject(source: Source) -> dict[str, Any]:
    """By default a bank that has accounts, since half of the exhibits need them."""
    try:
        bank = source.subject("deposit_concentration", "bank_id")
        return source.subject("deposit_models", "as_of", **bank)
    except NotStored:
        return source.subject("deposit_models", "bank_id", "as_of")


def fits(source: Source) -> pd.DataFrame:
    """A column that the warehouse's release did not store is empty."""
    rows = source.rows("deposit_models", **subject(source)).reindex(columns=DEPOSIT_MODELS.names)
    return rows.set_index(SEGMENT).sort_index()


def monthly(source: Source, table: Table, **where: Any) -> pd.DataFrame:
    """The subject's rows of a table of accounts, up to its date."""
    chosen = subject(source)
    try:
        rows = source.rows(table.name, bank_id=chosen["bank_id"], **where).reindex(columns=table.names)
    except NotStored as error:
        raise NotStored(f"it needs the input accounts, and {error}") from None
    rows = rows[rows["month"] <= chosen["as_of"]]
    if rows.empty:
        raise NotStored(f"the accounts of {chosen['bank_id']} begin after {chosen['as_of']}")
    return rows.sort_values("month")


def latest_concentration(source: Source) -> pd.DataFrame:
    rows = monthly(source, DEPOSIT_CONCENTRATION)
    return rows.drop_duplicates(SEGMENT, keep="last").set_index(SEGMENT).sort_index()


@dataclass(frozen=True)
class Series:
    """One segment. Its rates are in percent and indexed by month."""

    source: Source
    side: str
    segment: str
    currency: str

    @property
    def key(self) -> tuple[str, str, str]:
        return self.side, self.segment, self.currency

    @property
    def title(self) -> str:
        chosen = subject(self.source)
        return f"{chosen['bank_id']}, {self.segment} ({self.side}), to {chosen['as_of']}"

    @property
    def _where(self) -> dict[str, str]:
        return dict(zip(SEGMENT, self.key, strict=True))

    def history(self) -> pd.DataFrame:
        """The `rate` that was modelled, and the `market_rate`."""
        fit = fits(self.source).loc[self.key]
        if not fit["months"]:
            raise NotStored(f"segment {self.segment} has no history that can be modelled: {fit['details']}")
        path = self.source.rows("deposit_paths", **subject(self.source), **self._where)
        return 100 * path[path["step"] <= 0].set_index("month")[["rate", "market_rate"]].astype(float).sort_index()

    def concentration(self) -> pd.DataFrame:
        return monthly(self.source, DEPOSIT_CONCENTRATION, **self._where).set_index("month")

    def limits(self) -> pd.DataFrame:
        """The latest month's customers, indexed by upper limit."""
        rows = monthly(self.source, DEPOSIT_BALANCE_LIMITS, **self._where)
        return rows[rows["month"] == rows["month"].max()].set_index("upper_limit").sort_index()

    def round_limits(self) -> tuple[float, float]:
        """The paper's two cuts, as stored limits: the mean plus one deviation, and the balance limit."""
        limits = self.limits()
        within = limits[: limit_at(limits, self.concentration()["balance_limit"].iloc[-1])]
        mean, deviation = moments(within.iloc[-1])
        return limit_at(within.iloc[: max(len(within) - 1, 1)], mean + deviation), float(within.index[-1])

    def rate(self, above: float = 0, up_to: float = np.inf) -> pd.Series:
        """Of the customers whose balance in each month lies between the two."""
        rows = monthly(self.source, DEPOSIT_BALANCE_LIMITS, **self._where).sort_values("upper_limit")
        rows["interest"] = rows["rate"].astype(float) * rows["rated_balance"]
        upper, lower = (
            rows[rows["upper_limit"] <= limit].drop_duplicates("month", keep="last").set_index("month")
            for limit in (up_to, above)
        )
        summed = ["interest", "rated_balance"]
        band = (upper[summed] - lower[summed].reindex(upper.index, fill_value=0)).sort_index()
        return 100 * band["interest"] / band["rated_balance"].where(band["rated_balance"] > 0)


def series_of(source: Source, side: str, customers: str) -> Series:
    """`retail` is the side's segment with the smallest balances, and `wholesale` that with the largest.

    A wholesale category counts first. Without accounts, the segment's balance stands in for its customers'.
    """
    rows = fits(source)
    rows = rows[rows.index.get_level_values("side") == side]
    if rows.empty:
        raise NotStored(f"{subject(source)['bank_id']} has no {side} segment")
    try:
        count = latest_concentration(source)["customers"].reindex(rows.index)
    except NotStored:
        count = pd.Series(1, rows.index)
    ranked = rows.assign(is_wholesale=rows["category"].isin(WHOLESALE), size=rows["balance"] / count)
    ranked = ranked.dropna(subset="size") if count.notna().any() else ranked
    return Series(source, *ranked.sort_values(["is_wholesale", "size"]).index[0 if customers == "retail" else -1])


def limit_at(limits: pd.DataFrame, amount: float | None) -> float:
    """The first stored limit that reaches the amount; the last if none does, or there is no amount."""
    return float(limits.index[min(np.searchsorted(limits.index, amount or np.inf), len(limits) - 1)])


def moments(row: pd.Series) -> tuple[float, float]:
    """The mean and the standard deviation of balances, from their count, sum and Herfindahl-Hirschman index."""
    mean = row["balance"] / row["customers"]
    return mean, mean * np.sqrt(max(row["hhi"] * row["customers"] - 1, 0))
