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
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_BALANCE_LIMITS, DEPOSIT_CONCENTRATION
from irrbb_jobs.tables.schema import Column, Table

_LABELS = [*DEPOSIT_CONCENTRATION.key_names, "category"]
_CELL = Column("cell", "long", "A 63-bit hash of the labels")
_MEASURED = Table(
    "measured",
    "DEPOSIT_CONCENTRATION without its labels",
    (_CELL,),
    tuple(column for column in DEPOSIT_CONCENTRATION.values if column.name not in _LABELS),
    stored=False,
)
_BY_LIMIT = Table(
    "by_limit",
    "DEPOSIT_BALANCE_LIMITS without its labels",
    (_CELL, DEPOSIT_BALANCE_LIMITS.keys[-1]),
    DEPOSIT_BALANCE_LIMITS.values,
    stored=False,
)
_CELLS_A_BATCH = 2_000


def reduce_accounts(ctx: Context, accounts: Rows, settings: DepositSettings) -> tuple[Rows, Rows]:
    """DEPOSIT_CONCENTRATION and DEPOSIT_BALANCE_LIMITS from the accounts input."""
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
    order = ["cell", "balance", "interest"]
    scanned = ctx.by_batches(partial(scan_customers, settings), [_MEASURED, _BY_LIMIT], customers, order)
    labels = accounts.select("cell", *_LABELS).distinct()
    measured = ctx.keep(scanned[_MEASURED].join(labels, ["cell"], how="inner"))
    limits = scanned[_BY_LIMIT].join(measured.select("cell", *_LABELS), ["cell"], how="inner")
    return measured.select(*DEPOSIT_CONCENTRATION.names), limits.select(*DEPOSIT_BALANCE_LIMITS.names)


def scan_customers(settings: DepositSettings, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """`batches` hold customers sorted by `cell`, then by balance."""
    cells = groupby(_parts(batches), itemgetter(0))
    measured = (_measure(settings, cell, map(itemgetter(1), parts)) for cell, parts in cells)
    while some := list(islice(measured, _CELLS_A_BATCH)):
        rows, limits = zip(*some, strict=True)
        columns = {name: np.concatenate([each[name] for each in limits]) for name in _BY_LIMIT.names}
        yield {_MEASURED: pd.DataFrame(list(rows)), _BY_LIMIT: pd.DataFrame(columns)}


def _parts(batches: Iterable[pd.DataFrame]) -> Iterator[tuple[int, np.ndarray]]:
    """Each run of customers in one cell, as (balance, interest, rated, accounts, intragroup) × customers."""
    for batch in filter(len, batches):
        cells = batch["cell"].to_numpy()
        values = batch[["balance", "interest", "rated", "accounts", "intragroup"]].astype(float).to_numpy().T
        starts = np.flatnonzero(cells[1:] != cells[:-1]) + 1
        yield from zip(cells[[0, *starts]].tolist(), np.split(values, starts, axis=1), strict=True)


def _measure(
    settings: DepositSettings, cell: int, parts: Iterable[np.ndarray]
) -> tuple[dict[str, object], dict[str, np.ndarray]]:
    """The cell's row of _MEASURED, and its columns of _BY_LIMIT."""
    scan, inside = ConcentrationScan(settings.top_customers, settings.top_share, settings.balance_limits), 0.0
    for balances, interest, rated, accounts, intragroup in parts:
        outside = intragroup == 0
        scan.add(balances[outside], interest[outside], rated[outside], accounts[outside])
        inside = np.cumsum([inside, *balances[~outside]])[-1]
    result, limits = scan.result(), scan.by_limit()
    row = {
        "cell": cell,
        **asdict(result),
        "status": "ok" if result.meets_limit else "too_small",
        "intragroup_balance": inside,
        "equivalent_customers": result.equivalent_customers,
    }
    return row, limits | {
        "cell": np.full(len(limits["upper_limit"]), cell),
        "customers": limits["customers"].astype(int),
    }
