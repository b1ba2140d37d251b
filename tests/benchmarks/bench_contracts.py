"""Speed and memory of the contract projection, and of given cash flows, on synthetic loans.

python -m tests.benchmarks.bench_contracts [--scale 0.01] [--part core|flows|flows_on_spark]
"""

import datetime as dt
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from irrbb_core.contracts import Book, Calendar, project
from irrbb_core.contracts.columns import DAY_COUNTS
from irrbb_core.contracts.projection import MULTIPLIERS
from irrbb_core.rulebooks import load_rulebook
from tests.benchmarks.measuring import IRRBB, best_of, report, run_parts, watch

AS_OF = dt.date(2024, 12, 31)
BUCKETS = load_rulebook("eu_2024").buckets


def annuities(count, seed=1):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "side": "asset",
            "balance": random.uniform(2e4, 5e5, count),
            "rate": random.uniform(0.01, 0.06, count),
            "rate_type": "fixed",
            "end_date": np.datetime64(AS_OF) + random.integers(365, 30 * 365, count),
            "repayment_type": "annuity",
            "repayment_frequency": "1M",
            "day_count": "ACT/365",
            "prepayment_rate": random.uniform(0.02, 0.1, count),
        }
    )


def mixed_book(count, seed=1):
    """The same loans, each changed in one of twelve ways, and under any day count. Half of them prepay."""
    rows, random = annuities(count, seed), np.random.default_rng(seed)
    kind, today, end = random.integers(12, size=count), np.datetime64(AS_OF), rows["end_date"].to_numpy()
    start, ahead = today - random.integers(30, 2000, count), today + random.integers(1, 360, count)

    def among(kinds, values, otherwise=np.nan):
        return np.where(np.isin(kind, kinds), values, otherwise)

    def dates(kinds, values):
        return among(kinds, values, np.datetime64("NaT"))

    return rows.assign(
        day_count=random.choice(DAY_COUNTS, count),
        prepayment_rate=rows["prepayment_rate"].where(random.random(count) < 0.5),
        balloon=among([0], 0.6 * rows["balance"]),
        instalment=among([1], rows["balance"] * (rows["rate"] + 0.02) / 12),
        interest_only_until=dates([2], ahead),
        capitalise_until=dates([3], ahead),
        interest_frequency=among([4], "1M", None),
        repayment_frequency=np.select([kind == 4, kind == 5, kind == 6], ["3M", "1W", "2W"], "1M"),
        first_payment_date=dates([7], start + random.integers(10, 60, count)),
        rate_type=among([8, 9], "floating", "fixed"),
        reset_frequency=among([8], "6M", None),
        spread=0.012,
        end_date=among([9], np.datetime64("NaT"), end),
        repayment_type=among([9], None, "annuity"),
        recovery_date=dates([10], ahead),
        provision=among([10], 0.4 * rows["balance"]),
        start_date=among([11], ahead, start),
        drawdown_rate=among([11], 0.8),
    )


def kernel_flows(contracts):
    """From the frame to bucket sums under the six shocks, in batches of the size that Spark hands over."""
    calendar, cash = Calendar.of(BUCKETS, np.datetime64(AS_OF)), 0
    for low in range(0, len(contracts), 10_000):
        flows = project(Book.from_frame(contracts[low : low + 10_000], AS_OF), calendar, income_buckets=6)
        cash += (flows.principal + flows.interest)[0]
    return np.vstack([cash[0], cash[0] + cash[1:]])


def quantlib_flows(contracts):
    """The same sums. Each schedule is built once, and each distinct prepayment multiplier is applied once."""
    import QuantLib as ql

    today, month = ql.Date(AS_OF.day, AS_OF.month, AS_OF.year), ql.Period("1M")
    calendar = Calendar.of(BUCKETS, np.datetime64(AS_OF))
    last_days, years = calendar.last_days[:-1] + ql.Date(1, 1, 1970).serialNumber(), calendar.years.tolist()
    multipliers = [1.0, *(prepayment for prepayment, _ in MULTIPLIERS.values())]
    cash = {multiplier: [0.0] * len(BUCKETS) for multiplier in multipliers}
    for row in contracts.itertuples():
        end = ql.Date(row.end_date.day, row.end_date.month, row.end_date.year)
        rule = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, ql.Date.isEndOfMonth(end))
        schedule = ql.Schedule(today - 40, end, month, ql.NullCalendar(), *rule)
        schedule = schedule.after(schedule.previousDate(today + 1))
        owed = ql.sinkingNotionals(month * (len(schedule) - 1), ql.Monthly, row.rate, row.balance)
        coupons = ql.FixedRateLeg(schedule, ql.Actual365Fixed(), owed[:-1], [row.rate], ql.Unadjusted)
        days = [day.serialNumber() for day in schedule]
        buckets = np.searchsorted(last_days, days[1:])
        # Years from the last payment by each bucket's end to its midpoint, for which prepaid principal earns more.
        paid_until = np.array(days)[np.searchsorted(days, last_days, "right") - 1] - today.serialNumber()
        more_years = [*(BUCKETS.times[:-1] - paid_until / 365), 0.0]
        interest = np.bincount(buckets, [coupon.amount() for coupon in coupons]).tolist()
        due = np.bincount(buckets, -np.diff(owed)).tolist()
        for multiplier, sums in cash.items():
            balance = contractual = row.balance
            for k in range(len(due)):
                share = balance / contractual
                prepaid = min(balance * row.prepayment_rate * multiplier * years[k], balance - share * due[k])
                sums[k] += share * (due[k] + interest[k]) + prepaid * (1 + row.rate * more_years[k])
                balance, contractual = balance - share * due[k] - prepaid, contractual - due[k]
    return np.array([cash[multiplier] for multiplier in multipliers])


