"""Streams a part of the contracts or cash flows through the projection, holding only one chunk and the running sums."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books.contract_sums import Model, add_up_cash_flows, add_up_contracts, add_up_options
from irrbb_core.books.sums import ANY_RULEBOOK, HOLDER, Sums
from irrbb_core.distinct import numbered_groups
from irrbb_core.errors import IrrbbError
from irrbb_core.rulebooks import BASE, SIX
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.contracts.doubts import doubted_cells, doubted_options
from irrbb_jobs.jobs.contracts.reconciliation import ROUNDING
from irrbb_jobs.jobs.contracts.tables import SLOTTED
from irrbb_jobs.jobs.nii.floors import sight_rates
from irrbb_jobs.jobs.nii.tables import CONTRACT_INCOME, SIGHT_RATES
from irrbb_jobs.tables.common import CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, RESPONSES, WARNINGS

TABLES = (CONTRACT_FLOWS, CONTRACT_ITEMS, OPTION_VALUES, RESPONSES, CONTRACT_INCOME, SIGHT_RATES, SLOTTED, WARNINGS)
CHUNK_ROWS = 50_000
MOST_HELD_NUMBERS = 5_000_000


def stream_contracts(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """Rows of TABLES from checked contracts. Their keys may repeat: later jobs add them up."""
    warnings: list[pd.DataFrame] = []
    deposits: list[pd.DataFrame] = []

    def doubted(chunk: pd.DataFrame) -> pd.DataFrame:
        warnings.extend(doubted_cells(model, chunk))
        deposits.append(sight_rates(model.banks, chunk))
        return chunk

    for keys, sums in running_sums(model, add_up_contracts, map(doubted, in_chunks(batches))):
        unprojected = {name: sums.arrays[ANY_RULEBOOK, name] for name in ("deposits", "provisioned", "undrawn")}
        slotted = _slotted(model, keys, sums).assign(
            **{f"principal_{name}": amount for name, amount in unprojected.items()}, interest_slotted=0.0
        )
        slotted["principal_slotted"] += sums.arrays[ANY_RULEBOOK, "sight_balance"]
        yield {**_flow_rows(model, keys, sums), CONTRACT_ITEMS: _sight_items(model, keys, sums), SLOTTED: slotted}
    yield {WARNINGS: warnings, SIGHT_RATES: deposits}


def stream_cash_flows(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """The same from given cash flows."""
    for keys, sums in running_sums(model, add_up_cash_flows, in_chunks(batches)):
        interest = sums.arrays[next(iter(model.rulebooks)), "interest"][:, 0].sum(axis=1) * _signs(keys)
        slotted = _slotted(model, keys, sums).assign(
            principal_deposits=0.0, principal_provisioned=0.0, principal_undrawn=0.0, interest_slotted=interest
        )
        yield {**_flow_rows(model, keys, sums), SLOTTED: slotted}


def stream_options(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    """The same from input `options`. Their flows of zero show that a bank holds something."""
    warnings: list[pd.DataFrame] = []

    def doubted(chunk: pd.DataFrame) -> pd.DataFrame:
        warnings.extend(doubted_options(model, chunk))
        return chunk

    for keys, sums in running_sums(model, add_up_options, map(doubted, in_chunks(batches))):
        zeros = {name: [np.zeros(len(rulebook.buckets))] * len(keys) for name, rulebook in model.rulebooks.items()}
        flows = [keys.assign(rulebook=name, scenario=BASE, principal=own, interest=own) for name, own in zeros.items()]
        yield {**_flow_rows(model, keys, sums), CONTRACT_FLOWS: flows}
    yield {WARNINGS: warnings}


def running_sums(
    model: object, add_up: Callable[..., Iterator[Sums]], chunks: Iterable[pd.DataFrame]
) -> Iterator[tuple[pd.DataFrame, Sums]]:
    """Sums of one date and currency, with their keys in full. They are let go whenever they grow large."""
    held: dict[tuple[dt.date, str], Sums] = {}

    def let_go() -> Iterator[tuple[pd.DataFrame, Sums]]:
        for as_of, currency in list(held):
            sums = held.pop((as_of, currency))
            yield sums.keys.assign(as_of=as_of, currency=currency), sums

    for chunk in chunks:
        for (day, currency), rows in _by_date_and_currency(chunk):
            key = day.date(), currency
            for sums in add_up(model, *key, rows):
                held[key] = held[key] + sums if key in held else sums
                if sum(sums.size for sums in held.values()) > MOST_HELD_NUMBERS:
                    yield from let_go()
    yield from let_go()


def _by_date_and_currency(chunk: pd.DataFrame) -> Iterable[tuple[tuple, pd.DataFrame]]:
    keys = ["as_of", "currency"]
    if len(chunk) and not numbered_groups(chunk, keys).any():  # the usual case, which needs no copy
        return [((chunk["as_of"].iloc[0], chunk["currency"].iloc[0]), chunk)]
    return chunk.groupby(keys)


def in_chunks(batches: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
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


def _signs(keys: pd.DataFrame) -> Floats:
    return np.where(keys["side"] == "asset", 1.0, -1.0)


def _flow_rows(model: Model, keys: pd.DataFrame, sums: Sums) -> Frames:
    arrays, signs = sums.arrays, _signs(keys)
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
        tables[OPTION_VALUES].append(_option_rows(named, rulebook.scenario_names, arrays[name, "options"]))
        if (name, "base") in arrays:
            vectors = {part: list(arrays[name, part].reshape(len(keys), -1)) for part in ("changes", "basis")}
            tables[CONTRACT_INCOME].append(named.assign(base=arrays[name, "base"], **vectors))
    if sums.responses:
        holders = pd.DataFrame(list(sums.responses), columns=["rulebook", *HOLDER])
        cell = keys.iloc[0][["as_of", "currency"]]
        tables[RESPONSES].append(holders.assign(**cell, response=[rows.ravel() for rows in sums.responses.values()]))
    return tables


def _option_rows(keys: pd.DataFrame, scenarios: Sequence[str], values: Floats) -> pd.DataFrame:
    """`values` are group × (all, those after the income horizon) × (the base value, then each scenario's add-on)."""
    group, scenario = np.nonzero(np.outer(values.any(axis=(1, 2)), np.ones(len(scenarios))))
    return keys.iloc[group].assign(
        scenario=np.array(scenarios, dtype=object)[scenario],
        add_on=values[group, 0, 1 + scenario],
        base_value=values[group, 0, 0],
        late_add_on=values[group, 1, 1 + scenario],
        late_base_value=values[group, 1, 0],
    )


def _sight_items(model: Model, keys: pd.DataFrame, sums: Sums) -> pd.DataFrame:
    balance, coupon, margin = (sums.arrays[ANY_RULEBOOK, f"sight_{part}"] for part in ("balance", "coupon", "margin"))
    if model.contracts.margins == "excluded":
        coupon = coupon - margin
    held = balance > 0
    return keys[held].assign(band="sight", amount=balance[held], rate=coupon[held] / balance[held])


def _slotted(model: Model, keys: pd.DataFrame, sums: Sums) -> pd.DataFrame:
    """What the buckets hold. One figure can stand for all rulebooks and scenarios only if they agree."""
    totals, gross = [], np.zeros(len(keys))
    for name in model.rulebooks:
        principal = sums.arrays[name, "principal"]
        by_case = principal.sum(axis=2)
        level = by_case[:, :1] + sums.arrays[name, "drawn"][:, None]
        totals += [level, level + by_case[:, 1:]]
        gross = np.maximum(gross, np.abs(principal[:, 0]).sum(axis=1) + np.abs(level[:, 0]))
    repaid = np.hstack(totals) * _signs(keys)[:, None]
    if not (np.abs(repaid - repaid[:, :1]) <= ROUNDING * gross[:, None]).all():
        raise IrrbbError("the contracts' principal differs between rulebooks or scenarios; this is a fault in irrbb")
    forward = sums.arrays[next(iter(model.rulebooks)), "drawn"] * _signs(keys)
    return keys.assign(principal_slotted=repaid[:, 0], principal_forward=forward)
