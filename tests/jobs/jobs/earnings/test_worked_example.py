"""The worked example of docs/earnings.md. Its figures were worked out by hand, with every index at exactly 3%."""

import numpy as np
import pytest

from tests.jobs.jobs.earnings.cases import BETAS, DEPOSITS, GROWTH, LOAN, NOTE, RULEBOOK, monthly, project, yearly

BY_HAND = [
    ("constant", "base", [20.00, 22.50, 25.00]),
    ("constant", "parallel_up", [9.20, 19.70, 32.20]),
    ("constant", "parallel_down", [30.80, 25.30, 17.80]),
    ("constant", "down_300", [35.00, 25.50, 13.00]),
    ("constant", "parallel_up_over_12m", [14.80, 19.70, 32.20]),
    ("run_off", "base", [20.55, 1.75, -3.05]),
    ("run_off", "parallel_up", [10.19, -9.65, -5.49]),
    ("plan", "base", [20.00, 25.50, 28.00]),
    ("plan", "parallel_up", [9.20, 22.70, 35.20]),
]


def run(folder, **settings):
    earnings = {"deposits": BETAS, "ramp_months": 12, **settings}
    bank = {"A": [LOAN, NOTE, DEPOSITS]}
    return project(folder, bank, more={"plan": {"A": [GROWTH]}}, earnings=earnings, rulebooks=[RULEBOOK])


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(tmp_path_factory.mktemp("example"))


@pytest.mark.parametrize(("balance_sheet", "scenario", "expected"), BY_HAND)
def test_each_year_is_as_by_hand_but_for_compounding(results, balance_sheet, scenario, expected):
    """A continuous 5% is 5.03% for three months, which on the note's 400 is the largest difference."""
    assert yearly(results["earnings"], "nii", scenario, balance_sheet) == pytest.approx(expected, abs=0.13)


@pytest.mark.parametrize(("balance_sheet", "scenario", "expected"), BY_HAND)
def test_with_indices_as_quoted_each_year_is_exact(quoted, balance_sheet, scenario, expected):
    assert yearly(quoted, "nii", scenario, balance_sheet) == pytest.approx(expected, abs=0.005)


@pytest.fixture(scope="module")
def quoted(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("irrbb_core.earnings.paths.Paths.par_rates", lambda paths, terms, _: paths.zero_rates(terms))
        return run(tmp_path_factory.mktemp("quoted"))["earnings"]


def test_the_change_turns_its_sign(results):
    assert yearly(results["earnings"], "delta_nii", "parallel_up") == pytest.approx([-10.8, -2.8, 7.2], abs=0.1)


def test_income_is_split_by_side_and_by_age(results):
    rows = results["earnings"]
    assert yearly(rows, "income") == pytest.approx([40, 42.5, 45], abs=0.05)
    assert yearly(rows, "expense") == pytest.approx([20, 20, 20], abs=0.05)
    np.testing.assert_allclose(rows["nii"], rows["income"] - rows["expense"] - rows["funding_cost"], atol=1e-12)
    np.testing.assert_allclose(rows["nii"], rows["nii_existing"] + rows["nii_new"] - rows["funding_cost"], atol=1e-12)
    np.testing.assert_allclose(monthly(rows, "nii_existing"), monthly(rows, "nii", "base", "run_off"))
    assert (set(rows["deposit_method"]), set(rows["reason"])) == ({"betas"}, {None})


def test_the_products_add_up_to_the_bank(results):
    sums = results["earnings_by_product"].groupby(["balance_sheet", "scenario", "month"])[["nii", "delta_nii"]].sum()
    np.testing.assert_allclose(sums, results["earnings"][["nii", "delta_nii"]], atol=1e-12)


def test_the_funding_gap_and_its_cost_are_shown_apart(results):
    rows = results["earnings"]
    assert not monthly(rows, "funding_gap").any()
    assert monthly(rows, "funding_gap", "base", "plan") == pytest.approx([0] * 12 + [200] * 24)
    assert yearly(rows, "funding_cost", "parallel_up", "plan") == pytest.approx([0, 10, 10], abs=0.001)
    assert monthly(rows, "funding_gap", "base", "run_off")[[0, 1, 18, 24]] == pytest.approx([0, 10, -820, -360])
    assert not monthly(rows, "funding_cost", "base", "run_off").any()


@pytest.mark.parametrize(
    ("treatment", "run_off", "plan"),
    # In run-off, year 1 borrows a mean of 55 at 3%. Unfunded, the plan's loan brings its whole 4.5%.
    [("overnight", 20.55 - 1.65, 25.5), ("ignored", 20.55, 31.5)],
)
def test_the_treatment_of_the_gap_is_a_setting(tmp_path, treatment, run_off, plan):
    rows = run(tmp_path, funding_gap=treatment)["earnings"]
    found = yearly(rows, "nii", "base", "run_off")[0], yearly(rows, "nii", "base", "plan")[1]
    assert found == pytest.approx((run_off, plan), abs=0.05)
