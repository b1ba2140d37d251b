"""Computes jobs in memory, with no warehouse and no MLflow, and gives their tables as frames."""

from collections.abc import Sequence
from contextlib import closing

import pandas as pd
import pyarrow as pa

from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import check_inputs, plan
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.logs.progress import collected_warnings, log
from irrbb_jobs.logs.redaction import redact
from irrbb_jobs.runs.compute import READING, compute
from irrbb_jobs.runs.last_market import market_of
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import JOB, Table
from irrbb_jobs.tables.scope import Scope

_MESSAGES_A_JOB = 100
_NAMES_SHOWN = 3


def in_memory(
    engine: Engine, config: Config, named: Sequence[str] = (), scope: Scope | None = None, market: Market | None = None
) -> Shared:
    """What a run of the `named` jobs, or of all, computes before it writes."""
    jobs, setup = plan(config, named), load_setup(config, scope, engine, market)
    shared = Shared(engine, setup, InputReader(setup, for_a_run=False))
    check_inputs(shared.inputs, jobs)
    compute(shared, jobs, {job.name: setup.scope for job in jobs}, named)
    return shared


def measured(config: Config, named: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The tables that a run would store, by name."""
    _refuse_tables(config, named)
    doubts: list[str] = []
    with closing(LocalEngine()) as engine:
        with collected_warnings(doubts):
            shared = in_memory(engine, without_charts(config), named, market=market_of(config))
        tables = {table.name: frame_of(shared, table) for table in shared.results if table.stored}
    warnings = tables.get(WARNINGS.name, _sorted_frame(WARNINGS, _with_job(WARNINGS.to_arrow(None), "")))
    log_warnings(warnings)
    if doubts:
        read = WARNINGS.to_arrow(pd.DataFrame({"message": [redact(doubt) for doubt in doubts]}))
        warnings = pd.concat([_sorted_frame(WARNINGS, _with_job(read, READING)), warnings])
    return dict(sorted((tables | {WARNINGS.name: warnings.drop_duplicates(ignore_index=True)}).items()))


def without_charts(config: Config) -> Config:
    """The fits of deposits are drawn only for MLflow, and drawing them takes as long as making them."""
    deposits = config.section(DepositSettings).model_copy(update={"logged_segments": 0})
    return config.model_copy(update={"deposits": deposits})


def frame_of(shared: Shared, table: Table) -> pd.DataFrame:
    """All jobs' rows of a table, in the order of its keys. One with several writers has column `job`."""
    made = {job: rows.to_arrow() for job, rows in shared.results.get(table, {}).items()} or {"": table.to_arrow(None)}
    parts = [_with_job(rows, job) if table.shared else rows for job, rows in made.items()]
    return _sorted_frame(table, pa.concat_tables(parts))


def log_warnings(warnings: pd.DataFrame) -> None:
    """Says each message of table `warnings` once, with its job, banks and dates."""
    for job, rows in warnings.groupby("job", sort=False):
        by_message = rows.groupby("message")
        for message, about in list(by_message)[:_MESSAGES_A_JOB]:
            subjects = [str(job), some_named(about["bank_id"], "banks"), some_named(about["as_of"], "dates")]
            log.warning("%s: %s", ", ".join(filter(None, subjects)), message)
        if len(by_message) > _MESSAGES_A_JOB:
            log.warning(
                "%s: and %s more, which a run stores in table `warnings`", job, len(by_message) - _MESSAGES_A_JOB
            )


def _refuse_tables(config: Config, named: Sequence[str]) -> None:
    read = {"banks", "fx", *(item.name for job in plan(config, named) for item in job.inputs)}
    for name, source in config.sources().items():
        if source.table and (name in read or name.startswith("curves.")):
            raise InputError(f"inputs.{name} is a table, and measure starts no Spark; give a frame in its place")


def _with_job(rows: pa.Table, job: str) -> pa.Table:
    return rows.append_column(JOB.name, pa.repeat(job, len(rows)))


def _sorted_frame(table: Table, rows: pa.Table) -> pd.DataFrame:
    keys = [*table.key_names, *([JOB.name] if table.shared else [])]
    rows = rows.sort_by([(name, "ascending") for name in keys]) if keys and len(rows) > 1 else rows
    return rows.to_pandas(use_threads=False)


def some_named(values: pd.Series, plural: str) -> str:
    """The few values by name, or else their number and range."""
    names = sorted(map(str, values.dropna().unique()))
    return (
        " and ".join(names) if len(names) <= _NAMES_SHOWN else f"{len(names):,} {plural} from {names[0]} to {names[-1]}"
    )
