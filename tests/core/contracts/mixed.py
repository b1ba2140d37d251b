"""Seeded synthetic contracts that combine the terms at random."""

import numpy as np
import pandas as pd

from tests.core.contracts.books import AS_OF, DAY_COUNTERS
from tests.core.contracts.twin import Twin, years_of

FREQUENCIES = ["1W", "2W", "1M", "1M", "3M", "4M", "6M", "1Y"]


def mixed_contracts(seed, count, as_of=AS_OF):
    random = np.random.default_rng(seed)
    return pd.DataFrame([_contract(random, pd.Timestamp(as_of)) for _ in range(count)])


def _contract(random, today):
    def sometimes(chance):
        return random.random() < chance

    def between(low, high):
        """A month end, or a day up to the 27th. Hand calculations test the days that may be either."""
        day = low + pd.Timedelta(days=random.integers((high - low).days + 1))
        day = day + pd.offsets.MonthEnd(0) if sometimes(0.3) or day.day > 27 else day
        return min(day, high)

    start = between(today - pd.Timedelta(days=900), today + pd.offsets.MonthEnd(9))
    live = max(start, today) + pd.Timedelta(days=1)
    end = between(live + pd.Timedelta(days=40), live + pd.offsets.MonthEnd(72))
    balance, frequency = random.uniform(1e3, 1e7), random.choice(FREQUENCIES)
    row = {
        "side": random.choice(["asset", "liability"]),
        "balance": balance,
        "rate": random.uniform(-0.01, 0.09),
        "spread": random.uniform(-0.005, 0.03),
        "rate_type": "fixed",
        "start_date": start,
        "end_date": end,
        "repayment_type": random.choice(["bullet", "linear", "annuity", "annuity"]),
        "repayment_frequency": frequency,
        "day_count": random.choice(list(DAY_COUNTERS)),
    }
    soon = min(start + pd.offsets.MonthEnd(9), end)
    if sometimes(0.5):
        row["first_payment_date"] = between(start + pd.Timedelta(days=1), soon)
        row["last_period"] = random.choice([None, "short", "long"])
    if sometimes(0.35):
        row["interest_frequency"] = random.choice(FREQUENCIES)
        row["first_interest_date"] = between(start + pd.Timedelta(days=1), soon) if sometimes(0.3) else None
    for name in ("interest_only_until", "capitalise_until"):
        if sometimes(0.25):
            row[name] = end if sometimes(0.1) else between(start, end)
    if row["repayment_type"] != "bullet" and sometimes(0.3):
        row["balloon"] = balance * random.random()
    elif row["repayment_type"] == "linear" or (row["repayment_type"] == "annuity" and "interest_frequency" not in row):
        row["instalment"] = balance * years_of(frequency) * random.uniform(0.01, 0.6) if sometimes(0.5) else None
    if start > today and sometimes(0.5):
        row["drawdown_rate"] = random.random()
    if sometimes(0.4):
        row |= {"rate_type": "floating", "next_repricing_date": between(live, end), "floor": 0.01, "cap": 0.04}
        row["reset_frequency"] = random.choice([None, "1W", "1M", "3M", "1Y"])
    return row


def flows_of(contracts, as_of=AS_OF):
    """The twin's flows as rows of the `cash_flows` input. A contract's id is its row number."""
    rows = []
    for row in contracts.itertuples():
        twin = Twin(row, as_of)
        principal, interest = twin.flows()
        rows += [
            (row.Index, row.side, np.datetime64(as_of) + days, twin.sign * principal[days], twin.sign * interest[days])
            for days in sorted({*principal, *interest})
        ]
    return pd.DataFrame(rows, columns=["contract_id", "side", "date", "principal", "interest"])
