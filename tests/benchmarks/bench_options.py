"""What options and behaviour add to the time of a VaR, on synthetic loans.

python -m tests.benchmarks.bench_options [--scale 0.1] [--part var|calls]
"""

import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.bench_contracts import AS_OF, annuities
from tests.benchmarks.measuring import IRRBB, best_of, report, run_parts, watch
from tests.core.markets import wandering
from tests.core.options.cases import CALLABLE, SWAPTION, TABLE, Case

_OPTIONAL = ["cap", "floor", "prepayment_rate"]


def loans(count, seed=1):
    """Monthly annuities. An eighth each have a cap, a floor, a prepayment rate or a prepayment table."""
    rows, random = annuities(count, seed), np.random.default_rng(seed)
    kind = random.integers(8, size=count)
    floats = kind < 3
    return rows.assign(
        bank_id="ONE",
        as_of=np.datetime64(AS_OF),
        contract_id=rows.index.astype(str),
        currency="EUR",
        product=np.where(kind == 3, "mortgages", "loans"),
        rate_type=np.where(floats, "floating", "fixed"),
        spread=random.uniform(0.005, 0.02, count),
        reset_frequency=np.where(floats, random.choice(["3M", "6M", "12M"], count), None),
        next_repricing_date=np.where(
            floats, np.datetime64(AS_OF) + random.integers(1, 90, count), np.datetime64("NaT")
        ),
        cap=np.where(kind == 0, random.uniform(0.04, 0.08, count), np.nan),
        floor=np.where(kind == 1, random.uniform(0, 0.02, count), np.nan),
        prepayment_rate=rows["prepayment_rate"].where(kind == 4),
    )


def write(folder, rows, tables):
    from tests.jobs.harness import write_case

    history = wandering(1)
    folder.mkdir()
    rows.to_parquet(folder / "contracts.parquet", row_group_size=125_000)
    return write_case(
        folder,
        {"contracts": {"prepayment_tables": tables}, "simulate": {"methods": ["monte_carlo"], "scenarios": 10_000}},
        {"EUR": pd.DataFrame(100 * history.zero_rates, columns=["3M", "5Y", "30Y"]).assign(date=history.dates)},
        banks=pd.DataFrame({"bank_id": ["ONE"], "as_of": AS_OF, "tier1": 5e4 * len(rows)}),
        contracts={"path": "contracts.parquet", "rate_unit": "fraction"},
    )


def timed_run(path):
    """Seconds from start to exit, CPU seconds, and the stored VaR with and without options and behaviour."""
    from irrbb_jobs.results import query

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, _ = watch(*IRRBB, "run", path, "--jobs", "simulate", "--set", "engine=local")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    (risk,) = query(path, "SELECT var, var_base_flows FROM risk").to_pylist()
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, risk


def var(scale):
    """Against the same loans with those columns empty and no table."""
    rows, tables = loans(int(1_000_000 * scale)), {"mortgages": TABLE}
    with tempfile.TemporaryDirectory() as name:
        timed_run(write(Path(name, "compiling"), rows[:200], tables))
        base = timed_run(write(Path(name, "base"), rows.assign(**dict.fromkeys(_OPTIONAL, np.nan)), {}))
        full = timed_run(write(Path(name, "full"), rows, tables))
    assert base[2]["var"] == base[2]["var_base_flows"]
    assert full[2]["var"] != full[2]["var_base_flows"]
    print(f"  CPU seconds: {full[1]:.1f} against {base[1]:.1f}, {full[1] / base[1]:.2f}x")
    name = (
        f"{len(rows):,} contracts to a VaR of 10,000 scenarios, {full[0]:.1f} s against {base[0]:.1f} s on base flows"
    )
    report(name, f"{full[0] / base[0]:.2f}x", "1.5x at most", full[0] <= 1.5 * base[0])


def calls(scale):
    """These are priced one by one. There is no target."""
    count = max(int(1000 * scale), 1)
    cases = {
        "ten-year callable bonds": Case([CALLABLE | {"rate": rate} for rate in np.linspace(0.01, 0.06, count)]),
        "swaptions": Case(options=[SWAPTION | {"strike": rate} for rate in np.linspace(0.01, 0.06, count)]),
    }
    for name, case in cases.items():
        print(f"{count:,} {name}: {best_of(2, case.holdings):.2f} CPU seconds under one rulebook", flush=True)


if __name__ == "__main__":
    run_parts(var=var, calls=calls)
