"""Picks the local or the Spark side of the warehouse. Each is imported only if it is needed, to start fast."""

from typing import TYPE_CHECKING

from irrbb_jobs.config.location import Location
from irrbb_jobs.warehouse.store import Store

if TYPE_CHECKING:
    from irrbb_jobs.engine.interface import Engine
    from irrbb_jobs.warehouse.access import Access


def open_store(location: Location, spark: "Engine | None" = None) -> Store:
    """A folder is always read with no JVM, and anything else is unless the Spark engine is given."""
    if location.folder:
        from irrbb_jobs.warehouse.delta_store import FolderStore

        return FolderStore(location)
    if spark is None:
        from irrbb_jobs.warehouse.object_store import ObjectStore

        return ObjectStore(location)
    from irrbb_jobs.warehouse.spark_store import SparkStore

    return SparkStore(location, spark)


def open_access(engine: "Engine", store: Store) -> "Access":
    if engine.name == "local":
        from irrbb_jobs.warehouse.local_access import LocalAccess

        return LocalAccess(engine, store)
    from irrbb_jobs.warehouse.spark_access import SparkAccess

    return SparkAccess(engine, store)
