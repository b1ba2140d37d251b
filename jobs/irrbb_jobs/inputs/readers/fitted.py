"""Curves that are given as the parameters of Svensson, or of Nelson and Siegel."""

from functools import partial

import numpy as np
import pandas as pd

from irrbb_core.curves.svensson import svensson_rates
from irrbb_jobs.config.sources import CurveSource
from irrbb_jobs.inputs.readers.faults import enforce, log, refuse
from irrbb_jobs.inputs.readers.spec import Rule

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
# A day, then months to two years, quarters to ten, and years to thirty.
SVENSSON_TENORS = np.concatenate([[1 / 365], np.arange(1, 24) / 12, np.arange(8, 40) / 4, np.arange(10, 31)])


def evaluate(quotes: pd.DataFrame, source: CurveSource) -> pd.DataFrame:
    """Parameters to rates on a fine grid, each pointing to its date's first row."""
    if source.compounding not in (None, "continuous"):
        refuse("the curve", [f"Svensson parameters give continuous rates; remove compounding: {source.compounding}"])
    if source.scale:
        refuse("the curve", ["scale would change Svensson's taus along with the betas; set rate_unit in its place"])
    table = quotes.pivot(index="date", columns="series", values="rate")
    # Empty cells in a row of parameters say that there are none. Series that are not there may have been forgotten.
    in_one_row = quotes.groupby("date")[["source_file", "source_row"]].nunique().max(axis=1) == 1
    has_second_hump = in_one_row & ("beta3" in table or "tau2" in table)
    table = table.reindex(columns=list(PARAMETERS))
    # With no second hump the curve is Nelson and Siegel's, and tau2 plays no part.
    one_hump = (table["beta3"] == 0) | (table[["beta3", "tau2"]].isna().all(axis=1) & has_second_hump)
    table.loc[one_hump, ["beta3", "tau2"]] = 0.0, 1.0
    days = table.reset_index().merge(quotes.drop_duplicates("date")[["date", "source_file", "source_row"]], on="date")
    lacking = "no value of this Svensson parameter; a Nelson-Siegel curve needs a beta3 of 0"
    enforce(
        days,
        [Rule(name, partial(_lacks, name), lacking) for name in PARAMETERS]
        + [Rule(name, partial(_not_positive, name), "must be positive") for name in PARAMETERS[4:]],
    )
    rates = svensson_rates(table.to_numpy()[:, :4], table.to_numpy()[:, 4:], SVENSSON_TENORS)
    rows = days.loc[days.index.repeat(len(SVENSSON_TENORS)), ["date", "source_file", "source_row"]]
    return rows.assign(series=np.tile(SVENSSON_TENORS, len(days)), rate=rates.ravel()).reset_index(drop=True)


def within_the_fit(rates: pd.DataFrame, published: pd.DataFrame, plausible: pd.Series) -> pd.DataFrame:
    """Evaluated rates, less those that extrapolate beyond the rates that the publisher gives beside its parameters.

    On a day whose published rates stop short of the file's longest, no bond was that long. Below the shortest the
    formula is kept unless it runs wild.
    """
    if published.empty:
        return rates
    tenors = published["series"].astype(float)
    reach = rates["date"].map(tenors.groupby(published["date"]).max())
    unfitted = (rates["series"] > reach) & (reach < tenors.max())
    wild = ~plausible & (rates["series"] < tenors.min())
    if wild.any():
        log.warning(
            "%s: on %s days the parameters give implausible rates below the published tenors, which are left out",
            *(rates["source_file"].iloc[0], rates.loc[wild, "date"].nunique()),
        )
    return rates[~unfitted & ~wild]


def _lacks(name: str, rows: pd.DataFrame) -> pd.Series:
    return rows[name].isna()


def _not_positive(name: str, rows: pd.DataFrame) -> pd.Series:
    return rows[name] <= 0
