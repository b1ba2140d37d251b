"""Scores, sign tests, leagues and each bank's own method, from all of one rulebook's annual backtests."""

from collections import defaultdict
from itertools import product

import pandas as pd

from irrbb_core.backtests import league, scores
from irrbb_core.backtests.own_record import own_methods
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.backtest.settings import BacktestSettings, within
from irrbb_jobs.jobs.backtest.tables import ADVISED_METHODS, BACKTEST_LEAGUE, BACKTEST_SCORES, BACKTEST_SIGN_TESTS
from irrbb_jobs.tables.common import WARNINGS

# They show the sampling error of the Monte Carlo VaR, and are no way to set capital.
_INTERVAL_ENDS = ("monte_carlo_low", "monte_carlo_high")


def rank_methods(settings: BacktestSettings, seed: int, backtests: pd.DataFrame) -> Frames:
    rulebook = backtests["rulebook"].iloc[0]
    dates = [day for day in backtests["as_of"].unique() if within(settings.dates, day)]
    scored = backtests[backtests["as_of"].isin(dates) & backtests["method"].isin(settings.methods)]
    rows = scored[scored["in_sample"]].sort_values(["as_of", "bank_id", "method"])
    rows = rows.assign(
        complete=rows.groupby(["as_of", "bank_id"])["method"].transform("size") == rows["method"].nunique()
    )
    made = defaultdict(list)
    for loss in settings.losses:
        advised = own_methods(scored, loss, settings.max_miss_share, _INTERVAL_ENDS)
        made[ADVISED_METHODS].append(advised.assign(rulebook=rulebook, alpha=loss.alpha, beta=loss.beta))
    if not rows["complete"].any():
        cause = (
            "no bank has every method at one date" if len(rows) else "backtest.groups and .dates leave no bank in it"
        )
        made[WARNINGS].append(pd.DataFrame({"message": [f"{rulebook}: no league: {cause}"]}))
    elif rows.drop_duplicates(["as_of", "bank_id"])["complete"].mean() < 0.5:
        rarest = rows["method"].value_counts().sort_index().idxmin()
        message = f"{rulebook}: the league leaves out most bank-dates, since they lack methods such as {rarest}"
        made[WARNINGS].append(pd.DataFrame({"message": [f"{message}; backtest all dates, or name fewer methods"]}))
    samples = [("all", rows), *rows.groupby("exposure_class")] if len(rows) else []
    for (exposure, sample), basis, loss in product(samples, ("total", "on_balance"), settings.losses):
        if basis == "on_balance":
            sample = sample.assign(ex_ante=sample["ex_ante_on_balance"], ex_post=sample["ex_post_on_balance"])
        keys = {"rulebook": rulebook, "basis": basis, "exposure": exposure, "alpha": loss.alpha, "beta": loss.beta}
        made[BACKTEST_SCORES].append(scores(sample, ["as_of", "method"], loss).assign(**keys))
        if sample["complete"].any():
            ranked = league(
                sample[sample["complete"]],
                loss,
                max_miss_share=settings.max_miss_share,
                significance=settings.significance,
                never_use=_INTERVAL_ENDS,
                seed=seed,
            )
            made[BACKTEST_LEAGUE].append(ranked.table.assign(**keys))
            made[BACKTEST_SIGN_TESTS].append(ranked.sign_tests.assign(**keys))
    return made
