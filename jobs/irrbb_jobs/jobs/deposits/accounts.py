"""Reduces account rows to one row a segment and month. No worker ever holds more than a batch of customers."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import groupby, islice
from operator import itemgetter

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from irrbb_core.deposits import ConcentrationScan
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_CONCENTRATION

_KEYS = [*DEPOSIT_CONCENTRATION.key_names, "category"]
_ROWS_A_BATCH = 10_000


def reduce_accounts(accounts: DataFrame, settings: DepositSettings, partitions: int) -> DataFrame:
    """DEPOSIT_CONCENTRATION from the accounts input."""
    balance = F.col("balance")
    unrated = F.max(F.col("rate").isNull() & (balance > 0))
    # Spark adds in no fixed order. Rounding keeps equal customers equal, so that a limit cannot part them by chance.
    customers = accounts.groupBy(*_KEYS, "customer_id").agg(
        (F.rint(F.sum(balance) * 1e9) / 1e9).alias("balance"),
        F.when(~unrated, F.try_divide(F.sum(balance * F.col("rate")), F.sum(balance))).alias("rate"),
        F.count("*").alias("accounts"),
        F.max("intragroup").alias("intragroup"),
    )
    ordered = (
        customers.drop("customer_id").repartition(partitions, *_KEYS).sortWithinPartitions(*_KEYS, "balance", "rate")
    )
    return ordered.mapInPandas(partial(scan_customers, settings), DEPOSIT_CONCENTRATION.spark_schema)


def scan_customers(settings: DepositSettings, batches: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """`batches` hold customers sorted by segment and month, then by balance."""
    rows = (
        _measure(settings, key, map(itemgetter(1), parts)) for key, parts in groupby(_parts(batches), itemgetter(0))
    )
    while some := list(islice(rows, _ROWS_A_BATCH)):
        yield DEPOSIT_CONCENTRATION.to_arrow(pd.DataFrame(some)).to_pandas(types_mapper=pd.ArrowDtype)


def _parts(batches: Iterable[pd.DataFrame]) -> Iterator[tuple[tuple, np.ndarray]]:
    """Each run of customers with the same keys, as an array of (balance, rate, accounts, intragroup) × customers."""
    for batch in filter(len, batches):
        keys = batch[_KEYS].to_numpy(dtype=object, na_value=None)
        values = batch[["balance", "rate", "accounts", "intragroup"]].astype(float).to_numpy().T
        starts = np.flatnonzero((keys[1:] != keys[:-1]).any(axis=1)) + 1
        yield from zip(map(tuple, keys[[0, *starts]]), np.split(values, starts, axis=1), strict=True)


def _measure(settings: DepositSettings, key: tuple, parts: Iterable[np.ndarray]) -> dict[str, object]:
    scan, inside = ConcentrationScan(settings.top_customers, settings.top_share), 0.0
    for balances, rates, accounts, intragroup in parts:
        outside = intragroup == 0
        scan.add(balances[outside], rates[outside], accounts[outside])
        inside = sum(balances[~outside].tolist(), inside)
    result = scan.result()
    return {
        **dict(zip(_KEYS, key, strict=True)),
        **asdict(result),
        "status": "ok" if result.meets_limit else "too_small",
        "intragroup_balance": inside,
        "equivalent_customers": result.equivalent_customers,
    }
