"""Speed of the daily backtest over 500 days with one calibration, on synthetic banks and curves.

python -m tests.benchmarks.bench_backtest [--scale 0.01] [--part spark|league|record]

Parts `league` and `record` print the tables of docs/backtests.md and docs/capital.md, from the real curves.
"""

import datetime as dt
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.demo import make_sample, write_sample
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.engine.spark.session import open_session
from irrbb_jobs.jobs.backtest.ranking import rank_methods
from irrbb_jobs.jobs.backtest.settings import BacktestSettings
from irrbb_jobs.jobs.backtest.tables import BACKTEST_LEAGUE, DAILY_BACKTESTS
from irrbb_jobs.jobs.pc_var.scenarios import Omissions
from tests.benchmarks.measuring import report, run_parts
from tests.jobs.harness import run_jobs, write_case
from tests.jobs.jobs.backtest.cases import AS_OF, backtests_of, market_of, random_book, random_walk
from tests.jobs.jobs.backtest.real_record import CURVES, zero_bond_record
from tests.shared_data import FOLDER

SECTIONS = {"pc_var": {"scenarios": 30_000}, "backtest": {"methods": [], "daily": {"days": 500}}}
BANDS = ["sight", "0M-3M", "3M-1Y", "1Y-5Y", "5Y-10Y", ">10Y"]
LEAGUE_COLUMNS = ["alpha", "beta", "method", "rank", "loss", "worst_miss_share", "verdict", "use_share", "by_date_p"]
FEW = 20


def core_seconds(banks):
    backtests, book = backtests_of(market_of(random_walk()), **SECTIONS), random_book(banks, load_rulebook("eu_2024"))
    start = time.process_time()
    rows = backtests.daily.rows(book, Omissions())[DAILY_BACKTESTS]
    assert sum(map(len, rows)) == 5 * banks
    return time.process_time() - start


def job_seconds(spark, folder, banks):
    """Reading, slotting and the backtest, until its rows are in hand. Spark's start and the commits are left out."""
    history, ids = random_walk(), [f"B{number}" for number in range(banks)]
    curve = pd.DataFrame(100 * history.zero_rates, columns=[f"{12 * years:g}M" for years in history.tenors])
    ladder = pd.MultiIndex.from_product([ids, ["asset", "liability"], BANDS], names=["bank_id", "side", "band"])
    amounts = np.random.default_rng(1).uniform(0, 100, len(ladder))
    path = write_case(
        folder,
        SECTIONS,
        {"EUR": curve.assign(date=history.dates)[["date", *curve.columns]]},
        banks=pd.DataFrame({"bank_id": ids, "as_of": AS_OF, "tier1": 50.0}),
        ladder=ladder.to_frame(index=False).assign(as_of=AS_OF, currency="EUR", amount=amounts),
    )
    start = time.perf_counter()
    assert len(run_jobs(path, ["backtest"], engine=SparkEngine(spark))["daily_backtests"]) == 5 * banks
    return time.perf_counter() - start


def on_spark(folder, banks, core):
    spark = open_session(SparkSettings(), folder / "spark.log")
    # The large run uses more Python workers than the small one, so it is the one that must start them all.
    job_seconds(spark, folder / "warm", banks)
    runs = [[job_seconds(spark, folder / f"{count}-{run}", count) for count in (FEW, banks)] for run in range(3)]
    few, many = np.median(runs, axis=0)
    target = 2 * few + core
    bound = f"2 × {few:.1f} s for {FEW} banks + {core:.1f} s in the core = {target:.1f} s"
    report(f"daily backtest of {banks:,} banks on Spark, median of 3", f"{many:.1f} s", bound, many <= target)


def print_leagues(folder):
    """The demo's euro banks; the dollar one is left out because its curve is synthetic."""
    sample = make_sample(FOLDER / "eur_ecb_aaa_spot_daily.csv", only=())
    banks = sample.banks[~sample.banks["bank_id"].isin(sample.banks["parent_id"]) & (sample.banks["country"] != "US")]
    sample.banks = banks.drop(columns="parent_id")
    sample.ladder = sample.ladder[sample.ladder["bank_id"].isin(banks["bank_id"])].drop(columns="counterparty_id")
    results = run_jobs(write_sample(sample, folder), ["backtest"], overrides=["backtest.daily=null"])
    rows, advised, settings = results["backtests"], results["advised_capital"], BacktestSettings()
    print(advised.groupby(["rulebook", "set_by"]).size(), advised.groupby(["rulebook", "as_of"])["is_missed"].sum())
    for rulebook, own in rows.groupby("rulebook"):
        for last in (dt.date(2020, 12, 31), own["as_of"].max()):
            ranked = rank_methods(settings, sample.config["seed"], own[own["as_of"] <= last])
            table = pd.concat(ranked[BACKTEST_LEAGUE]).query("basis == 'total' and exposure == 'all'")
            print(f"\n{rulebook}, year-ends {table['first_date'].min()} to {last}")
            print(table[LEAGUE_COLUMNS].to_string(index=False, float_format="{:.3f}".format))
        missed = own.query("as_of == @dt.date(2021, 12, 31) and ex_post > ex_ante").groupby("method").size()
        print(f"\n{rulebook}: banks underestimated in 2022", missed.to_string(), sep="\n")


def spark(scale):
    banks = max(int(2000 * scale), FEW)
    with tempfile.TemporaryDirectory() as folder:
        on_spark(Path(folder), banks, core_seconds(banks))


def league(scale):
    if not FOLDER.exists():
        return print("the league tables need the real ECB curve: set IRRBB_TEST_DATA")
    with tempfile.TemporaryDirectory() as folder:
        print_leagues(Path(folder))


def record(scale):
    if not FOLDER.exists():
        return print("the record needs the real curves: set IRRBB_TEST_DATA")
    for currency in CURVES:
        rows = zero_bond_record(currency, advised=True).eval("missed = ex_post > ex_ante")
        print(f"\n{currency}: a five-year zero, long (B0) and short (B1), at {rows['as_of'].nunique()} month-ends")
        print(rows.groupby(["method", "bank_id"]).agg(misses=("missed", "sum"), capital=("ex_ante", "mean")).unstack())
        print(rows[rows["as_of"] == dt.date(2021, 12, 31)][["bank_id", "method", "ex_ante", "ex_post"]])


if __name__ == "__main__":
    run_parts(spark=spark, league=league, record=record)
