"""Compacts tables without losing history."""

import datetime as dt
from collections.abc import Iterable, Iterator

from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse.access import Access
from irrbb_jobs.warehouse.retention import days_of, retention


def maintain_tables(access: Access, names: Iterable[str], retention_years: int) -> Iterator[str]:
    """Lengthens a retention that is shorter than the config's, compacts, and vacuums. Yields a line a table."""
    wanted = retention(retention_years)
    for name in sorted(names):
        with access.lock(name):
            detail = access.detail(name)
            held = {key: days_of(detail.properties.get(key, "")) for key in wanted}
            if short := {key: value for key, value in wanted.items() if held[key] < days_of(value)}:
                access.set_properties(name, short)
            elif max(held.values()) > days_of(max(wanted.values())):
                # A slip in a config must not be able to erase years of history.
                log.warning("%s keeps its retention of %s days; only ALTER TABLE shortens it", name, max(held.values()))
            files = detail.files
            if files > 1:
                access.compact(name)
                files = access.detail(name).files
            # No file of a younger table can have outlived the retention, and a vacuum takes many seconds.
            if (dt.date.today() - detail.created).days >= 366 * retention_years:
                access.vacuum(name)
        yield f"{name}: {detail.files} files, now {files}"
