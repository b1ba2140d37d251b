"""What a job is given to work with."""

import datetime as dt
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.register import CAPITALS
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.inputs.varied import ADDED, Edit
from irrbb_jobs.tables.common import AS_OF, BANK_ID
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.tables.sql import literal, quoted

BANKS_A_SHARD = 2000
CELL = ["bank_id", "as_of"]
CELLS = Table("cells", "", (BANK_ID, AS_OF), (), stored=False)
_CAPITALS = Table("capitals", "", CELLS.keys, tuple(Column(name, "double", "", nullable=True) for name in CAPITALS))
_MEMBERS = Table("members", "", (*CELLS.keys, Column("entity_id", "string", "")), (), stored=False)


@dataclass
class Shared:
    """The state that the jobs of one run have in common. `stored` gives a table as it was before the run.

    A variation of an `earlier` computation takes over what still holds of it, and its jobs read tables through `edits`.
    """

    engine: Engine
    setup: Setup
    inputs: InputReader
    stored: Callable[[Table], Rows | None] = lambda table: None
    results: dict[Table, dict[str, Rows]] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    artifacts: dict[str, bytes] = field(default_factory=dict)
    cells: dict[str, set] = field(default_factory=dict)  # the bank-dates that each job has computed
    sums: dict[tuple, dict[Table, Rows]] = field(default_factory=dict)  # of `Context.add_up`
    earlier: "Shared | None" = None
    edits: Mapping[Table, Callable[[Rows], Rows]] = field(default_factory=dict)


@dataclass(frozen=True)
class Variation:
    """What differs: the `setup`, for other settings; edits of `inputs` by name, or rows `added` to them; and edits of
    the `tables` that jobs hand on. A job that needs it for only some of its banks and dates names those `cells`."""

    setup: Setup
    inputs: Mapping[str, Edit] = field(default_factory=dict)
    tables: Mapping[Table, Callable[[Rows], Rows]] = field(default_factory=dict)
    added: Mapping[str, Rows] = field(default_factory=dict)
    cells: set | None = None


