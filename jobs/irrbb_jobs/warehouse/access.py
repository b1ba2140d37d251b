"""What an engine does to the Delta tables of a warehouse."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.tables.schema import Table
from irrbb_jobs.warehouse.locks import file_lock
from irrbb_jobs.warehouse.store import Store

R = TypeVar("R", bound=Rows)


@dataclass(frozen=True)
class Commit:
    """`create` fails if the table exists. `overwrite` replaces the rows that match `predicate`, or else all."""

    table: Table
    mode: Literal["create", "append", "overwrite"]
    predicate: str | None
    run_id: str
    properties: Mapping[str, str]
    """For a new table."""


@dataclass(frozen=True)
class Detail:
    properties: Mapping[str, str]
    files: int
    created: dt.date


class Access(ABC, Generic[R]):
    def __init__(self, engine: Engine[R], store: Store) -> None:
        self.engine, self.store = engine, store

    def lock(self, name: str) -> AbstractContextManager[None]:
        """On a local disk, Spark's commit is atomic only within one JVM."""
        folder = self.store.location.folder
        return file_lock(folder / "_locks" / name if folder else None)

    @abstractmethod
    def refuse_unsafe_writes(self) -> None:
        """Raises InputError where rival runs could overwrite each other's commits."""

    @abstractmethod
    def read(self, name: str, version: int) -> R: ...

    @abstractmethod
    def commit(self, commit: Commit, rows: R) -> None:
        """`rows` have the table's stored columns. One that the table lacks is added to it."""

    @abstractmethod
    def is_conflict(self, error: Exception) -> bool:
        """Whether a commit failed because another got there first."""

    @abstractmethod
    def detail(self, name: str) -> Detail: ...

    @abstractmethod
    def set_properties(self, name: str, properties: Mapping[str, str]) -> None: ...

    @abstractmethod
    def compact(self, name: str) -> None: ...

    @abstractmethod
    def vacuum(self, name: str) -> None:
        """Removes the files that no version within the table's retention needs."""
