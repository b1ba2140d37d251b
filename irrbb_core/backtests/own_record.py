"""The method that each bank should use, from its own record in each direction of exposure."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from irrbb_core.backtests.resampling import a_year_apart
from irrbb_core.backtests.scores import Loss, shortfall

# With fewer separate years, a sign test by date cannot reach 5% however clear the lead.
ENOUGH_YEARS = 5
_RECORD = ["bank_id", "exposure_class"]


def own_methods(
    backtests: pd.DataFrame, loss: Loss, max_miss_share: float, never_use: Collection[str] = ()
) -> pd.DataFrame:
    """A row for each `bank_id` and `exposure_class` among rows as `league` takes them. No bank affects another.

    The rule is the league's: the lowest mean loss among the methods that miss at most `max_miss_share`, from the first
    date that has all of the bank's methods. One that lacks a later date is not advised, since dropping the date would
    hide the others' misses. Where none qualifies, `method` is None and `misses` are the fewest of any.
    """
    rows = backtests[~backtests["method"].isin(never_use)]
    by_bank, by_date = (rows.groupby(keys)["method"] for keys in ("bank_id", ["bank_id", "as_of"]))
    rows = rows.assign(complete=by_date.transform("size") == by_bank.transform("nunique"))
    rows = rows.sort_values("as_of", kind="stable")
    rows = rows[rows.groupby("bank_id")["complete"].cummax()]
    indicators = rows["ex_ante"], rows["ex_post"]
    records = (
        rows.assign(loss=loss.of(*indicators), missed=shortfall(*indicators) > 0)
        .groupby([*_RECORD, "method"], as_index=False)
        .agg(dates=("loss", "size"), misses=("missed", "sum"), loss=("loss", "mean"))
    )
    dates = rows.drop_duplicates(["bank_id", "as_of"]).groupby(_RECORD)["as_of"].agg(list)
    records = records.merge(dates.map(len).rename("dates").astype(int).reset_index(), how="inner")
    records["fails"] = records["misses"] / records["dates"] > max_miss_share
    records["merit"] = np.where(records["fails"], records["misses"], records["loss"].round(9))
    best = records.sort_values(["fails", "merit", "method"]).drop_duplicates(_RECORD)
    spans = pd.DataFrame(
        [(own[0], own[-1], len(a_year_apart(own))) for own in dates], dates.index, ["first_date", "last_date", "years"]
    )
    best = best.merge(spans.reset_index(), on=_RECORD, how="inner")
    return best.drop(columns=["fails", "merit"]).assign(
        method=best["method"].where(~best["fails"], None),
        loss=best["loss"].where(~best["fails"]),
        verdict=np.select([best["fails"], best["years"] < ENOUGH_YEARS], ["too_many_misses", "short_record"], "use"),
    )
