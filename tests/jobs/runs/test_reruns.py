"""One warehouse through a life of runs. The tests share it and go in order, and the engines take turns."""

import json

import pandas as pd
import pytest

from tests.jobs.cases import LATE, LEAF, group_inputs, write_group
from tests.jobs.harness import irrbb, run_jobs, sql

EVE = "SELECT * FROM eve ORDER BY bank_id, as_of, rulebook, scenario"


def corrected():
    """The leaf's loans double at the late date."""
    inputs = group_inputs()
    ladder = inputs["ladder"]
    ladder.loc[(ladder["bank_id"] == LEAF) & (ladder["as_of"] == LATE) & (ladder["category"] == "loans"), "amount"] *= 2
    return {name: inputs[name] for name in ("banks", "ladder")}


def cells(rows, run_id):
    return set(rows.loc[rows["run_id"] == run_id, ["bank_id", "as_of"]].itertuples(index=False, name=None))


@pytest.fixture(
    scope="module",
    params=[
        ("local", "local"),
        pytest.param(("local", "spark"), marks=pytest.mark.slow),
        pytest.param(("spark", "local"), marks=pytest.mark.slow),
    ],
    ids="-".join,
)
def engines(request):
    if "spark" in request.param:
        request.getfixturevalue("spark")
    return request.param


@pytest.fixture(scope="module")
def path(engines, tmp_path_factory):
    path = write_group(tmp_path_factory.mktemp("a life of 100% O'runs"))
    irrbb("run", path, "--jobs", "eve", "--run-id", "first", "--fail-on-outlier", exit_code=3, engine=engines[0])
    return path


def test_one_bank_at_one_date_is_replaced_by_the_same_rows_and_no_others_are_touched(path, engines):
    before = sql(path, EVE)
    irrbb(
        "run",
        path,
        "--jobs",
        "eve",
        "--bank",
        "TOP",
        "--as-of",
        LATE,
        "--run-id",
        "second",
        "--fail-on-outlier",
        engine=engines[1],
    )
    after = sql(path, EVE)
    pd.testing.assert_frame_equal(after.drop(columns="run_id"), before.drop(columns="run_id"), check_exact=True)
    assert cells(after, "second") == {("TOP", LATE)}


def test_changed_computes_the_bank_and_its_groups_and_equals_a_full_run(path, engines):
    write_group(path.parent, **corrected())
    irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "third", engine=engines[0])
    stored, full = sql(path, EVE), run_jobs(path, ["eve"])
    assert cells(stored, "third") == {(LEAF, LATE), ("MID", LATE), ("TOP", LATE)}
    for name in ("eve", "gaps", "gap_changes", "outlier_tests", "shocked_curves", "banks"):
        expected = full[name]
        rows = sql(path, f"SELECT {', '.join(expected.columns)} FROM {name} ORDER BY ALL")
        pd.testing.assert_frame_equal(rows, expected, check_exact=True)


def test_changed_with_no_change_writes_no_result(path, engines):
    assert (
        "Nothing has changed"
        in irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "fourth", engine=engines[1]).stderr
    )
    assert json.loads(sql(path, "SELECT versions_written FROM runs WHERE run_id = 'fourth'").iloc[0, 0]) == {}


def test_rows_that_the_inputs_no_longer_yield_disappear_and_no_others(path):
    curves = len(sql(path, "SELECT * FROM shocked_curves"))
    banks, ladder = (rows[(rows["bank_id"] != "SOLO") | (rows["as_of"] == LATE)] for rows in corrected().values())
    write_group(path.parent, banks=banks.assign(tier1=banks["tier1"] + (banks["as_of"] == LATE)), ladder=ladder)
    assert "1 stored bank-dates" in irrbb("run", path, "--jobs", "eve", "--changed", "--run-id", "last").stderr
    assert set(sql(path, EVE).query("bank_id == 'SOLO'")["as_of"]) == {LATE}
    assert len(sql(path, "SELECT * FROM shocked_curves")) == curves


def test_sql_shows_the_tables_as_a_run_left_them(path):
    assert set(sql(path, EVE, "first")["run_id"]) == {"first"}
    assert set(sql(path, EVE, "sec")["run_id"]) == {"first", "second"}
    assert "no runs match" in irrbb("sql", path, "SELECT 1", "--run", "fifth", exit_code=2).stderr


def test_a_run_is_reproduced_after_its_files_have_changed(path, engines):
    assert "no differences in 9 tables" in irrbb("reproduce", path, "first", engine=engines[1]).stdout


def test_runs_says_which_engine_ran(path, engines):
    listed = {row["run_id"]: row["engine"] for row in json.loads(irrbb("runs", path, "--format", "json").stdout)}
    assert (listed["first"], listed["second"]) == engines
