"""Streams a part of the contracts through the projection, holding only one chunk and the running sums."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from irrbb_core.books.contract_sums import ANY_RULEBOOK, Model, Sums, add_up_contracts, is_deposit
from irrbb_core.errors import IrrbbError
from irrbb_core.rulebooks import BASE, DEPOSIT_CATEGORIES, SIX
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.contracts.reconciliation import ROUNDING
from irrbb_jobs.jobs.contracts.tables import SLOTTED
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, WARNINGS

TABLES = (CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, CONTRACT_INCOME, SLOTTED, WARNINGS)
CHUNK_ROWS = 50_000
MOST_HELD_NUMBERS = 5_000_000


def stream(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """Rows of TABLES from checked contracts. Their keys may repeat: later jobs add them up."""
    held: dict[tuple[dt.date, str], Sums] = {}
    for chunk in _chunks(batches):
        if doubts := _doubts(chunk):
            yield {WARNINGS: doubts}
        for (day, currency), rows in chunk.groupby(["as_of", "currency"]):
            key = day.date(), currency
            sums = add_up_contracts(model, *key, rows)
            held[key] = held[key] + sums if key in held else sums
        if sum(array.size for sums in held.values() for array in sums.arrays.values()) > MOST_HELD_NUMBERS:
            yield from (_rows(model, *key, held.pop(key)) for key in list(held))
    yield from (_rows(model, *key, sums) for key, sums in held.items())


def _chunks(batches: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """An engine's batches may be too small to repay the fixed cost of a projection."""
    waiting: list[pd.DataFrame] = []
    for batch in batches:
        for low in range(0, len(batch), CHUNK_ROWS):
            waiting.append(batch[low : low + CHUNK_ROWS])
            if sum(map(len, waiting)) >= CHUNK_ROWS:
                yield _stack(waiting)
                waiting = []
    if waiting:
        yield _stack(waiting)


def _stack(batches: list[pd.DataFrame]) -> pd.DataFrame:
    # pd.concat would inspect every cell of a column that is empty throughout.
    columns = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    return pd.DataFrame({name: pd.Series(cells, dtype=cells.dtype) for name, cells in columns.items()}, copy=False)


def _doubts(rows: pd.DataFrame) -> list[pd.DataFrame]:
    deposit = is_deposit(rows)
    misspelt = [name for name in rows["category"].dropna().unique() if name.startswith("nmd")]
    behaviour = (rows["prepayment_rate"] > 0) | (rows["redemption_rate"] > 0)
    highest = rows.groupby(["bank_id", "as_of"])[["prepayment_rate", "redemption_rate"]].transform("max")
    doubts = {
        "prepayment or redemption rates never exceed 1%; like every rate they are in the input's rate_unit": (
            ((highest > 0) & (highest <= 0.01)).any(axis=1)
        ),
        "non-maturity deposits have an end date, which the deposit rule ignores": deposit & rows["end_date"].notna(),
        "a category starts with nmd but is none of the four deposit categories, so its contracts keep their dates": (
            rows["category"].isin(misspelt) & ~deposit
        ),
        "non-maturity deposits have a cap, floor, prepayment or redemption rate, which the deposit rule ignores": (
            deposit & (rows["cap"].notna() | rows["floor"].notna() | behaviour)
        ),
    }
    return [
        rows.loc[doubted, ["bank_id", "as_of"]].drop_duplicates().assign(message=message)
        for message, doubted in doubts.items()
        if doubted.any()
    ]


def _rows(model: Model, as_of: dt.date, currency: str, sums: Sums) -> Frames:
    keys, arrays = sums.keys.assign(as_of=as_of, currency=currency), sums.arrays
    signs = np.where(keys["side"] == "asset", 1.0, -1.0)
    tables = defaultdict(list)
    for name, rulebook in model.rulebooks.items():
        named = keys.assign(rulebook=name)
        principal, interest = (arrays[name, part] * signs[:, None, None] for part in ("principal", "interest"))
        group, case = np.nonzero(principal.any(axis=2) | interest.any(axis=2))
        tables[CONTRACT_FLOWS].append(
            named.iloc[group].assign(
                scenario=np.array((BASE, *SIX), dtype=object)[case],
                principal=list(principal[group, case]),
                interest=list(interest[group, case]),
            )
        )
        group, scenario = np.nonzero(add_ons := arrays[name, "add_on"])
        scenarios = np.array(rulebook.scenario_names, dtype=object)[scenario]
        tables[OPTION_VALUES].append(named.iloc[group].assign(scenario=scenarios, add_on=add_ons[group, scenario]))
        if (name, "base") in arrays:
            vectors = {part: list(arrays[name, part].reshape(len(keys), -1)) for part in ("changes", "basis")}
            tables[CONTRACT_INCOME].append(named.assign(base=arrays[name, "base"], **vectors))
    tables[CONTRACT_ITEMS].append(_deposit_items(model, keys, sums))
    tables[SLOTTED].append(_slotted(model, keys, sums, signs))
    return tables


def _deposit_items(model: Model, keys: pd.DataFrame, sums: Sums) -> pd.DataFrame:
    balance, coupon, margin = (sums.arrays[ANY_RULEBOOK, f"deposit_{part}"] for part in ("balance", "coupon", "margin"))
    if model.contracts.margins == "excluded":
        coupon = coupon - margin
    group, category = np.nonzero(balance)
    return keys.iloc[group].assign(
        category=np.array(DEPOSIT_CATEGORIES, dtype=object)[category],
        band="sight",
        amount=balance[group, category],
        rate=coupon[group, category] / balance[group, category],
    )


def _slotted(model: Model, keys: pd.DataFrame, sums: Sums, signs: np.ndarray) -> pd.DataFrame:
    """What the buckets hold. One figure can stand for all rulebooks and scenarios only if they agree."""
    totals = []
    for name in model.rulebooks:
        by_case = sums.arrays[name, "principal"].sum(axis=2)
        level = by_case[:, :1] + sums.arrays[name, "drawn"][:, None]
        totals += [level, level + by_case[:, 1:]]
    repaid = np.hstack(totals) * signs[:, None]
    if not np.allclose(repaid, repaid[:, :1], rtol=ROUNDING, atol=0):
        raise IrrbbError("the contracts' principal differs between rulebooks or scenarios; this is a fault in irrbb")
    deposits = sums.arrays[ANY_RULEBOOK, "deposit_balance"].sum(axis=1)
    forward = sums.arrays[next(iter(model.rulebooks)), "drawn"] * signs
    return keys.assign(
        principal_slotted=repaid[:, 0] + deposits, principal_deposits=deposits, principal_forward=forward
    )
