"""Picks the local or the Spark side of the warehouse. Each is imported only if it is needed, to start fast."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from irrbb_jobs.config.location import Location
from irrbb_jobs.warehouse.store import Store

if TYPE_CHECKING:
    from irrbb_jobs.engine.interface import Engine
    from irrbb_jobs.warehouse.access import Access


def open_store(location: Location, engine: Callable[[], "Engine"]) -> Store:
    """A folder is read with no engine; `engine` is called for anything else."""
    if location.folder:
        from irrbb_jobs.warehouse.delta_store import DeltaStore

        return DeltaStore(location)
    from irrbb_jobs.warehouse.spark_store import SparkStore

    return SparkStore(location, engine())


def open_access(engine: "Engine", store: Store) -> "Access":
    if engine.name == "local":
        from irrbb_jobs.warehouse.local_access import LocalAccess

        return LocalAccess(engine, store)
    from irrbb_jobs.warehouse.spark_access import SparkAccess

    return SparkAccess(engine, store)
