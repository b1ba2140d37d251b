"""Which method to use, and how sure that is."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import bdtr

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.backtests.resampling import a_year_apart, resampled_weights
from irrbb_core.backtests.scores import NOISE, Loss, scores, shortfall
from irrbb_core.errors import InputError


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


@dataclass(frozen=True)
class _Misses:
    """`misses` is classes × dates × methods, and `banks` classes × dates × 1."""

    classes: np.ndarray
    misses: Floats
    banks: Floats

    @classmethod
    def count(cls, missed: Floats, classes: np.ndarray, starts: Ints) -> Self:
        """From bank-dates × methods, and each bank-date's class. Each date's rows begin at one of `starts`."""
        names = np.unique(classes)
        member = 1.0 * (classes == names[:, None])[..., None]
        return cls(names, np.add.reduceat(member * missed, starts, axis=1), np.add.reduceat(member, starts, axis=1))

    def shares(self, weights: Floats) -> Floats:
        """Classes × samples × methods, from the dates' weights in each sample. A class that is absent has no miss."""
        banks = weights @ self.banks
        return weights @ self.misses / np.where(banks > 0, banks, 1)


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
    `max_miss_share` within each `exposure_class`, if the rows have one: a move that hurts one spares its opposite.
    Banks on one date share one rate move, so how sure that choice is rests on the dates. `by_date_p` tests it against
    each other method, on dates a year apart. `use_share` is how often resamples of the dates choose a method (NaN
    unless two are a year apart).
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
    apart, totals = pd.Index(dates).isin(a_year_apart(dates)), np.add.reduceat(losses, starts)
    tests = _pairs(methods, losses, (totals / banks[:, None])[apart])

    classes = rows.groupby(keys)["exposure_class"].first()[wide.index] if "exposure_class" in rows else "all"
    misses = _Misses.count(missed, np.broadcast_to(classes, len(missed)), starts)
    by_class = misses.shares(np.ones((1, len(dates))))[:, 0]
    limits = np.where(np.isin(methods, list(never_use)), -1, max_miss_share)
    use = _choose(table["rank"].to_numpy(dtype=float), by_class.max(axis=0) <= limits)
    rivals = tests[tests["method"].isin(table["method"][use][:1])].set_index("rival").reindex(methods)
    use_share = np.full(len(methods), np.nan)
    if apart.sum() > 1:
        weights = resampled_weights(list(dates), seed)
        chosen = _choose(weights @ totals, misses.shares(weights).max(axis=0) <= limits)
        use_share = (chosen / np.maximum(chosen.sum(axis=1, keepdims=True), 1)).mean(axis=0)
    verdicts = {
        "use": use,
        "too_many_misses": by_class.max(axis=0) > max_miss_share,
        "beaten": rivals["by_date_p"] <= significance,
    }
    table = table.assign(
        miss_share=table["frequency"] / table["observations"],
        worst_miss_share=by_class.max(axis=0),
        worst_exposure=np.where(by_class.any(axis=0), misses.classes[by_class.argmax(axis=0)], np.array(None)),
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
