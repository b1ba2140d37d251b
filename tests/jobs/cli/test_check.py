"""`irrbb check` gives the warnings about inputs that a run gives. The run's own table of warnings is the reference."""

import pandas as pd
import pytest

from irrbb_jobs.inputs.readers import files
from tests.jobs.cases import LATE, LEAF, group_inputs, write_case
from tests.jobs.harness import irrbb, run_jobs

ABOUT_INPUTS = ["contracts", "positions", "deposits", "deposit_effects", "eve", "nii", "simulate"]
LOAN = {
    **{"bank_id": "SOLO", "as_of": LATE, "currency": "EUR", "side": "asset", "balance": 1000, "rate": 3},
    **{"rate_type": "fixed", "end_date": "2030-06-30", "repayment_type": "bullet", "repayment_frequency": "1Y"},
}


def doubtful_case(folder, **config):
    inputs = group_inputs()
    banks, ladder = inputs["banks"], inputs["ladder"]
    inputs["banks"] = pd.concat([banks, banks[banks["bank_id"] == "SOLO"].assign(bank_id="EMPTY")])
    odd = ladder[ladder["bank_id"] == "SOLO"].assign(band="2Y", category=["nmd_retial", "nmd_wholesale"] * 2)
    inputs["ladder"] = pd.concat([ladder, odd]).assign(Branch="x", rate_=1).rename(columns={"rate_": "intrest rate"})
    changes = [
        {},
        {"balance": 1, "end_date": "soon"},
        {"side": "liability", "category": "nmd_retail_other"},
        {"bank_id": "TOP", "counterparty_id": LEAF, "balance": 77},
        {"bank_id": "MID", "counterparty_id": LEAF, "balance": 9, "end_date": None, "repayment_type": None},
        {"bank_id": "TOP", "counterparty_id": LEAF, "start_date": "2026-06-30"},
    ]
    inputs["contracts"] = pd.DataFrame(LOAN | change | {"contract_id": at} for at, change in enumerate(changes))
    flow = {name: LOAN[name] for name in ("as_of", "currency")} | {"bank_id": LEAF, "side": "liability"}
    flow |= {"contract_id": "F", "counterparty_id": "TOP", "date": "2026-01-01", "principal": 7, "interest": 1}
    estimate = {"bank_id": "SOLO", "as_of": LATE, "category": "nmd_financial", "core_share": 0.5, "band": "2Y"}
    settings = {
        "on_bad_rows": "quarantine",
        "contracts": {"margins": "excluded"},
        "nii": {"horizon_months": 24},
        "rulebooks": [{"name": "own", "extends": "eba_2018", "deposits": "modelled"}, "eu_2024", "italy_2013"],
        "simulate": {"scenarios": 1000},
    }
    frames = {"cash_flows": pd.DataFrame([flow]), "deposit_estimates": pd.DataFrame([estimate])}
    return write_case(folder, settings | config, **inputs, **frames)


@pytest.fixture(scope="module")
def warned_by_a_run(tmp_path_factory):
    results = run_jobs(doubtful_case(tmp_path_factory.mktemp("run")), ABOUT_INPUTS)
    parts = next(parts for table, parts in results.shared.results.items() if table.name == "warnings")
    return {job: set(rows.to_pandas()["message"]) for job, rows in parts.items()}


@pytest.mark.parametrize("is_large", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_check_warns_as_a_run_does(tmp_path, monkeypatch, warned_by_a_run, is_large):
    monkeypatch.setattr(files, "LARGE_BYTES", 0 if is_large else files.LARGE_BYTES)
    path = doubtful_case(tmp_path)
    before = set(tmp_path.iterdir())
    result = irrbb("check", path)
    expected = set.union(*warned_by_a_run.values())
    for part in ("quarantined 1", "have an end date", "no positions", "70 apart", "has no effect", "no percentile"):
        assert any(part in message for message in expected), part
    assert [message for message in expected if message not in result.output] == []
    assert "positions, EMPTY, 2023-12-31 and 2024-12-31: the bank has no positions" in result.output
    assert "ladder: ignored columns: Branch, intrest rate" in result.stdout
    assert 'set columns: {"intrest rate": rate}' in result.output
    assert set(tmp_path.iterdir()) == before


def test_check_stops_at_the_quarantines_limit(tmp_path):
    assert (
        "above max_quarantined_share"
        in irrbb("check", doubtful_case(tmp_path, max_quarantined_share=0), exit_code=2).output
    )


def test_sound_inputs_get_no_warning(tmp_path):
    irrbb("init", tmp_path)
    assert "warning" not in irrbb("check", tmp_path / "irrbb.yml").output
