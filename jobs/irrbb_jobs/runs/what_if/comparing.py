"""Sets the two sides' figures beside each other, and says what either left out."""

from collections.abc import Mapping

import pandas as pd

from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.jobs.simulate.settings import SimulateSettings
from irrbb_jobs.logs.progress import log
from irrbb_jobs.runs.measuring import frame_of, log_warnings, some_named
from irrbb_jobs.runs.what_if.figures import BASE_INCOME, Figure, Key
from irrbb_jobs.tables.common import BOOKS, WARNINGS

_ABSENT = Figure(None, "not in that config")


def compared(before: Mapping[Key, Figure], after: Mapping[Key, Figure]) -> pd.DataFrame:
    """A row for each figure of either side: by bank, and within a bank in the order given."""
    keys = list({**before, **after})
    rulebooks = list(dict.fromkeys(rulebook for _, rulebook, _ in keys))
    rows, gaps = [], []
    for key in sorted(keys, key=lambda key: (key[0], rulebooks.index(key[1]))):
        old, new = before.get(key, _ABSENT), after.get(key, _ABSENT)
        if key[2].startswith(BASE_INCOME) and old.value is None and new.value is None:
            continue  # a ladder without rates has changes in income and no level
        rows.append((*key, old.value, new.value, old.note if old.note == new.note else f"{old.note} → {new.note}"))
        sides = {"before or after": old} if old == new else {"before": old, "after": new}
        gaps += [(*key, side, figure.note) for side, figure in sides.items() if figure.value is None]
    _tell_of_gaps(pd.DataFrame(gaps, columns=["bank_id", "rulebook", "measure", "side", "reason"]))
    frame = pd.DataFrame(rows, columns=["bank_id", "rulebook", "measure", "before", "after", "note"])
    return frame.astype({"before": float, "after": float})


def tell_warnings(before: Shared, after: Shared) -> None:
    """The jobs' warnings about the date in question. One that only one side has says which."""
    old, new = (frame_of(shared, WARNINGS).drop_duplicates() for shared in (before, after))
    both = old.astype(object).merge(new.astype(object), how="outer", indicator="side")
    both = both[both["as_of"].isna() | (both["as_of"] == before.setup.scope.end)]
    sides = {"both": "", "left_only": " (before)", "right_only": " (after)"}
    log_warnings(both.assign(job=both["job"] + both["side"].astype(object).map(sides)))
    _tell_of_other_draws(before, after)


def _tell_of_gaps(gaps: pd.DataFrame) -> None:
    for (side, reason), rows in gaps.groupby(["side", "reason"], sort=False):
        measures, rulebooks = ", ".join(rows["measure"].unique()), some_named(rows["rulebook"], "rulebooks")
        log.warning(
            "no %s %s, for %s under %s: %s", measures, side, some_named(rows["bank_id"], "banks"), rulebooks, reason
        )


def _tell_of_other_draws(before: Shared, after: Shared) -> None:
    """As in a run, a bank's draws follow from the seed, the date, the rulebook's name and the currencies it holds."""
    if not all("monte_carlo" in shared.setup.config.section(SimulateSettings).methods for shared in (before, after)):
        return
    old, new = (_currencies(shared) for shared in (before, after))
    if banks := [bank for bank in old.keys() & new.keys() if old[bank] != new[bank]]:
        log.warning(
            "the currencies of %s change, and with them the random draws, as they would in a run; so part of the move"
            " in Monte Carlo VaR is sampling error",
            some_named(pd.Series(banks), "banks"),
        )


def _currencies(shared: Shared) -> dict[str, set[str]]:
    held: dict[str, set[str]] = {}
    for rows in shared.results[BOOKS].values():
        for row in rows.select("bank_id", "currency").to_arrow().to_pylist():
            held.setdefault(row["bank_id"], set()).add(row["currency"])
    return held