def per_second(function, contracts):
    return len(contracts) / best_of(1, lambda: function(contracts))


def core(scale):
    contracts = annuities(max(int(500_000 * scale), 2000))
    sample = contracts[: max(int(1000 * scale), 100)]
    np.testing.assert_allclose(kernel_flows(sample), quantlib_flows(sample), rtol=1e-8, atol=1e-6)
    # In turns, so that a slow spell of the machine hits both.
    rounds = [(per_second(kernel_flows, contracts), per_second(quantlib_flows, sample)) for _ in range(7)]
    ours, theirs = np.median(rounds, axis=0)
    report("contracts a second on one core, checks included", f"{ours:,.0f}", "500,000 or more", ours >= 500_000)
    report(f"against QuantLib's {theirs:,.0f} a second", f"{ours / theirs:,.0f}x", "300x", ours >= 300 * theirs)
    book = mixed_book(len(contracts))
    mixed = np.median([per_second(kernel_flows, book) for _ in range(7)])
    report("the same for a book that mixes all the terms", f"{mixed:,.0f}", "300,000 or more", mixed >= 300_000)


def write_one_bank(folder, count):
    """One Parquet file. A twentieth of the contracts float, with a floor."""
    from tests.jobs.harness import write_case

    parts = []
    for low in range(0, count, 250_000):
        rows = annuities(min(250_000, count - low), seed=low)
        floats = rows.index % 20 == 0
        rows = rows.assign(
            bank_id="ONE",
            as_of=np.datetime64(AS_OF),
            contract_id=(rows.index + low).astype(str),
            currency="EUR",
            rate_type=np.where(floats, "floating", "fixed"),
            next_repricing_date=np.where(floats, np.datetime64("2025-03-31"), np.datetime64("NaT")),
            spread=0.012,
            floor=np.where(floats, 0.012, np.nan),
        )
        parts.append(pa.Table.from_pandas(rows))
    pq.write_table(pa.concat_tables(parts), folder / "contracts.parquet", row_group_size=250_000)
    return write_case(
        folder,
        curves={"EUR": pd.DataFrame({"date": [AS_OF], "3M": 2.5, "30Y": 3.0})},
        banks=pd.DataFrame({"bank_id": ["ONE"], "as_of": AS_OF, "tier1": 5e4 * count}),
        contracts={"path": "contracts.parquet", "rate_unit": "fraction"},
    )


def write_cash_flows(folder, count):
    """One Parquet file: 200 monthly rows for each loan, in 20 products, each loan with its own customer."""
    from tests.jobs.harness import write_case

    random, writer = np.random.default_rng(1), None
    for low in range(0, count, 1_000_000):
        loan, payment = np.divmod(np.arange(low, min(low + 1_000_000, count)), 200)
        same = {"bank_id": "ONE", "as_of": AS_OF, "currency": "EUR", "side": "asset"}
        rows = pa.table(
            {name: pa.repeat(value, len(loan)) for name, value in same.items()}
            | {name: pa.array(loan).cast("string") for name in ("contract_id", "counterparty_id")}
            | {
                "product": pa.array(loan % 20).cast("string"),
                "date": np.datetime64(AS_OF) + 1 + loan % 30 + 30 * payment,
            }
            | {name: random.uniform(100, 900, len(loan)).round(2) for name in ("principal", "interest")}
        )
        writer = writer or pq.ParquetWriter(folder / "cash_flows.parquet", rows.schema)
        writer.write_table(rows, row_group_size=250_000)
    writer.close()
    return write_case(
        folder,
        curves={"EUR": pd.DataFrame({"date": [AS_OF], "3M": 2.5, "30Y": 3.0})},
        banks=pd.DataFrame({"bank_id": ["ONE"], "as_of": AS_OF, "tier1": 100.0 * count}),
        cash_flows="cash_flows.parquet",
    )


def cash_flows(engine, scale):
    from irrbb_jobs.results import query

    seconds = []
    for count in (int(10_000_000 * scale), int(50_000_000 * scale)):
        with tempfile.TemporaryDirectory() as folder:
            path = write_cash_flows(Path(folder), count)
            taken, memory = watch(*IRRBB, "run", path, "--jobs", "eve", "--set", f"engine={engine}")
            sql = "SELECT cash_flows_in, count(*) AS results FROM contract_reconciliation, eve_by_product GROUP BY 1"
            assert query(path, sql).to_pylist() == [{"cash_flows_in": count, "results": 6 * 20}]
        seconds.append(taken)
        name = f"{count:,} cash flows to eve, engine {engine}, in {taken:.0f} s: largest process but the JVM"
        report(name, f"{memory / 1e6:,.0f} MB", "under 1,000 MB", 0 < memory < 1e9)
    growth = seconds[1] / seconds[0]
    report("five times the rows take", f"{growth:.1f}x the time", "5.5x at most", growth <= 5.5)


if __name__ == "__main__":
    run_parts(core=core, flows=partial(cash_flows, "local"), flows_on_spark=partial(cash_flows, "spark"))
