"""How long a Delta table keeps its past versions."""

import re
from collections.abc import Mapping

_DELTAS_OWN = {"delta.logRetentionDuration": "30 days", "delta.deletedFileRetentionDuration": "7 days"}


def retention(years: int) -> dict[str, str]:
    # Delta's own defaults would end time travel after 7 days.
    interval = f"interval {366 * years} days"
    return dict.fromkeys(_DELTAS_OWN, interval)


def days_of_history(properties: Mapping[str, str]) -> int:
    """Time travel needs both the log and the files."""
    return min(days_of(properties.get(key, default)) for key, default in _DELTAS_OWN.items())


def days_of(interval: str) -> int:
    """An interval that we cannot read counts as none."""
    found = re.fullmatch(r"(?:interval )?(\d+) (hour|day|week)s?", interval.strip().lower())
    return int(found[1]) * {"hour": 1, "day": 24, "week": 168}[found[2]] // 24 if found else 0
