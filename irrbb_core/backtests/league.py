"""Which method to use, and how sure that is."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr

from irrbb_core.arrays import Bools, Floats, Ints, stream
from irrbb_core.backtests.scores import NOISE, Loss, scores, shortfall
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
    """`table` has a row a method, lowest loss first. `sign_tests` has a row for each `method` and `rival`."""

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


def league(
    backtests: pd.DataFrame,
    loss: Loss,
    *,
    max_miss_share: float = 0.05,
    significance: float = 0.05,
    never_use: Collection[str] = (),
    seed: int = 1,
) -> League:
    """Ranks methods by mean loss, from rows of `bank_id`, `as_of`, `method`, `ex_ante` and `ex_post`.

    Only bank-dates that have every method count, so that none escapes a bad year. A loss function rewards closeness,
    which holding no capital often achieves; so the method to `use` is the best one that underestimates at most
    `max_miss_share` of the sample. Banks on one date share one rate move, so how sure that choice is rests on dates at
    least a year apart, each taken as one observation: `by_date_p` tests it against each other method, and `use_share`
    is how often resamples of those dates choose a method (NaN with a single date).
    """
    keys = ["as_of", "bank_id"]
    if backtests.duplicated([*keys, "method"]).any():
        raise InputError("a league needs one row for each bank, date and method; rank each rulebook apart")
    indicators = backtests["ex_ante"], backtests["ex_post"]
    rows = backtests.assign(loss=loss.of(*indicators), missed=1.0 * (shortfall(*indicators) > 0))
    wide = rows.pivot(index=keys, columns="method", values=["loss", "missed"]).dropna().sort_index()
    if wide.empty:
        raise InputError("no bank has a figure from every method on one date, so the methods cannot be ranked")
    table = scores(
        rows.merge(wide.index.to_frame(index=False), on=keys, how="inner").sort_values(keys), ["method"], loss
    )
    table["rank"] = table["loss"].round(9).rank(method="min").astype(int)
    table = table.sort_values(["rank", "method"], ignore_index=True)
    methods = list(table["method"])
    losses, missed = (wide[name][methods].to_numpy() for name in ("loss", "missed"))
    dates, starts, banks = np.unique(wide.index.get_level_values("as_of"), return_index=True, return_counts=True)
    apart = pd.Index(dates).isin(_a_year_apart(dates))
    totals, misses = (np.add.reduceat(values, starts)[apart] for values in (losses, missed))
    tests = _pairs(methods, losses, totals / banks[apart, None])

    limits = np.where(np.isin(methods, list(never_use)), -1, max_miss_share)
    miss_share = (table["frequency"] / table["observations"]).to_numpy()
    use = _choose(table["rank"].to_numpy(dtype=float), miss_share <= limits)
    rivals = tests[tests["method"].isin(table["method"][use][:1])].set_index("rival").reindex(methods)
    use_share = np.full(len(methods), np.nan)
    if (count := len(totals)) > 1:
        drawn = stream(seed, "league").multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        chosen = _choose(drawn @ totals, drawn @ misses / (drawn @ banks[apart, None]) <= limits)
        use_share = (chosen / np.maximum(chosen.sum(axis=1, keepdims=True), 1)).mean(axis=0)
    verdicts = {
        "use": use,
        "too_many_misses": miss_share > max_miss_share,
        "beaten": rivals["by_date_p"] <= significance,
    }
    table = table.assign(
        miss_share=miss_share,
        verdict=np.select(list(verdicts.values()), list(verdicts), "not_separated"),
        use_share=use_share,
        by_date_p=rivals["by_date_p"].to_numpy(),
        pooled_p=rivals["pooled_p"].to_numpy(),
        dates=len(dates),
        first_date=dates[0],
        last_date=dates[-1],
    )
    return League(table, tests)


def _choose(losses: Floats, eligible: Bools) -> Bools:
    """The eligible methods (last axis) with the lowest loss."""
    return eligible & (losses <= np.where(eligible, losses, np.inf).min(axis=-1, keepdims=True) * (1 + 1e-12))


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
