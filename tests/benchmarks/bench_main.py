"""Jobs eve and simulate for 2,000 synthetic banks × 10 dates × 10,000 scenarios."""

import datetime as dt
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from irrbb_core.measures import tail_measures
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.demo.market import synthetic_curve
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.engine.spark.session import open_session
from irrbb_jobs.jobs import simulate
from irrbb_jobs.jobs.books import read_books
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.results import open_results, query
from irrbb_jobs.tables.common import BOOKS, RISK
from irrbb_jobs.tables.scope import Scope
from tests.benchmarks.measuring import IRRBB, best_of, report, run_parts, watch
from tests.jobs.harness import run_jobs, write_case

BANKS, SCENARIOS = 2000, 10_000
DATES = [dt.date(year, 12, 31) for year in range(2015, 2025)]
BANDS = ["0M-3M", "3M-1Y", "1Y-3Y", "3Y-5Y", "5Y-10Y", ">10Y"]
ROWS = [(side, band, None) for side in ("asset", "liability") for band in BANDS]
ROWS += [("liability", "sight", "nmd_retail_transactional"), ("liability", "sight", "nmd_wholesale")]


def write_banks(folder, count, config=None):
    banks = pd.DataFrame({"bank_id": [f"B{number:05d}" for number in range(count)], "tier1": 60})
    banks = banks.merge(pd.DataFrame({"as_of": DATES}), how="cross")
    ladder = banks[["bank_id", "as_of"]].merge(pd.DataFrame(ROWS, columns=["side", "band", "category"]), how="cross")
    ladder = ladder.assign(currency="EUR", amount=np.random.default_rng(1).uniform(10, 150, len(ladder)).round(2))
    return write_case(folder, config, {"EUR": synthetic_curve("EUR").reset_index()}, banks=banks, ladder=ladder)


def core(scale):
    generator = np.random.default_rng(1)
    dates = [(generator.normal(size=(int(BANKS * scale), 19)), generator.normal(size=(SCENARIOS, 19))) for _ in DATES]
    with threadpool_limits(1):
        bare = best_of(5, lambda: [(positions @ changes.T).shape for positions, changes in dates])
        ours = best_of(5, lambda: [tail_measures(positions, changes) for positions, changes in dates])
    report(
        "core VaR and ES against the bare product",
        f"{ours:.2f} s / {bare:.2f} s = {ours / bare:.1f}x",
        "3x at most",
        ours <= 3 * bare,
    )


def stage(scale):
    with tempfile.TemporaryDirectory() as folder:
        spark = open_session(SparkSettings(), Path(folder) / "spark.log")
        path = write_banks(Path(folder), int(BANKS * scale), {"simulate": {"methods": "monte_carlo"}})
        shared = run_jobs(path, ["simulate"], engine=SparkEngine(spark)).shared
        ctx = Context(shared, "simulate", simulate.JOB.reads, Scope(), shared.setup.register)
        ours = best_of(3, lambda: simulate.run(ctx), time.perf_counter)

        # The rival is given its scenarios ready made, and does no more than the product and a partition.
        books, settings = ctx.table(BOOKS).frame, ctx.config.simulate
        changes = {
            book.as_of: book.unit_changes(
                ctx.market, simulate.moves.simulated_moves(settings, 1, ctx.market, book, "monte_carlo").moves
            )
            for book in read_books(books.where("bank_id = 'B00000'").toPandas(), ctx.rulebooks)
        }

        def one_bank_date(rows):
            gaps = np.frombuffer(rows["gaps"][0]).reshape(2, -1).sum(axis=0)
            losses = np.partition(-(changes[rows["as_of"][0]] @ gaps), 9899)
            return pd.DataFrame({"var": [losses[9899]], "es": [losses[9900:].mean()]})

        start = time.perf_counter()
        each = books.repartition(shared.engine.parallelism, "bank_id", "as_of").groupBy("bank_id", "as_of")
        total = each.applyInPandas(one_bank_date, "var double, es double").groupBy().sum().first()
        theirs = time.perf_counter() - start
        base_var = shared.results[RISK]["simulate"].frame.groupBy().sum("var_base_flows").first()
        np.testing.assert_allclose(total[0], base_var[0])  # the rival leaves customers' behaviour out
        spark.stop()
    report(
        "Spark stage against a call a bank-date",
        f"{theirs:.1f} s / {ours:.2f} s = {theirs / ours:.1f}x faster",
        "15x",
        theirs >= 15 * ours,
    )


def whole(scale):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        path = write_banks(folder, int(BANKS * scale))
        for case in ("a new warehouse", "the same one again"):
            ours, _ = watch(*IRRBB, "run", path, "--jobs", "eve,simulate", "--set", "engine=spark")
            sizes = {
                name: (
                    query(path, f"SELECT count(*) FROM {name}")[0][0].as_py(),
                    [column.kind for column in stored_tables()[name].stored_columns],
                )
                for name in open_results(path)[0].names()
            }
            (folder / "sizes.json").write_text(json.dumps(sizes))
            bare, _ = watch(sys.executable, "-m", "tests.benchmarks.bare_spark", folder)
            total = sum(rows for rows, _ in sizes.values())
            name = f"whole Spark run into {case}, against a bare script ({len(sizes)} tables, {total:,} rows)"
            report(name, f"{ours:.0f} s / {bare:.0f} s = {ours / bare:.2f}x", "2x at most", ours <= 2 * bare)
        seconds = best_of(
            3, lambda: watch(*IRRBB, "sql", path, "SELECT max(risk_indicator) FROM eve"), time.perf_counter
        )
        report("irrbb sql, start to exit", f"{seconds:.1f} s", "about 1 s", seconds < 1.5)


def growth(scale):
    for engine in ("local", "spark"):
        runs = []
        for count in (int(BANKS * scale), int(10 * BANKS * scale)):
            with tempfile.TemporaryDirectory() as folder:
                path = write_banks(Path(folder), count, {"engine": engine})
                runs.append(watch(*IRRBB, "run", path, "--jobs", "eve,simulate", workers_only=True))
        (seconds, memory), (more_seconds, more_memory) = runs
        figure = f"{more_seconds:.0f} s / {seconds:.0f} s = {more_seconds / seconds:.1f}x"
        report(f"{engine}: ten times the banks, time", figure, "11x at most", more_seconds <= 11 * seconds)
        report(f"{engine}: largest worker", f"{memory / 1e6:.0f} MB", "under 1,000 MB", 0 < memory < 1e9)
        name = f"{engine}: ten times the banks, largest worker"
        report(name, f"{more_memory / 1e6:.0f} MB", f"{memory / 1e6:.0f} MB at most", more_memory <= memory)


if __name__ == "__main__":
    run_parts(core=core, stage=stage, whole=whole, growth=growth)
