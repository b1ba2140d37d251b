"""`irrbb what-if` and `irrbb_jobs.measure`, on the example bank and on synthetic loans.

python -m tests.benchmarks.bench_what_if [--scale 0.1] [--part measure|example|contracts]
"""

import logging
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_jobs import measure
from irrbb_jobs.demo.starter import write_starter
from tests.benchmarks.bench_contracts import AS_OF, annuities
from tests.benchmarks.measuring import IRRBB, best_of, report, run_parts, watch

SWAP = """contract_id,currency,side,balance,rate,rate_type,end_date,repayment_type,repayment_frequency,\
next_repricing_date,off_balance
S1,EUR,liability,{size},2.5,fixed,2029-12-31,bullet,1Y,,true
S1,EUR,asset,{size},2.7,floating,2029-12-31,bullet,6M,2025-06-30,true
"""


def warm_call(scale):
    logging.getLogger("irrbb").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        path = write_starter(Path(scratch))
        times = [best_of(1, lambda: measure(path, ["eve", "nii", "simulate"]), time.perf_counter) for _ in range(12)]
    seconds = statistics.median(times[1:])
    report("measure, warm: EVE, NII and VaR of the example bank", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)


def example(scale):
    with tempfile.TemporaryDirectory() as scratch:
        path, swap, rows = write_starter(Path(scratch)), Path(scratch, "swap.csv"), Path(scratch, "rows.csv")
        swap.write_text(SWAP.format(size=100))
        rows.write_text("currency,side,band,amount\nEUR,asset,10Y,50\n")
        check = median_time("check", path)
        for question in (["--ladder", rows], ["--contracts", swap], ["--change", "rulebooks.eu_2024.floor=none"]):
            seconds = median_time("what-if", path, *question)
            name = f"what-if {question[0]} on the example bank, {seconds:.1f} s against {check:.1f} s of irrbb check"
            report(name, f"{seconds / check:.2f}x the time", "2x at most", seconds <= 2 * check)


def median_time(*arguments):
    """The first run after an installation compiles the kernels."""
    return statistics.median(watch(*IRRBB, *arguments)[0] for _ in range(5))


def write_loans(folder, count):
    """The example bank with monthly annuities that prepay, and capital to match."""
    path, loans = write_starter(folder), annuities(count)
    ids = {"bank_id": "A", "as_of": AS_OF, "contract_id": np.arange(count).astype(str), "currency": "EUR"}
    percent = {name: 100 * loans[name] for name in ("rate", "prepayment_rate")}
    loans.assign(**ids, **percent).to_parquet(folder / "contracts.parquet", index=False)
    total = loans["balance"].sum()
    pd.DataFrame([{"bank_id": "A", "as_of": AS_OF, "tier1": total / 5}]).to_csv(folder / "banks.csv", index=False)
    (folder / "swap.csv").write_text(SWAP.format(size=round(total / 4)))
    path.write_text(path.read_text().replace("# contracts:", "contracts:"))
    return path


def contracts(scale):
    count = int(1_000_000 * scale)
    with tempfile.TemporaryDirectory() as scratch:
        small, folder = Path(scratch, "small"), Path(scratch, "large")
        watch(*IRRBB, "what-if", write_loans(small, 100))  # compiles the kernels
        path = write_loans(folder, count)
        for flag, value in [
            ("--contracts", folder / "swap.csv"),
            ("--change", "rulebooks.eu_2024.deposit_rule=sight"),
            ("--change", "contracts.prepayment_multiplier=1.5"),
        ]:
            seconds, size = watch(*IRRBB, "what-if", path, flag, value)
            name = f"what-if {flag} {Path(value).name} on {count:,} contracts, start to exit"
            report(name, f"{seconds:.1f} s, {size / 2**20:.0f} MB", "20 s", seconds <= 20)


if __name__ == "__main__":
    run_parts(measure=warm_call, example=example, contracts=contracts)
