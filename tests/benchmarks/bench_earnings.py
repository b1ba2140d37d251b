"""Speed and memory of job `earnings` on synthetic loans: 36 months × 5 scenarios on a constant balance sheet.

python -m tests.benchmarks.bench_earnings [--scale 0.1] [--part core|run]
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from irrbb_core.contracts import Book
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.dates import add_months
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.curves import CurveHistory
from irrbb_core.earnings.accruals import INTEREST
from irrbb_core.earnings.contracts import Contracts
from irrbb_core.earnings.paths import Paths
from irrbb_core.earnings.settings import EarningsSettings
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.engine.frames import one_thread
from tests.benchmarks.bench_contracts import AS_OF, mixed_book
from tests.benchmarks.measuring import IRRBB, best_of, report, run_parts, watch

SETTINGS = {"months": 36, "balance_sheets": ["constant"], "ramp_months": [12]}
RATE, MONTHS = 0.03, range(36)
# The share of +200 bp in each month: the base, the parallel pair, and the pair as ramps.
SHOCKS = [
    [sign * (min(month / 12, 1) if ramp else 1) for month in MONTHS]
    for sign, ramp in ((0, 0), (1, 0), (-1, 0), (1, 1), (-1, 1))
]


def plain_loans(count, seed=1):
    """Monthly annuities that pay on month ends, which spares the loop all calendar work. A third of them float."""
    random = np.random.default_rng(seed)
    left, age, floats = random.integers(12, 300, count), random.integers(0, 10, count) * 6, random.random(count) < 1 / 3
    today = np.full(count, np.datetime64(AS_OF))
    terms = {
        "balance": random.uniform(2e4, 5e5, count),
        "rate": random.uniform(0.025, 0.05, count),
        "rate_type": np.where(floats, "floating", "fixed"),
        "start_date": add_months(today, -age),
        "end_date": add_months(today, left),
        "reset_frequency": np.where(floats, "6M", None),
        "prepayment_rate": random.uniform(0.02, 0.1, count),
    }
    same = {"side": "asset", "repayment_type": "annuity", "repayment_frequency": "1M", "spread": 0.012}
    return pd.DataFrame(terms | same).assign(floor=0.025, cap=0.055, left=left, months=left + age)


def plain_loop(loans):
    """The same interest by scenario and month, one loan at a time. On a flat curve a par rate needs no sum."""
    interest = [[0.0 for _ in MONTHS] for _ in SHOCKS]
    for loan in loans.itertuples():
        floats, growth = loan.rate_type == "floating", 1 + loan.rate / 12
        owed = [max(1 - growth ** (month - loan.left), 0) / (1 - growth**-loan.left) for month in MONTHS]
        left = [max(1 - growth ** (age - loan.months), 0) / (1 - growth**-loan.months) for age in MONTHS]
        left = [share * (1 - loan.prepayment_rate / 12) ** age for age, share in enumerate(left)]
        years = 0.5 if floats else 1 / 12
        for shock, sums in zip(SHOCKS, interest, strict=True):
            coupons = [math.expm1((RATE + 0.02 * share) * years) / years + loan.spread for share in shock]
            if floats:
                coupons = [min(max(coupon, loan.floor), loan.cap) for coupon in coupons]
            kept, volumes = loan.balance, []
            for month in MONTHS:
                prepaid = loan.prepayment_rate * (1 - 0.2 * shock[month]) / 12
                balance, kept = owed[month] * kept * (1 - prepaid / 2), kept * (1 - prepaid)
                earned = balance * (coupons[month - month % 6] if floats and month >= 6 else loan.rate)
                for born, volume in enumerate(volumes):
                    outstanding = volume * left[month - born]
                    balance += outstanding
                    earned += outstanding * coupons[month - (month - born) % 6 if floats else born]
                volumes.append(loan.balance - balance)
                sums[month] += (earned + volumes[-1] * coupons[month]) / 12
    return np.array(interest)


def projected(loans):
    """From the frame to the sums, checks included, in chunks of the size that the job takes."""
    curve = CurveHistory("EUR", np.array([AS_OF], "M8[D]"), np.array([1.0]), np.array([[RATE]]))
    paths, total = Paths(load_rulebook("eu_2024"), curve, AS_OF, EarningsSettings(**SETTINGS)), 0
    for low in range(0, len(loans), 50_000):
        rows = loans[low : low + 50_000]
        book = Book.from_frame(rows, AS_OF)
        contracts = Contracts.of(book, Columns(rows, book.as_of), np.zeros(len(rows), int), ContractSettings())
        total += contracts.accrue(paths, 1).amounts[0, INTEREST].sum(axis=0)
    return total


def each(function, loans):
    with one_thread():  # as in a job; an idle BLAS thread spins, which would count as processor time
        return best_of(1, lambda: function(loans)) / len(loans)


def core(scale):
    loans = plain_loans(max(int(200_000 * scale), 20_000))
    np.testing.assert_allclose(projected(loans[:200]), plain_loop(loans[:200]), rtol=1e-10)
    # In turns, so that a slow spell of the machine hits both.
    ours, loop = np.median([(each(projected, loans), each(plain_loop, loans[:200])) for _ in range(5)], axis=0)
    name = f"{1e6 * ours:.1f} µs a contract on one core, against a plain loop's {1e6 * loop:,.0f} µs"
    report(name, f"{loop / ours:,.0f}x", "100x", loop >= 100 * ours)


def run(scale):
    """Contracts that mix all the terms, in 20 products. The floaters have a cap and a floor."""
    from irrbb_jobs.results import query
    from tests.jobs.harness import write_case

    count = int(1_000_000 * scale)
    rows = mixed_book(count).assign(bank_id="ONE", as_of=np.datetime64(AS_OF), currency="EUR")
    rows = rows.assign(contract_id=rows.index.astype(str), product=(rows.index % 20).astype(str))
    limited = rows["reset_frequency"].notna()
    with tempfile.TemporaryDirectory() as folder:
        rows.assign(floor=np.where(limited, 0.01, np.nan), cap=np.where(limited, 0.06, np.nan)).to_parquet(
            Path(folder, "contracts.parquet"), row_group_size=250_000
        )
        path = write_case(
            Path(folder),
            {"earnings": SETTINGS},
            curves={"EUR": pd.DataFrame({"date": [AS_OF], "3M": 2.5, "30Y": 3.0})},
            banks=pd.DataFrame({"bank_id": ["ONE"], "as_of": AS_OF, "tier1": 5e4 * count}),
            contracts={"path": "contracts.parquet", "rate_unit": "fraction"},
        )
        seconds, memory = watch(*IRRBB, "run", path, "--jobs", "earnings")
        assert query(path, "SELECT count(nii) AS months FROM earnings").to_pylist() == [{"months": 5 * 36}]
    report(f"{count:,} contracts to earnings, start to exit", f"{seconds:.1f} s", "30 s for a million", seconds <= 30)
    report("its largest process", f"{memory / 1e6:,.0f} MB", "under 1,000 MB", 0 < memory < 1e9)


if __name__ == "__main__":
    run_parts(core=core, run=run)
