"""--changed over all the jobs at once."""

import datetime as dt

import pandas as pd
import pytest

from irrbb_jobs.demo import write_sample
from tests.jobs.formats.generate import small_sample
from tests.jobs.harness import irrbb, sql

pytestmark = pytest.mark.slow


def test_a_corrected_deposit_month_redoes_what_rests_on_it_and_equals_a_full_run(tmp_path):
    sample = small_sample()
    for name in ("prices", "bank_characteristics"):
        del sample.config["inputs"][name]
    path = write_sample(sample, tmp_path)
    irrbb("run", path)
    history = pd.read_csv(tmp_path / "deposit_history.csv")
    history.loc[history["month"] == "2024-11", "volume"] *= 0.97
    history.to_csv(tmp_path / "deposit_history.csv", index=False)
    irrbb("run", path, "--changed", "--run-id", "changed")

    for table in ("deposit_profiles", "eve", "nii", "risk", "backtests", "risk_changes"):
        rows = sql(path, f"SELECT DISTINCT bank_id, as_of FROM {table} WHERE run_id = 'changed'")
        banks = {"B01"} if table == "deposit_profiles" else {"B01", "NORTH", "GROUP"}
        assert (set(rows["bank_id"]), set(rows["as_of"])) == (banks, {dt.date(2024, 12, 31)}), table
    # Reproducing computes the whole scope afresh, and compares it with the tables as they now stand.
    assert "is reproduced" in irrbb("reproduce", path, "changed").stdout
