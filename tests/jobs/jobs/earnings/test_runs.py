"""Job `earnings` through the command line and a warehouse."""

import pandas as pd
import pytest

from tests.jobs.harness import irrbb, sql
from tests.jobs.jobs.earnings.cases import GROWTH, write_bank

pytestmark = pytest.mark.slow
LADDER = {"A": [{"side": "asset", "amount": 1200, "band": "sight", "rate": 3}]}


def curve(*later):
    days = pd.date_range("2024-12-31", periods=1 + len(later), freq="ME")
    return pd.DataFrame({"date": days, "3M": [3, *later], "30Y": [3, *later]})


def test_a_replay_after_the_reporting_date_follows_its_curves_and_no_later_ones(tmp_path):
    def run(rates, *flags):
        earnings = {"replays": {"ahead": {"from": "2024-12-31", "to": "2025-01-31"}}}
        path = write_bank(tmp_path, ladder=LADDER, curve=curve(*rates), earnings=earnings)
        output = irrbb("run", path, "--jobs", "earnings", *flags).output
        query = "SELECT delta_nii FROM earnings WHERE scenario = 'ahead' AND balance_sheet = 'constant' AND month = 2"
        return sql(path, query)["delta_nii"][0], "Nothing has changed" in output

    assert run([4]) == (pytest.approx(1), False)
    assert run([4, 9], "--changed") == (pytest.approx(1), True)
    assert run([5, 9], "--changed") == (pytest.approx(2), False)


def test_a_run_with_a_plan_can_be_reproduced(tmp_path):
    path = write_bank(tmp_path, ladder=LADDER, more={"plan": {"A": [GROWTH]}})
    irrbb("run", path, "--jobs", "earnings", "--run-id", "first")
    assert "no differences in 5 tables" in irrbb("reproduce", path, "first").stdout
