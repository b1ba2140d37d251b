"""Reading synthetic files, against the first release and against their size; and `irrbb inspect` on large ones.

python -m tests.benchmarks.bench_readers [--scale 0.1] [--part release|growth|check|inspect]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.bench_engines import in_folder, release_folder
from tests.benchmarks.measuring import IRRBB, report, run_parts, watch
from tests.jobs.harness import write_case

# Two timings of the same code differ by this much on a shared machine.
NOISE = 1.05
SETTINGS = {
    "where": {"book": "banking"},
    "missing": ["9999-12-31", -999.99],
    "values": {"repayment_frequency": {"1M": "3M"}},
    "scale": {"balance": 0.01},
}


def contracts(rows):
    random, rows = np.random.default_rng(1), int(rows)
    return pd.DataFrame(
        {
            "bank_id": random.choice(["A", "B", "C"], rows),
            "as_of": "2024-12-31",
            "contract_id": np.char.add("L", np.arange(rows).astype(str)),
            "currency": "EUR",
            "side": random.choice(["asset", "liability"], rows),
            "balance": random.lognormal(11, 1, rows).round(2),
            "rate": random.uniform(1, 6, rows).round(3),
            "end_date": (np.datetime64("2025-01-01") + random.integers(0, 10_000, rows)).astype(str),
            "repayment_frequency": random.choice(["1M", "3M", "1Y"], rows),
            "book": random.choice(["banking", "trading"], rows, p=[0.95, 0.05]),
        }
    )


def write(frame, path):
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
    elif path.suffix == ".xlsx":
        with pd.ExcelWriter(path, engine="xlsxwriter") as writer:
            frame.assign(rate=frame["rate"] / 100).to_excel(writer, index=False)
            writer.sheets["Sheet1"].set_column("G:G", None, writer.book.add_format({"num_format": "0.000%"}))
    else:
        frame.to_csv(
            path, index=False, compression={"method": "gzip", "compresslevel": 1} if path.suffix == ".gz" else None
        )
    return str(path)


def seconds(path, what="contracts", is_release=False, **settings):
    package = "irrbb_jobs.readers" if is_release else "irrbb_jobs.inputs.readers"
    script = Path(__file__).with_name("reading_time.py")
    command = [sys.executable, script, package, what, json.dumps({"path": path, **settings})]
    return float(
        subprocess.check_output(
            command, stderr=subprocess.DEVNULL, **(in_folder(release_folder()) if is_release else {})
        )
    )


def release(scale):
    with tempfile.TemporaryDirectory() as scratch:
        folder, tape = Path(scratch), contracts(1_000_000 * scale)
        (folder / "many").mkdir()
        for number in range(int(300 * scale)):
            write(tape[10 * number : 10 * number + 10], folder / "many" / f"{number}.csv")
        days = pd.bdate_range("1995-01-02", periods=int(7_500 * scale), name="date")
        curve = pd.DataFrame(np.random.default_rng(1).uniform(2, 3, (len(days), 30)).round(4), days)
        curve.rename(columns=lambda at: f"{at + 1}Y").to_csv(folder / "curve.csv")
        for name, path, what in [
            (f"{len(tape):,} contracts in CSV", write(tape, folder / "a.csv"), "contracts"),
            ("the same in Parquet", write(tape, folder / "a.parquet"), "contracts"),
            (f"{len(tape) // 20:,} in a workbook", write(tape[: len(tape) // 20], folder / "a.xlsx"), "contracts"),
            (f"{int(300 * scale)} files of ten rows", str(folder / "many"), "contracts"),
            (f"a curve of {len(days):,} days and 30 tenors", str(folder / "curve.csv"), "curve"),
        ]:
            old, new = seconds(path, what, is_release=True), seconds(path, what)
            figure = f"{new / old:.2f}x the time"
            report(f"{name}, {new:.2f} s against the release's {old:.2f} s", figure, "no slower", new <= NOISE * old)


def growth(scale):
    with tempfile.TemporaryDirectory() as scratch:
        tape = contracts(2_000_000 * scale)
        short, long = (
            seconds(write(rows, Path(scratch, "a.csv.gz")), **SETTINGS) for rows in (tape[: len(tape) // 10], tape)
        )
    name = f"{len(tape):,} contracts in gzip with {', '.join(SETTINGS)}, {long:.2f} s against a tenth's {short:.2f} s"
    report(name, f"{long / short:.1f}x", "linear: under 12x", long < 12 * short)


def check(scale):
    with tempfile.TemporaryDirectory() as scratch:
        folder, tape = Path(scratch), contracts(2_000_000 * scale).assign(rate_type="fixed", repayment_type="annuity")
        banks = pd.DataFrame({"bank_id": ["A", "B", "C"], "as_of": "2024-12-31", "tier1": 1e9})
        curve = pd.DataFrame({"date": ["2024-12-31"], "1Y": 2, "10Y": 3})
        path = write_case(folder, curves={"EUR": curve}, banks=banks, contracts=tape)
        old, new = (watch(*IRRBB, "check", path, **where)[0] for where in (in_folder(release_folder()), {}))
    name = f"irrbb check on {len(tape):,} contracts, start to exit, {new:.1f} s against the release's {old:.1f} s"
    report(name, f"{new / old:.2f}x the time", "no slower", new <= NOISE * old)


def inspect(scale):
    with tempfile.TemporaryDirectory() as scratch:
        tape = contracts(2_000_000 * scale)
        for name, rows in [
            ("a.csv", tape),
            ("a.csv.gz", tape),
            ("a.parquet", tape),
            ("a.xlsx", tape[: len(tape) // 10]),
        ]:
            path = write(rows, Path(scratch, name))
            taken = min(watch(*IRRBB, "inspect", path)[0] for _ in range(3))
            report(
                f"irrbb inspect on {len(rows):,} rows in {name}, start to exit",
                f"{taken:.1f} s",
                "about 2 s",
                taken < 2.5,
            )


if __name__ == "__main__":
    run_parts(release=release, growth=growth, check=check, inspect=inspect)
