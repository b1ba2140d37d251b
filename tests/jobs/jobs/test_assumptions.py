"""Each effect is compared with a whole run of jobs `eve` and `nii` on a config or an input that has the change."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.arrays import stream
from irrbb_core.assumptions.settings import SLOTTING, AssumptionSettings
from irrbb_core.assumptions.slotting import with_changed_rule
from irrbb_core.deposits.synthetic import synthetic_volumes
from irrbb_core.positions import fixed_deposit_shares
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES, SIX, load_rulebook
from irrbb_jobs.jobs.assumptions.variations import variation_of
from irrbb_jobs.jobs.catalogue import plan
from irrbb_jobs.report import write_report
from irrbb_jobs.results import open_results
from irrbb_jobs.runs.compute import compute, variant_of
from tests.jobs.harness import Results, irrbb, run_jobs
from tests.jobs.jobs.contracts.cases import FIXED, NOTE, rows_of, write
from tests.jobs.report.warehouses import Page

RETAIL = "nmd_retail_transactional"
DEPOSIT = {"side": "liability", "band": "sight", "category": RETAIL, "amount": 1000, "rate": 0.75}
LOANS = [{"side": "asset", "band": "sight", "amount": 400}, {"side": "asset", "band": "2Y-5Y", "amount": 500}]
MORTGAGE = FIXED | {"side": "asset", "balance": 600, "rate": 3.5, "repayment_type": "annuity", "end_date": "2044-12-31"}
CAPPED = NOTE | {
    "side": "asset",
    "balance": 300,
    "cap": 4,
    "floor": 2.5,
    "end_date": "2034-12-31",
    "prepayment_rate": 5,
}
ACCOUNT = dict.fromkeys(["rate_type", "end_date", "repayment_type", "repayment_frequency"])
ACCOUNT |= {"side": "liability", "category": RETAIL, "balance": 700, "rate": 1, "spread": -2}
CONTRACTS = {"C": [MORTGAGE | {"prepayment_rate": 8}, CAPPED | {"currency": "USD"}, ACCOUNT]}
LADDERS = {"L": [*LOANS, DEPOSIT, DEPOSIT | {"counterparty_id": "C", "amount": 50}], "M": [*LOANS, DEPOSIT]}


def rule(core, months=60):
    return {"bands": ["sight", f"0M-{months}M"], "base": {RETAIL: [100 - core, core]}}


def rulebooks(**changes):
    own = {"name": "own", "extends": "eu_2024", "deposits": "modelled", "deposit_rule": rule(60)}
    return [own | changes]


def write_case(folder, contracts=CONTRACTS, **config):
    nii = {"deposit_floors_pct": {RETAIL: 0}, "basis_shocks_bp": {"USD": {"3M": {"tightening": -20, "widening": 30}}}}
    config = {"rulebooks": rulebooks(), "nii": nii} | config
    path = write(folder, contracts, LADDERS, {"C": "G", "L": "G"}, **config)
    months = pd.period_range(end="2024-12", periods=72, freq="M").astype(str)
    volumes = synthetic_volumes(stream(1, "volumes"), len(months), 1000, 0.002, 0.08)
    history = pd.DataFrame({"bank_id": "M", "segment": RETAIL, "month": months, "volume": volumes})
    history.to_csv(folder / "history.csv", index=False)
    path.write_text(path.read_text().replace("inputs:\n", "inputs:\n  deposit_history: history.csv\n"))
    return path


@pytest.fixture(scope="module")
def effects(tmp_path_factory):
    results = run_jobs(write_case(tmp_path_factory.mktemp("assumptions")), ["assumptions"])
    assert set(results["deposit_profiles"]["source"]) == {"model"}
    return results["assumption_effects"]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("assumption", "direction", "deposit_rule", "setting"),
    [
        ("deposit_core", "down", rule(48), "deposits.core_multiplier=0.8"),
        slow("deposit_core", "up", rule(72), "deposits.core_multiplier=1.2"),
        slow("deposit_life", "down", rule(60, 45), "deposits.life_multiplier=0.75"),
        slow("deposit_life", "up", rule(60, 75), "deposits.life_multiplier=1.25"),
        slow("deposit_pass_through", "up", rule(50), "deposits.pass_through_shift=0.1"),
        slow("deposit_floor", "down", rule(60), f"nii.deposit_floors_pct.{RETAIL}=-10"),
        slow("deposit_floor", "up", rule(60), f"nii.deposit_floors_pct.{RETAIL}=0.5"),
        ("prepayment", "down", rule(60), "contracts.prepayment_multiplier=0.5"),
        slow("prepayment", "up", rule(60), "contracts.prepayment_multiplier=1.5"),
        slow("volatility", "up", rule(60), "contracts.volatility_multiplier=1.25"),
    ],
)
def test_an_effect_is_that_of_a_whole_run(tmp_path, effects, assumption, direction, deposit_rule, setting):
    path = write_case(tmp_path, rulebooks=rulebooks(deposit_rule=deposit_rule))
    expected = run_jobs(path, ["eve", "nii"], overrides=[setting])["outlier_tests"].set_index(["bank_id", "measure"])
    found = effects[(effects["assumption"] == assumption) & (effects["direction"] == direction)]
    found = found.set_index(["bank_id", "measure"])
    assert set(found.index.get_level_values(0)) == set("CGLM" if assumption.startswith("deposit") else "CG")
    assert found["effect"].abs().max() > 0.1
    assert list(found["risk_indicator"]) == pytest.approx(list(expected.loc[found.index, "risk_indicator"]), abs=1e-12)
    assert list(found["worst_scenario"]) == list(expected.loc[found.index, "worst_scenario"])


def test_assumptions_are_ranked_by_their_larger_effect(effects):
    for _, rows in effects.assign(size=effects["effect"].abs()).groupby(["bank_id", "measure"]):
        sizes = rows.groupby("rank")["size"].max()
        assert list(sizes.index) == list(range(1, len(sizes) + 1))
        assert sizes.is_monotonic_decreasing


@pytest.mark.parametrize("name", ["eu_2024", "italy_2013"])
def test_a_changed_rule_spreads_the_whole_balance_and_moves_its_mean_the_right_way(name):
    rulebook, times = load_rulebook(name), load_rulebook(name).buckets.times
    for change in AssumptionSettings(core_change=1, pass_through_change=1).changes(*SLOTTING):
        changed, is_longer = with_changed_rule(rulebook, change), change.direction == "up"
        is_longer ^= change.assumption == "deposit_pass_through"
        for category in DEPOSIT_CATEGORIES:
            shares = np.array([fixed_deposit_shares(changed, category, case) for case in ("base", *SIX)])
            assert shares.min() >= 0
            assert shares.sum(axis=1) == pytest.approx(1)
            assert ((shares[0] - fixed_deposit_shares(rulebook, category)) @ times) * (2 * is_longer - 1) >= 0


def test_a_large_book_is_left_out_with_a_reason_for_its_group_too(tmp_path):
    found = run_jobs(write_case(tmp_path, assumptions={"most_contracts": 1}), ["assumptions"])["assumption_effects"]
    left_out = found[found["loss"].isna()]
    assert set(zip(left_out["bank_id"], left_out["assumption"], strict=True)) == {
        ("C", "prepayment"),
        ("G", "prepayment"),
    }
    assert left_out["reason"].str.contains("2 contracts of C").all()
    assert left_out[["would_breach", "rank"]].isna().all(axis=None)


def write_near_limits(folder):
    """By hand, the sight loans lose 0.02 × 400 × 0.9972 = 7.98, and deposits without a floor win back 3.8."""
    path = write(folder, ladder={"A": [*LOANS, DEPOSIT | {"rate": 0}]})
    banks = pd.read_csv(folder / "banks.csv").assign(tier1=150)
    banks.to_csv(folder / "banks.csv", index=False)
    limits = "bank_id,measure,limit,scenario\nA,nii,7,parallel_down\nA,nii,1,\nA,eve,500,\n"
    (folder / "limits.csv").write_text(limits)
    path.write_text(path.read_text().replace("inputs:\n", "inputs:\n  limits: limits.csv\n"))
    return path


def test_a_single_change_that_breaks_a_limit_is_named(tmp_path):
    found = run_jobs(write_near_limits(tmp_path), ["assumptions"])["assumption_effects"].query("measure == 'nii'")
    floored = found.set_index("change").loc["Deposit floors +50 bp"]
    assert floored["loss"] == pytest.approx(0.02 * 400 * 0.9972)
    assert floored["breached_limits"] == "the outlier test at 5%; the own limit of 7 in parallel_down"
    assert found["would_breach"].sum() == 1


@pytest.mark.slow
def test_the_report_ranks_them_and_names_the_change(tmp_path):
    irrbb("run", path := write_near_limits(tmp_path), "--jobs", "assumptions")
    page = Page(write_report(*open_results(path), None, tmp_path / "out").page)
    assert "alone would break a limit: deposit floors +50 bp" in page.text["assumptions"]
    assert "Life of deposits" in page.text["assumptions"]


@pytest.mark.slow
def test_a_limit_on_earnings_is_tested_again_when_asked_and_otherwise_says_that_it_was_not(tmp_path):
    """Deposits of 1,000 take 40% of a rise of 200 bp, which costs 8 a year; at 50% it costs 10."""
    betas = {"months": 12, "deposits": {RETAIL: {"beta_up": 0.4, "beta_down": 0.4}}}
    path = write(tmp_path, ladder={"A": [DEPOSIT]}, earnings=betas | {"balance_sheets": "constant"})
    (tmp_path / "limits.csv").write_text("bank_id,measure,limit,year\nA,earnings,9,1\n")

    def of_earnings(*overrides):
        found = run_jobs(path, ["assumptions"], overrides=["inputs.limits=limits.csv", *overrides])
        return found["assumption_effects"].query("measure == 'earnings'").set_index("change")

    unasked, asked = of_earnings(), of_earnings("assumptions.all_limits=true")
    assert unasked["would_breach"].isna().all()
    assert unasked["reason"].str.contains("all_limits").all()
    assert list(asked.index) == list(unasked.index)
    higher = asked.loc["Pass-through +10 points"]
    assert [higher["loss_before"], higher["loss"]] == pytest.approx([8, 10], rel=0.05)
    assert (higher["rank"], higher["breached_limits"]) == (1, "the own limit of 9 in year 1")
    assert asked["would_breach"].sum() == 1


@pytest.mark.slow
def test_whole_jobs_under_each_variation_agree_with_the_single_pass(tmp_path):
    """With traded options, a call and a table of prepayment too."""
    more = {
        "T": [MORTGAGE | {"product": "homes"}, MORTGAGE | {"repayment_type": "bullet", "first_call_date": "2027-12-31"}]
    }
    path = write_case(tmp_path, CONTRACTS | more)
    terms = {"position": "sold", "notional": 200, "strike": 3, "frequency": "6M", "start_date": "2025-06-30"}
    options = [
        terms | {"contract_id": kind, "type": kind, "end_date": "2030-06-30"} for kind in ("floor", "payer_swaption")
    ]
    rows_of({"L": options}).to_csv(tmp_path / "options.csv", index=False)
    table = "contracts.prepayment_tables={homes: {incentive_bp: [-200, 0, 200], rate_pct: [2, 6, 20]}}"
    results = run_jobs(path, ["assumptions"], overrides=["inputs.options=options.csv", table])
    effects, shared, setup = results["assumption_effects"], results.shared, results.shared.setup
    assert set(effects.query("assumption == 'volatility' and effect != 0")["bank_id"]) == set("CGLT")
    assert set(effects.query("assumption == 'prepayment' and effect != 0")["bank_id"]) == set("CGT")
    for change in AssumptionSettings().changes():
        varied, jobs = variant_of(shared, variation_of(setup, change)), plan(setup.config, ["eve", "nii"])
        compute(varied, jobs, {job.name: setup.scope for job in jobs})
        found = effects[effects["change"] == change.words].set_index(["bank_id", "measure"])["risk_indicator"]
        expected = Results(varied)["outlier_tests"].set_index(["bank_id", "measure"])["risk_indicator"]
        assert list(found) == pytest.approx(list(expected[found.index]), abs=1e-12), change
