"""Which method has the lowest loss, and how sure that is."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from irrbb_core.arrays import Floats, Ints, stream
from irrbb_core.backtests.scores import NOISE, Loss, scores
from irrbb_core.errors import InputError

_RESAMPLES = 2000
# The last business days of two years can be a little less than a year apart.
_A_YEAR = dt.timedelta(days=358)


@dataclass(frozen=True)
class SignTest:
    """`statistic` is the normal approximation, negative where the first method is better; `p_value` is exact."""

    observations: int
    non_negative: Ints
    statistic: Floats
    p_value: Floats


@dataclass(frozen=True)
class League:
    """`table` has a row a method, best first. `sign_tests` has a row for each `method` and `rival`."""

    table: pd.DataFrame
    sign_tests: pd.DataFrame


def sign_test(differences: Floats) -> SignTest:
    """Tests that the median of one method's losses less another's (along the first axis) is below zero.

    A tie counts against the first method, as in Cocozza et al., equation 15.
    """
    count = len(differences)
    if not count or not np.isfinite(differences).all():
        raise InputError("a sign test needs at least one difference, and all finite")
    non_negative = (differences >= -NOISE).sum(axis=0)
    statistic = (non_negative - count / 2) / np.sqrt(count / 4)
    return SignTest(count, non_negative, statistic, bdtr(non_negative, count, 0.5))


def league(backtests: pd.DataFrame, loss: Loss, significance: float = 0.05, seed: int = 1) -> League:
    """Ranks methods by mean loss, from rows of `bank_id`, `as_of`, `method`, `ex_ante` and `ex_post`.

    Only bank-dates that have every method count, so that none escapes a bad year. Banks on one date share one rate
    move, so the verdict rests on dates at least a year apart, each taken as one observation. `first_share` is the
    share of resamples of those dates in which a method comes first; it is NaN with a single date.
    """
    keys = ["as_of", "bank_id"]
    if backtests.duplicated([*keys, "method"]).any():
        raise InputError("a league needs one row for each bank, date and method; rank each rulebook apart")
    rows = backtests.assign(loss=loss.of(backtests["ex_ante"], backtests["ex_post"]))
    losses = rows.pivot(index=keys, columns="method", values="loss").dropna().sort_index()
    if losses.empty:
        raise InputError("no bank has a figure from every method on one date, so the methods cannot be ranked")
    common = rows.merge(losses.index.to_frame(index=False), on=keys, how="inner").sort_values(keys)
    table = scores(common, ["method"], loss)
    table["rank"] = table["loss"].round(9).rank(method="min").astype(int)
    table = table.sort_values(["rank", "method"], ignore_index=True)
    losses = losses[table["method"]]
    by_date = losses.groupby("as_of").mean()
    apart = _a_year_apart(by_date.index)
    tests = _pairs(list(table["method"]), losses.to_numpy(), by_date.loc[apart].to_numpy())
    leader = tests[tests["method"] == table["method"][0]].set_index("rival")
    table = table.assign(
        dates=len(by_date),
        first_date=by_date.index[0],
        last_date=by_date.index[-1],
        pooled_p=table["method"].map(leader["pooled_p"]),
        by_date_p=table["method"].map(leader["by_date_p"]),
        first_share=_first_shares(losses.groupby("as_of").sum().loc[apart].to_numpy(), seed),
    )
    beaten = np.where(table["by_date_p"] <= significance, "beaten", "not_separated")
    return League(table.assign(verdict=np.where(table["rank"] == 1, "first", beaten)), tests)


def _pairs(methods: list[str], pooled: Floats, by_date: Floats) -> pd.DataFrame:
    parts = []
    for index, method in enumerate(methods):
        columns: dict[str, object] = {"method": method, "rival": methods}
        for name, losses in (("pooled", pooled), ("by_date", by_date)):
            test = sign_test(losses[:, index, None] - losses)
            columns |= {
                f"{name}_observations": test.observations,
                f"{name}_non_negative": test.non_negative,
                f"{name}_statistic": test.statistic,
                f"{name}_p": test.p_value,
            }
        parts.append(columns)
    size = len(methods)
    tests = pd.DataFrame(
        {key: np.concatenate([np.broadcast_to(np.asarray(p[key]), size) for p in parts]) for key in parts[0]}
    )
    return tests[tests["method"] != tests["rival"]].reset_index(drop=True)


def _a_year_apart(dates: Iterable[dt.date]) -> list[dt.date]:
    """From the latest date back, those whose following years do not overlap."""
    kept: list[dt.date] = []
    for date in sorted(dates, reverse=True):
        if not kept or kept[-1] - date >= _A_YEAR:
            kept.append(date)
    return kept[::-1]


def _first_shares(totals: Floats, seed: int) -> Floats:
    dates, methods = totals.shape
    if dates < 2:
        return np.full(methods, np.nan)
    resampled = stream(seed, "league").multinomial(dates, np.full(dates, 1 / dates), _RESAMPLES) @ totals
    first = resampled <= resampled.min(axis=1, keepdims=True) * (1 + 1e-12)
    return (first / first.sum(axis=1, keepdims=True)).mean(axis=0)
