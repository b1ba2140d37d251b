"""Reading and checking synthetic inputs: a ladder on the driver, and contracts by Spark."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_jobs.readers import Field, InputSpec, Rule, Source, read_frame, read_spark, scan
from tests.jobs.readers.samples import LADDER

WORDS = {
    "currency": ("currency", ["EUR", "USD"]),
    "side": ("label", ["asset", "liability"]),
    "rate_type": ("label", ["fixed", "floating"]),
    "repayment_type": ("label", ["bullet", "linear", "annuity"]),
    "repayment_frequency": ("tenor", ["1M", "3M", "1Y"]),
    "day_count": ("label", ["act/360", "30/360"]),
    "category": ("label", ["mortgage", "bond", "loan"]),
    "bank_id": ("text", [f"{bank:04}" for bank in range(2000)]),
}
RATES = ["rate", "spread", "prepayment_rate", "cap", "floor"]
DATES = ["as_of", "start_date", "end_date", "next_repricing_date"]
CONTRACTS = InputSpec(
    "contracts",
    (
        *(Field(name, kind) for name, (kind, _) in WORDS.items()),
        *(Field(name, "rate") for name in RATES),
        *(Field(name, "date") for name in DATES),
        Field("contract_id", "text"),
        Field("balance", "number"),
        Field("off_balance", "flag"),
    ),
    keys=("bank_id", "as_of", "contract_id"),
)
RULES = [Rule("balance", lambda rows: rows["balance"] < 0, "is negative")]


def contracts(rows):
    rng = np.random.default_rng(1)
    columns = {name: pa.array(words).take(rng.integers(len(words), size=rows)) for name, (_, words) in WORDS.items()}
    columns |= {name: rng.uniform(0, 6, rows).round(3) for name in RATES}
    columns |= {name: np.datetime64("2024-12-31") + rng.integers(9000, size=rows) for name in DATES}
    columns |= {"balance": rng.uniform(0, 1e6, rows).round(2), "off_balance": rng.random(rows) < 0.1}
    return pa.table(columns | {"contract_id": pa.array(np.arange(rows)).cast(pa.string())})


def report(name, figure, target):
    print(f"{name}: {figure:.1f} s, target {target:.1f} s, {'met' if figure <= target else 'MISSED'}")


def core(folder, scale):
    rows = int(600_000 * scale)
    ladder = contracts(rows).to_pandas().rename(columns={"balance": "amount", "repayment_frequency": "band"})
    ladder = ladder.assign(as_of="2024-12-31")[[field.name for field in LADDER.fields[:-1]]]
    ladder.to_csv(folder / "ladder.csv", index=False)
    start = time.process_time()
    read_frame(Source(path=folder / "ladder.csv"), LADDER)
    seconds, start = time.process_time() - start, time.process_time()
    pd.read_csv(folder / "ladder.csv")
    report(f"ladder CSV, {rows:,} rows ({seconds / (time.process_time() - start):.1f}× read_csv)", seconds, 2 * scale)
    start = time.process_time()
    rows = sum(map(len, scan(Source(path=folder / "contracts.parquet"), CONTRACTS, RULES)))
    report(f"scan of {rows:,} contracts, one core", time.process_time() - start, 25 * scale)


def by_spark(folder, scale):
    from pyspark.sql import SparkSession

    settings = {"spark.sql.shuffle.partitions": 4, "spark.driver.memory": "3g", "spark.driver.host": "127.0.0.1"}
    settings["spark.sql.inMemoryColumnarStorage.compressed"] = False
    spark = SparkSession.builder.master("local[2]").config(map=settings | {"spark.ui.enabled": False}).getOrCreate()
    start = time.perf_counter()
    rows = read_spark(spark, Source(path=folder / "contracts.parquet"), CONTRACTS, RULES)
    seconds = time.perf_counter() - start
    report(f"read_spark of {rows.count():,} contracts", seconds, 25 * scale)
    spark.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--part", choices=["core", "spark"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        pq.write_table(contracts(int(5_000_000 * options.scale)), Path(scratch) / "contracts.parquet")
        for name, part in {"core": core, "spark": by_spark}.items():
            if options.part in (None, name):
                part(Path(scratch), options.scale)
