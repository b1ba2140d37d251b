"""Dates and timestamps as Parquet files and tables store them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irrbb_core.arrays import Bools, Days
from irrbb_jobs.inputs.readers.dates import EARLIEST_SHIFTED_HOUR, FIRST_YEAR, LAST_YEAR, OUT_OF_RANGE, SHIFTED


def is_dated(cells: pa.Array) -> bool:
    return bool(pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type))


def iso_dates(text: pa.Array) -> pa.Array | None:
    """The fast path: a column of text as a program writes dates, as stored dates. None for any other."""
    try:
        return pc.cast(pc.if_else(pc.equal(text, ""), pa.scalar(None, text.type), text), pa.date32())
    except pa.ArrowInvalid:
        return None


def local_moments(cells: pa.Array, zone: str | None) -> np.ndarray:
    """Stored dates or timestamps on the clock of `zone`, or else of their own. Placeholders in far years stay put."""
    stored = cells.to_numpy(zero_copy_only=False)
    if not pa.types.is_timestamp(cells.type) or not (zone or cells.type.tz):
        return stored
    local = pc.local_timestamp(cells.cast(pa.timestamp(cells.type.unit, zone or cells.type.tz)))
    days = stored.astype("datetime64[D]")
    stays = days >= np.datetime64("9999-12-31")
    if not cells.type.tz:  # Spark stores moments in UTC and names no zone; a bare midnight is a date
        stays |= stored == days
    return np.where(stays, stored, local.to_numpy(zero_copy_only=False))


def stored_dates(cells: pa.Array, zone: str | None) -> tuple[Days, Bools, dict[str, Bools]]:
    """The days, which cells are empty, and the rows of each fault."""
    moments = local_moments(cells, zone)
    days = moments.astype("datetime64[D]")
    hours = (moments - days) / np.timedelta64(1, "h")
    outside = (days < np.datetime64(f"{FIRST_YEAR}-01-01")) | (days > np.datetime64(f"{LAST_YEAR}-12-31"))
    # Midnight in Rome is stored as 23:00 on the day before.
    shifted = (hours >= EARLIEST_SHIFTED_HOUR) & (2 * hours == np.floor(2 * hours)) & ~outside & (zone is None)
    faults = {OUT_OF_RANGE: outside, f"{SHIFTED}; store the column as dates": shifted}
    return np.where(outside | shifted, np.datetime64("NaT"), days), np.isnat(days), faults