class Context:
    """`banks` are the register's rows that the job must give results for, and `scope` is what it will replace.

    A job may return more rows than that; the runner stores only those in scope.
    """

    def __init__(
        self,
        shared: Shared,
        job: str,
        reads: Collection[Table],
        scope: Scope,
        banks: pd.DataFrame,
        named: bool = False,
        vary: Callable[[Variation, Sequence[str]], dict[Table, Rows]] | None = None,
        earlier_sums: Mapping[tuple, dict[Table, Rows]] | None = None,
    ) -> None:
        self._vary, self._earlier_sums = vary, earlier_sums or {}
        self._shared, self._engine, self._job, self._reads = shared, shared.engine, job, reads
        self.setup, self.scope, self.banks = shared.setup, scope, banks
        self.config, self.rulebooks, self.market = self.setup.config, self.setup.rulebooks, self.setup.market
        self.named = named
        """Whether the user asked for this job by name, so that having no result at all is an error."""
        self.dates: list[dt.date] = sorted(set(banks["as_of"]))
        self.warnings: list[tuple[str | None, dt.date | None, str]] = []

    @cached_property
    def entities(self) -> pd.DataFrame:
        """`banks` and all their descendants: those whose own positions are needed."""
        return self.setup.with_members(self.banks)

    def input(self, item: Input) -> Rows | None:
        """A checked input, or None if the config lacks it. One with `bank_id` and `as_of` is cut to `entities`."""
        rows = self._shared.inputs.rows(item, self._engine)
        # A quarantined row may have no readable bank or date, and must not vanish in the cut.
        if rows is not None and set(CELL) <= set(rows.columns) and not item.quarantines(self.config):
            return self.only(rows, self.entities)
        return rows

    def frame(self, item: Input) -> pd.DataFrame | None:
        """All of a small input, checked, or None if the config lacks it."""
        return self._shared.inputs.frame(item, self._engine)

    def table(self, table: Table) -> Rows:
        """What upstream jobs made of a table that this job reads; empty if none of them has its inputs."""
        assert table in self._reads, f"job {self._job} does not declare that it reads {table.name}"
        made = list(self._shared.results.get(table, {}).values())
        rows = made[0].union(*made[1:]) if made else self.create(table)
        return self._shared.edits[table](rows) if table in self._shared.edits else rows

    def varied(self, variation: Variation, jobs: Sequence[str]) -> dict[Table, Rows]:
        """The tables that `jobs`, and those that they need, give under a variation. They cover at least `banks`.

        A job is computed again only if something that it rests on differs. One that lacks its inputs is left out.
        """
        assert self._vary, "only a job that `compute` runs can vary others"
        return self._vary(variation, jobs)

    def current(self, table: Table, rows: Rows) -> Rows:
        """One of the job's own tables as it will be once `rows` are stored. `whole` tables are made from this."""
        predicate = self.scope.predicate(table, self.dates)
        if predicate is None:
            return rows.select(*table.names)
        stored, rows = self._shared.stored(table), rows.where(predicate).select(*table.names)
        return rows if stored is None else rows.union(stored.where(f"NOT ({predicate})").as_declared(table.columns))

    def create(self, table: Table, rows: pd.DataFrame | None = None) -> Rows:
        """From a frame that the job made itself; with none, no rows."""
        return self._engine.create_table(table, rows)

    def keep(self, rows: Rows) -> Rows:
        """Computes `rows` now, once."""
        return self._engine.keep(rows)

    def hash_of(self, columns: Sequence[str]) -> str:
        """SQL for a 63-bit hash that may route rows but must not be stored."""
        return self._engine.hash_of(columns)

    def only(self, rows: Rows, banks: pd.DataFrame) -> Rows:
        """The rows that belong to these rows of the register."""
        if len(banks) == len(self.setup.register):
            return rows
        return rows.join(self.create(CELLS, banks), CELL, how="semi")

    def consolidate(self, rows: Rows) -> Rows:
        """Gives each of `banks` its own rows and its descendants', less those with a counterparty inside it.

        The rows' `bank_id` becomes `entity_id`.
        """
        if not self.banks["is_group"].any():  # a bank is never its own counterparty
            return self.only(rows, self.banks).assign(entity_id=quoted("bank_id"))
        inside = self._members.rename("entity_id", "counterparty_id")
        under_each_owner = rows.rename("bank_id", "entity_id").join(self._members, ["entity_id", "as_of"], how="inner")
        return under_each_owner.join(inside, [*CELL, "counterparty_id"], how="anti")

    @cached_property
    def _members(self) -> Rows:
        return self.create(_MEMBERS, self.setup.members.merge(self.banks[CELL], how="inner"))

    def with_capital(self, rows: Rows) -> Rows:
        """Adds `capital`, as each row's `rulebook` defines it."""
        choice = " ".join(f"WHEN {literal(name)} THEN {rulebook.capital}" for name, rulebook in self.rulebooks.items())
        joined = rows.join(self.create(_CAPITALS, self.entities), CELL, how="inner")
        return joined.select(*rows.columns, capital=f"CASE rulebook {choice} END")

    def by_shard(self, function: Callable[..., Frames], tables: Sequence[Table], *frames: Rows) -> dict[Table, Rows]:
        """Calls `function` with the rows of many banks at one date, from one frame or two, and keeps its tables."""
        widest = self.entities["as_of"].value_counts().max() if len(self.entities) else 1
        for_cores = min(math.ceil(self._engine.parallelism / max(len(self.dates), 1)), math.ceil(widest / 100))
        # Hashing fills shards unevenly, so they are planned a fifth short of the bound.
        for_memory = math.ceil(widest / (0.8 * BANKS_A_SHARD)) if widest > BANKS_A_SHARD else 1
        count = self.config.spark.shards or max(for_memory, for_cores)
        if count == 1:
            return self.by_group(function, tables, ["as_of"], *frames)
        sharded = [rows.assign(_shard=f"{self.hash_of(['bank_id'])} % {count}") for rows in frames]
        return self.by_group(function, tables, ["as_of", "_shard"], *sharded)

    def by_group(
        self,
        function: Callable[..., Frames],
        tables: Sequence[Table],
        keys: Sequence[str],
        *frames: Rows,
        tasks: int | None = None,
    ) -> dict[Table, Rows]:
        """Like `by_shard`, with one call for each value of `keys`."""
        return self._engine.by_group(function, tables, keys, frames, tasks)

    def by_batches(
        self,
        function: Callable[[Iterator[pd.DataFrame]], Iterator[Frames]],
        tables: Sequence[Table],
        rows: Rows,
        order: Sequence[str] = (),
    ) -> dict[Table, Rows]:
        """Streams any number of rows through `function`, in parts; see `Engine.map_batches` for `order`."""
        return self._engine.by_batches(function, tables, rows, order)

    def add_up(
        self,
        item: Input,
        function: Callable[[Iterator[pd.DataFrame]], Iterator[Frames]],
        tables: Sequence[Table],
        rows: Rows,
    ) -> dict[Table, Rows]:
        """`by_batches` over an input's rows, with their `source_file`, into tables that add up over any split of them.

        `function` and `rows` must rest on no other job's tables, on no seed and on no setting named `deposit...`. A
        variation then streams only the rows that it adds.
        """
        key = (self._job, item.name, *tables)
        assert key not in self._shared.sums, f"job {self._job} adds up the same tables from {item.name} twice"
        sums = self._earlier_sums.get(key)
        if sums is None:
            sums = self.by_batches(function, tables, rows.drop("source_file"))
        elif self._shared.inputs.adds_to(item):
            added = rows.where(f"source_file LIKE {literal(ADDED + '%')}").drop("source_file")
            sums = {table: sums[table].union(more) for table, more in self.by_batches(function, tables, added).items()}
        self._shared.sums[key] = sums
        return dict(sums)

    def require_rows(self, warnings: Rows, *results: Rows) -> None:
        """A job that was asked for by name and has nothing to show fails, with the reason at the latest date."""
        if self.named and all(rows.is_empty() for rows in results):
            for latest in warnings.first(1, ["as_of", "message"], descending=["as_of"]).to_arrow().to_pylist():
                raise InputError(
                    f"job {self._job} has no result for any date. At {latest['as_of']}, {latest['message']}"
                )

    def warn(self, message: str, bank_id: str | None = None, as_of: dt.date | None = None) -> None:
        """For the `warnings` table and the console. Inside a UDF, return rows of WARNINGS instead."""
        self.warnings.append((bank_id, as_of, message))

    def metric(self, name: str, value: float) -> None:
        """Logged to the run's MLflow run under the job's name."""
        self._shared.metrics[f"{self._job}.{name}"] = float(value)

    def artifact(self, name: str, content: bytes) -> None:
        """A file for the run's MLflow run, in a folder with the job's name."""
        self._shared.artifacts[f"{self._job}/{name}"] = content
