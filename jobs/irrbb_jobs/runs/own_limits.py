"""The stored use of the banks' own limits, for the console and for `--fail-on-limit`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from irrbb_core.limits import AMOUNT, BREACH, NOT_COMPUTED, OK, SAME_LIMIT, STANDS_FOR_ALL, WARNING, limit_name
from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.state import State

_TABLE = "limit_usage"
_LIMITS_SHOWN = 8
_WORDS = {BREACH: "breached", NOT_COMPUTED: "not computed", WARNING: "above the warning level", OK: "met"}


def limits_in(state: State, scope: Scope) -> list[dict[str, Any]]:
    """Each limit and date once: under the rulebook where it stands worst, of those that could compute it."""
    if _TABLE not in state.versions:
        return []
    by_limit = defaultdict(list)
    for row in state.query(f"SELECT * FROM {_TABLE} ORDER BY bank_id, measure, rulebook").to_pylist():
        if scope.holds(row["bank_id"], row["as_of"]):
            by_limit[row["as_of"], *(row[name] for name in SAME_LIMIT)].append(row)
    return [min(rows, key=_gravity) for rows in by_limit.values()]


def _gravity(row: dict[str, Any]) -> tuple[int, float]:
    return STANDS_FOR_ALL.index(row["status"]), -(row["usage"] or 0)


def unmet_limits(state: State, scope: Scope) -> str:
    """Why a gate on the limits must not pass; empty if it may. A limit that nothing tested is not met."""
    counts = Counter(row["status"] for row in limits_in(state, scope))
    found = [f"{counts[status]:,} {_WORDS[status]}" for status in (BREACH, NOT_COMPUTED) if counts[status]]
    return f"own limits in the run's scope: {' and '.join(found)}; see table {_TABLE}" if found else ""


def limit_lines(state: State, scope: Scope) -> Iterator[str]:
    """The counts at the latest date, the limits that are not simply met, and the breaches at earlier dates."""
    if not (limits := limits_in(state, scope)):
        return
    as_of = max(row["as_of"] for row in limits)
    latest = [row for row in limits if row["as_of"] == as_of]
    counts = Counter(row["status"] for row in latest)
    yield f"Own limits at {as_of}: " + ", ".join(f"{counts[key]:,} {_WORDS[key]}" for key in _WORDS if counts[key])
    listed = [
        row for status in _WORDS if status != OK for row in sorted(latest, key=_gravity) if row["status"] == status
    ]
    for row in listed[:_LIMITS_SHOWN]:
        name = limit_name(row["measure"], row["scenario"], row["year"])
        status = row["status"].replace("_", " ")
        yield f"  {status}: {row['bank_id']}, {name}, under {row['rulebook']}: {_standing(row)}"
    if len(listed) > _LIMITS_SHOWN:
        yield f"  and {len(listed) - _LIMITS_SHOWN:,} more: see table `{_TABLE}`"
    if earlier := sum(row["status"] == BREACH for row in limits) - counts[BREACH]:
        yield f"  and {earlier:,} breached at earlier dates"


def _standing(row: dict[str, Any]) -> str:
    if row["status"] == NOT_COMPUTED:
        return str(row["reason"])
    form, unit = (",.2f", "") if row["denominator"] == AMOUNT else (".2%", f" of {row['denominator']}")
    level = f", with a warning above {row['warning']:{form}}" if row["status"] == WARNING else ""
    return f"{row['value']:{form}}{unit} against {row['limit']:{form}}{level}"
