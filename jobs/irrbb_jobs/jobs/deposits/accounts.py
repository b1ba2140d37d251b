"""Reduces account rows to one row a segment and month. No worker ever holds more than a batch of customers."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import groupby, islice
from operator import itemgetter

import numpy as np
import pandas as pd

from irrbb_core.deposits import ConcentrationScan
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_CONCENTRATION
from irrbb_jobs.tables.schema import Column, Table

_LABELS = [*DEPOSIT_CONCENTRATION.key_names, "category"]
_MEASURED = Table(
    "measured",
    "DEPOSIT_CONCENTRATION without its labels",
    (Column("cell", "long", "A 63-bit hash of the labels"),),
    tuple(column for column in DEPOSIT_CONCENTRATION.values if column.name not in _LABELS),
    stored=False,
)
_ROWS_A_BATCH = 10_000


def reduce_accounts(ctx: Context, accounts: Rows, settings: DepositSettings) -> Rows:
    """DEPOSIT_CONCENTRATION from the accounts input."""
    # One number a customer is far cheaper than six labels to shuffle, sort and hand to Python.
    accounts = accounts.assign(cell=ctx.hash_of(_LABELS))
    customers = accounts.aggregate(
        ["cell", "customer_id"],
        # Sums have no fixed order. Rounding keeps their last bits from parting equal customers at the limit.
        balance="rint(sum(balance) * 1e9) / 1e9",
        interest="sum(balance * coalesce(rate, 0))",
        rated="sum(CASE WHEN rate IS NULL THEN 0 ELSE balance END)",
        accounts="count(*)",
        intragroup="max(intragroup)",
    ).drop("customer_id")
    scanned = ctx.by_batches(partial(scan_customers, settings), [_MEASURED], customers, ["cell", "balance", "interest"])
    labels = accounts.select("cell", *_LABELS).distinct()
    return scanned[_MEASURED].join(labels, ["cell"], how="inner").select(*DEPOSIT_CONCENTRATION.names)


def scan_customers(settings: DepositSettings, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """`batches` hold customers sorted by `cell`, then by balance."""
    cells = groupby(_parts(batches), itemgetter(0))
    rows = (_measure(settings, cell, map(itemgetter(1), parts)) for cell, parts in cells)
    while some := list(islice(rows, _ROWS_A_BATCH)):
        yield {_MEASURED: pd.DataFrame(some)}


def _parts(batches: Iterable[pd.DataFrame]) -> Iterator[tuple[int, np.ndarray]]:
    """Each run of customers in one cell, as (balance, interest, rated, accounts, intragroup) × customers."""
    for batch in filter(len, batches):
        cells = batch["cell"].to_numpy()
        values = batch[["balance", "interest", "rated", "accounts", "intragroup"]].astype(float).to_numpy().T
        starts = np.flatnonzero(cells[1:] != cells[:-1]) + 1
        yield from zip(cells[[0, *starts]].tolist(), np.split(values, starts, axis=1), strict=True)


def _measure(settings: DepositSettings, cell: int, parts: Iterable[np.ndarray]) -> dict[str, object]:
    scan, inside = ConcentrationScan(settings.top_customers, settings.top_share), 0.0
    for balances, interest, rated, accounts, intragroup in parts:
        outside = intragroup == 0
        scan.add(balances[outside], interest[outside], rated[outside], accounts[outside])
        inside = np.cumsum([inside, *balances[~outside]])[-1]
    result = scan.result()
    return {
        "cell": cell,
        **asdict(result),
        "status": "ok" if result.meets_limit else "too_small",
        "intragroup_balance": inside,
        "equivalent_customers": result.equivalent_customers,
    }
