"""Speed of the Hodrick-Prescott filter, and speed and memory of the reduction of synthetic accounts.

python -m tests.benchmarks.bench_deposits [--scale 0.01] [--part core|spark]
"""

import datetime as dt
import time
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from irrbb_core.deposits import hp_trend
from tests.benchmarks.measuring import report, run_parts

AS_OF = dt.date(2024, 12, 31)
ROWS_A_FILE = 1_000_000


def cpu_seconds(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def core(scale):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    random = np.random.default_rng(1)
    series = 10 + random.normal(0, 0.02, (max(int(10_000 * scale), 100), 240)).cumsum(axis=1)
    with threadpool_limits(1):
        hp_trend(series[0]), hpfilter(series[0])
        ours, trends = cpu_seconds(lambda: hp_trend(series))
        theirs, expected = cpu_seconds(lambda: [hpfilter(row, 129_600)[1] for row in series])
        inputs = random.normal(size=200_000), random.normal(size=2_000_000)
        short, long = (min(cpu_seconds(partial(hp_trend, one))[0] for _ in range(3)) for one in inputs)
    np.testing.assert_allclose(trends, expected, atol=1e-7)
    name = f"filter on {len(series):,} series of 240 months, {ours:.3f} s against statsmodels' {theirs:.2f} s"
    report(name, f"{theirs / ours:.0f}x", "10x", theirs >= 10 * ours)
    report("time for a series ten times as long", f"{long / short:.0f}x", "linear: under 20x", long < 20 * short)


def write_accounts(folder, count):
    """The hard case for memory: nine rows in ten belong to one segment in one month. Gives the total balance."""
    folder.mkdir()
    random, total = np.random.default_rng(1), 0.0
    for low in range(0, count, ROWS_A_FILE):
        size = min(ROWS_A_FILE, count - low)
        rows = pd.DataFrame(
            {
                "bank_id": "A",
                "month": AS_OF,
                "customer_id": random.integers(0, count, size).astype(str),
                "segment": np.where(random.random(size) < 0.9, "households", "firms"),
                "side": "liability",
                "balance": random.lognormal(8, 2, size).round(2),
                "rate": random.uniform(0.2, 2, size).round(2),
            }
        )
        rows.to_parquet(folder / f"{low}.parquet", row_group_size=250_000)
        total += rows["balance"].sum()
    return total


if __name__ == "__main__":
    run_parts(core=core)
