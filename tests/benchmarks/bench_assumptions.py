"""What job `assumptions` adds to a run of `eve` and `nii`, start to exit, on synthetic banks.

python -m tests.benchmarks.bench_assumptions [--scale 0.1] [--part panel|contracts]
"""

import tempfile
from pathlib import Path

from tests.benchmarks.bench_contracts import write_one_bank
from tests.benchmarks.bench_main import BANKS, write_banks
from tests.benchmarks.measuring import IRRBB, report, run_parts, watch


def compare(name, path, most, *settings):
    without, _ = watch(*IRRBB, "run", path, "--jobs", "eve,nii", "--set", "warehouse=without")
    seconds, _ = watch(*IRRBB, "run", path, "--jobs", "assumptions", *settings)
    figure = f"{seconds:.1f} s / {without:.1f} s = {seconds / without:.2f}x"
    report(f"{name}, with job assumptions against without", figure, f"{most}x at most", seconds <= most * without)


def panel(scale):
    with tempfile.TemporaryDirectory() as folder:
        count = int(BANKS * scale)
        compare(f"{count:,} banks at 10 dates", write_banks(Path(folder), count), 2)


def contracts(scale):
    with tempfile.TemporaryDirectory() as folder:
        count = int(1_000_000 * scale)
        path = write_one_bank(Path(folder), count)
        compare(f"{count:,} contracts that prepay, by default", path, 2)
        compare("the same, all moved", path, 5, "--set", f"assumptions.most_contracts={count}")


if __name__ == "__main__":
    run_parts(panel=panel, contracts=contracts)
