"""Both engines against the first release, from start to exit. The release comes from this clone's git history."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_jobs.demo.starter import write_starter
from irrbb_jobs.results import query
from tests.benchmarks.bench_contracts import write_one_bank
from tests.benchmarks.bench_deposits import AS_OF, write_accounts
from tests.benchmarks.bench_main import BANKS, write_banks
from tests.benchmarks.measuring import IRRBB, report, run_parts, watch
from tests.jobs.demo.test_release_results import ARCHIVE
from tests.jobs.harness import write_case

RELEASE = "3c987f0"
RELEASED_JOBS = "contracts,deposits,positions,backtest,eve,nii,pc_var,simulate,equity,deposit_effects,explain"
ROOT = Path(__file__).parents[2]


@cache
def release_folder():
    """It is kept, so that its compiled kernels are. The first time, a run of the demo compiles both sides'."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not (folder / "warm").exists():
        packed = subprocess.check_output(["git", "archive", RELEASE, "irrbb_core", "jobs"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        with tempfile.TemporaryDirectory() as scratch:
            watch(*IRRBB, "demo", Path(scratch, "old"), **in_folder(folder))
            watch(*IRRBB, "demo", Path(scratch, "new"))
        (folder / "warm").touch()
    return folder


def in_folder(folder):
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'jobs'}"}}


def timed(side, path, *flags):
    """`side` is "release" or an engine. Each has its own copy of the inputs, and so its own warehouse."""
    own = path.parent.with_name(side)
    if not own.exists():
        shutil.copytree(path.parent, own, copy_function=os.link)
    if side == "release":
        return watch(*IRRBB, "run", own / path.name, *flags, **in_folder(release_folder()))
    return watch(*IRRBB, "run", own / path.name, *flags, "--set", f"engine={side}")


def compare(name, path, targets, *flags, checked=None):
    """With `checked`, a query whose numbers every side must agree on, memory is reported too."""
    before, _ = timed("release", path, *flags)
    for engine, target in targets.items():
        seconds, memory = timed(engine, path, *flags)
        figure = f"{before:.1f} s / {seconds:.1f} s = {before / seconds:.2f}x faster"
        report(f"{name}, {engine}", figure, f"{target}x", before >= target * seconds)
        if checked:
            report("  largest process but the JVM", f"{memory / 1e6:,.0f} MB", "under 1,000 MB", memory < 1e9)
            old, new = (query(path.parent.with_name(side) / path.name, checked) for side in ("release", engine))
            np.testing.assert_allclose(new.to_pandas().astype(float), old.to_pandas().astype(float), rtol=1e-9)


def example(scale):
    """Each side runs its own example. Today's has settings that the release does not know, and more jobs."""
    with tempfile.TemporaryDirectory() as scratch:
        watch(*IRRBB, "init", Path(scratch, "release"), **in_folder(release_folder()))
        path = write_starter(Path(scratch, "inputs"))
        for case in ("a new warehouse", "again"):
            compare(f"the example of irrbb init, {case}", path, {"local": 6})


def demo(scale):
    for case, flags in (("all jobs", ()), ("the release's jobs", ("--jobs", RELEASED_JOBS))):
        with tempfile.TemporaryDirectory() as scratch, tarfile.open(ARCHIVE) as archive:
            archive.extractall(Path(scratch, "inputs"), filter="data")
            compare(f"the release's demo inputs, {case}", Path(scratch, "inputs", "irrbb.yml"), {"local": 1.8}, *flags)


def own_demo(scale):
    with tempfile.TemporaryDirectory() as scratch:
        before, _ = watch(*IRRBB, "demo", Path(scratch, "release"), **in_folder(release_folder()))
        seconds, _ = watch(*IRRBB, "demo", Path(scratch, "local"))
    figure = f"{before:.1f} s / {seconds:.1f} s = {before / seconds:.2f}x faster"
    report("each side's irrbb demo, with the report", figure, "faster, and under 180 s", seconds < min(before, 180))


def banks(scale):
    with tempfile.TemporaryDirectory() as scratch:
        count = int(BANKS * scale)
        path = write_banks(Path(scratch, "inputs"), count)
        compare(f"{count:,} banks × 10 dates", path, {"local": 3, "spark": 1.2}, "--jobs", "eve,simulate")


def contracts(scale):
    with tempfile.TemporaryDirectory() as scratch:
        count, folder = int(5_000_000 * scale), Path(scratch, "inputs")
        folder.mkdir()
        checked = "SELECT contracts_in, principal_slotted FROM contract_reconciliation"
        path = write_one_bank(folder, count)
        compare(f"{count:,} contracts", path, {"local": 1, "spark": 1}, "--jobs", "eve,nii", checked=checked)


def accounts(scale):
    with tempfile.TemporaryDirectory() as scratch:
        count, folder = int(10_000_000 * scale), Path(scratch, "inputs")
        banks = pd.DataFrame({"bank_id": ["A"], "as_of": AS_OF, "tier1": 1e9})
        path = write_case(folder, banks=banks, accounts="accounts")
        write_accounts(folder / "accounts", count)
        checked = "SELECT customers, balance, modelled_balance FROM deposit_concentration ORDER BY segment"
        compare(f"{count:,} accounts", path, {"local": 1, "spark": 1}, "--jobs", "deposits", checked=checked)


if __name__ == "__main__":
    run_parts(example=example, demo=demo, own_demo=own_demo, banks=banks, contracts=contracts, accounts=accounts)
