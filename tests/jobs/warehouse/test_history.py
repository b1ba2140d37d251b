"""When a broken run counts as healed, and when its claim ends."""

import datetime as dt

import pytest

from irrbb_jobs.tables.scope import Scope
from irrbb_jobs.warehouse.history import is_alive, this_process, unhealed

JUNE = dt.date(2024, 6, 30)


def run(status, started, claimed, jobs="positions,eve", **scope):
    times = {"started_at": started, "claimed_at": claimed}
    return {"run_id": status, "status": status, "jobs": jobs, "scope": Scope(**scope).to_json(), **times}


@pytest.mark.parametrize(
    ("others", "is_healed"),
    [
        ([run("success", 6, 7)], True),
        ([run("success", 6, 7, "positions"), run("success", 8, 9, "eve", end=JUNE)], True),
        ([run("success", 2, 3)], False),  # began after the broken run, but wrote before it
        ([run("success", 6, 7, "positions")], False),
        ([run("success", 6, 7, banks=frozenset("A"))], False),
        ([run("success", 6, 7, start=JUNE + dt.timedelta(1))], False),
        ([run("refused", 6, 7)], False),
    ],
)
def test_only_later_runs_over_the_same_jobs_and_scope_heal(others, is_healed):
    assert (unhealed([run("running", 1, 5, start=JUNE, end=JUNE), *others]) == []) == is_healed


@pytest.mark.parametrize(
    ("process", "minutes_ago", "expected"),
    [("elsewhere 1 0", 359, True), ("elsewhere 1 0", 361, False), (this_process(), 361, True)],
    ids=["elsewhere, in time", "elsewhere, too old", "here"],
)
def test_a_claim_from_another_host_lasts_six_hours_from_its_latest_task(process, minutes_ago, expected):
    now = dt.datetime.now(dt.UTC)
    row = run("running", now - dt.timedelta(days=1), now - dt.timedelta(minutes=minutes_ago))
    assert is_alive(row | {"process": process}) == expected
