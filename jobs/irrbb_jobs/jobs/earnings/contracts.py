"""Streams contracts, given cash flows and options through their projections, holding one chunk and the running sums."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import pandas as pd

from irrbb_core.arrays import Ints
from irrbb_core.books.sums import KEYS, Sums, in_groups
from irrbb_core.contracts import Book
from irrbb_core.contracts.columns import Columns
from irrbb_core.earnings.accruals import Accruals
from irrbb_core.earnings.contracts import Contracts
from irrbb_core.earnings.paths import Paths, scenarios_of
from irrbb_core.earnings.repricing import accrue_cash_flows
from irrbb_core.earnings.traded_options import accrue_options
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import CELLS, Context
from irrbb_jobs.jobs.contracts import input as inputs
from irrbb_jobs.jobs.contracts.quarantine import inputs_with_faults
from irrbb_jobs.jobs.contracts.streaming import in_chunks, running_sums
from irrbb_jobs.jobs.earnings.model import ARRAYS, GIVEN_FLOWS, PAY_OUTS, TERMS, Model, accrual_rows
from irrbb_jobs.jobs.earnings.tables import ACCRUALS, HOLDER, SIGHT_BALANCES
from irrbb_jobs.jobs.labels import with_products

_MOST_NUMBERS = 2_000_000  # in one projection, which bounds its memory
_RATE_DECIMALS = 5  # accounts within a tenth of a basis point are added up, at their mean rate


def project_contracts(ctx: Context, model: Model) -> tuple[list[Rows], Rows]:
    """ACCRUALS from each of the three inputs that the config has, and SIGHT_BALANCES."""
    contracts, flows = inputs_with_faults(ctx)
    made, at_sight = [], ctx.create(SIGHT_BALANCES)
    if contracts is not None:
        terms = model.at_its_dates(contracts.where("fault IS NULL")).select(*inputs.TERMS, "source_file")
        rows = with_products(ctx, inputs.CONTRACTS.name, terms).drop("sector", "accounting")
        tables = ctx.add_up(inputs.CONTRACTS, partial(_stream_contracts, model), [ACCRUALS, SIGHT_BALANCES], rows)
        made, at_sight = [tables[ACCRUALS]], tables[SIGHT_BALANCES]
    if flows is not None:
        sound = with_products(ctx, inputs.CASH_FLOWS.name, model.at_its_dates(flows.where("fault IS NULL")))
        banks = ctx.create(CELLS, ctx.setup.register).select("as_of", counterparty_id="bank_id", inside="bank_id")
        sound = sound.join(banks, ["as_of", "counterparty_id"], how="left").assign(counterparty_id="inside")
        by_day = sound.aggregate([*HOLDER, "date"], principal="sum(principal)")
        made.append(ctx.by_batches(partial(_stream, model, GIVEN_FLOWS), [ACCRUALS], by_day)[ACCRUALS])
    if (options := ctx.input(inputs.OPTIONS)) is not None:
        rows = with_products(ctx, inputs.OPTIONS.name, model.at_its_dates(options))
        rows = rows.assign(side="CASE \"position\" WHEN 'bought' THEN 'asset' ELSE 'liability' END")
        made.append(ctx.add_up(inputs.OPTIONS, partial(_stream, model, PAY_OUTS), [ACCRUALS], rows)[ACCRUALS])
    return made, at_sight


def _stream_contracts(model: Model, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    balances = []

    def scheduled(chunk: pd.DataFrame) -> pd.DataFrame:
        if not (at_sight := Columns(chunk).at_sight).any():
            return chunk
        balances.append(_sight_balances(model, chunk[at_sight]))
        return chunk[~at_sight]

    yield from _accruals(model, TERMS, map(scheduled, in_chunks(batches)))
    yield {SIGHT_BALANCES: balances}


def _stream(model: Model, method: str, batches: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    return _accruals(model, method, in_chunks(batches))


def _sight_balances(model: Model, contracts: pd.DataFrame) -> pd.DataFrame:
    held = contracts[contracts["balance"] > 0]
    held = held[[*HOLDER, "category", "floor"]].assign(
        counterparty_id=model.inside(held["counterparty_id"]),
        level=held["rate"].round(_RATE_DECIMALS),
        amount=held["balance"],
        coupon=held["balance"] * held["rate"],
    )
    sums = held.groupby([*HOLDER, "category", "floor", "level"], dropna=False, as_index=False).sum()
    return sums.assign(band="sight", rate=sums["coupon"] / sums["amount"])


def _accruals(model: Model, method: str, chunks: Iterable[pd.DataFrame]) -> Iterator[Frames]:
    for keys, sums in running_sums(model, partial(_add_up, method), chunks):
        keys = keys.assign(method=method, has_level=method != GIVEN_FLOWS)
        by_rulebook = {name: Accruals(*(sums.arrays[name, part] for part in ARRAYS)) for name in model.rulebooks}
        yield {ACCRUALS: [accrual_rows(keys.assign(rulebook=name), own) for name, own in by_rulebook.items()]}


def _add_up(method: str, model: Model, as_of: dt.date, currency: str, rows: pd.DataFrame) -> Iterator[Sums]:
    paths = sum(len(scenarios_of(rulebook, model.settings)) for rulebook in model.rulebooks.values())
    most_groups = 1 + _MOST_NUMBERS // (4 * paths * model.settings.months)
    holders = rows[HOLDER].reindex(columns=KEYS, fill_value=0)
    for part, groups, keys in in_groups(rows, holders, model.banks, most_groups):
        accrue = _projection(method, model, as_of, currency, part, groups)
        made = {name: accrue(model.paths(name, currency, as_of), len(keys)) for name in model.rulebooks}
        yield Sums(keys, {(name, array): getattr(own, array) for name, own in made.items() for array in ARRAYS})


def _projection(
    method: str, model: Model, as_of: dt.date, currency: str, rows: pd.DataFrame, groups: Ints
) -> Callable[[Paths, int], Accruals]:
    """It takes the paths and the number of groups."""
    if method == TERMS:
        rows = model.contracts.with_scaled_prepayment(rows)
        book = Book.from_frame(rows, as_of, model.market.history(currency))
        return Contracts.of(book, Columns(rows, book.as_of), groups, model.contracts).accrue
    accrue = accrue_cash_flows if method == GIVEN_FLOWS else accrue_options
    return lambda paths, count: accrue(paths, rows, groups, count)
