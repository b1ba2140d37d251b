"""What a job's pandas function gives back, and how it is called."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

import pandas as pd
import pyarrow as pa
from threadpoolctl import ThreadpoolController

from irrbb_jobs.tables.schema import Table

Frames = Mapping[Table, pd.DataFrame | Sequence[pd.DataFrame] | None]


def gather(results: Iterable[Frames]) -> defaultdict[Table, list[pd.DataFrame]]:
    """The frames that have rows, by table."""
    gathered: defaultdict[Table, list[pd.DataFrame]] = defaultdict(list)
    for result in results:
        for table, made in result.items():
            gathered[table] += filter(len, [] if made is None else [made] if isinstance(made, pd.DataFrame) else made)
    return gathered


def checked(results: Frames, tables: Sequence[Table]) -> dict[Table, pa.Table]:
    """The tables that have rows, typed and checked against their declarations."""
    made = {table: frames for table, frames in gather([results]).items() if frames}
    if unknown := [table.name for table in made if table not in tables]:
        raise KeyError(f"table {unknown[0]} is not among the outputs")
    return {table: pa.concat_tables(map(table.to_arrow, frames)) for table, frames in made.items()}


@contextmanager
def one_thread() -> Iterator[None]:
    """Each core has a task already, and BLAS rounds alike everywhere only with the same number of threads."""
    with _thread_pools().limit(limits=1):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
