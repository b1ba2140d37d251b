"""Ladder rows, given cash flows and deposits. Every expected figure is a hand calculation, unless it says otherwise."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.arrays import stream
from irrbb_core.deposits.synthetic import synthetic_rates, synthetic_volumes
from irrbb_jobs.demo.market import synthetic_curve
from tests.jobs.jobs.earnings.cases import DEPOSITS, LOAN, RETAIL, messages, monthly, project, yearly

ROW = {"side": "asset", "amount": 1200, "product": "loans"}
SIGHT = {"side": "liability", "amount": 1000, "band": "sight", "rate": 1, "category": RETAIL}
OTHER = "nmd_retail_other"
LADDER = {
    "POINT": [ROW | {"band": "6M", "rate": 4}],
    "BAND": [ROW | {"band": "0M-1Y", "rate": 4}],
    "FLOORED": [ROW | {"band": "6M", "rate": 4, "floor": 3.5}],
    "NO RATE": [ROW | {"band": "6M"}, ROW | {"band": "5Y", "rate": 2, "side": "liability", "product": "bonds"}],
    "RULE": [SIGHT],
    "BETAS": [SIGHT | {"category": OTHER}],
    "FLOOR ALONE": [SIGHT | {"category": OTHER, "rate": None}],
}
FLOWS = [
    {"contract_id": "F", "side": "asset", "date": date, "principal": 600, "interest": 20}
    for date in ("2025-04-15", "2040-06-30")
]
SETTINGS = {"deposits": {OTHER: {"beta_up": 0.3, "beta_down": 0.8, "lag_months": 2}}, "ramp_months": [12]}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return project(
        tmp_path_factory.mktemp("ladders"),
        {"KNOWN": [LOAN]},
        ladder=LADDER,
        cash_flows={"FLOWS": FLOWS},
        parents={"KNOWN": "GROUP", "NO RATE": "GROUP"},
        earnings=SETTINGS,
        nii={"deposit_floors_pct": {OTHER: 0}},
    )


@pytest.fixture(scope="module")
def rows(results):
    return results["earnings"]


def test_a_row_keeps_its_rate_and_gains_the_move_once_it_reprices(rows):
    assert monthly(rows, bank_id="POINT") == pytest.approx([4] * 36)
    assert monthly(rows, "delta_nii", "parallel_up", bank_id="POINT") == pytest.approx([0] * 6 + [2] * 30)
    assert monthly(rows, "delta_nii", "parallel_up_over_12m", bank_id="POINT") == pytest.approx(
        [0] * 6 + [1] * 6 + [2] * 24
    )
    assert monthly(rows, "delta_nii", "parallel_down", bank_id="FLOORED") == pytest.approx([0] * 6 + [-0.5] * 30)


def test_a_band_reprices_evenly(rows):
    assert yearly(rows, "delta_nii", "parallel_up", bank_id="BAND") == pytest.approx([12, 24, 24])
    assert yearly(rows, "nii", "base", "run_off", bank_id="BAND") == pytest.approx([24, 0, 0])
    assert "before they mature" in rows.query("bank_id == 'BAND' and balance_sheet == 'run_off'")["caveats"].iloc[0]


@pytest.mark.parametrize("bank", ["NO RATE", "GROUP"])
def test_without_rates_there_is_a_change_and_no_level(results, rows, bank):
    own = rows[rows["bank_id"] == bank]
    assert own[["nii", "income", "nii_existing", "nii_new"]].isna().all(axis=None)
    assert set(own["reason"]) == {"some ladder rows have no rate"}
    assert yearly(own, "delta_nii", "parallel_up")[0] == pytest.approx(12)
    assert yearly(results["earnings_by_product"], bank_id=bank, product="bonds") == pytest.approx([-24] * 3)


def test_given_cash_flows_reprice_on_their_dates_and_give_no_level(rows):
    assert monthly(rows, "delta_nii", "parallel_up", bank_id="FLOWS") == pytest.approx([0, 0, 0, 0.5] + [1] * 32)
    assert set(rows.loc[rows["bank_id"] == "FLOWS", "reason"]) == {"given cash flows have no rate"}
    assert np.isnan(monthly(rows, bank_id="FLOWS")).all()


@pytest.mark.parametrize(("scenario", "move", "core"), [("parallel_up", 20, 0.4846), ("parallel_down", -20, 0.9)])
def test_without_betas_a_deposit_follows_the_rulebooks_rule(results, rows, scenario, move, core):
    """Regulation 2024/857, annex, point 5: the scenario's core reprices evenly over five years."""
    repriced = 1 - core * (1 - np.array([0.5, 1.5, 2.5]) / 5)
    assert yearly(rows, "expense", scenario, bank_id="RULE") == pytest.approx(10 + move * repriced, abs=0.005)
    assert yearly(rows, "expense", "base", "run_off", bank_id="RULE") == pytest.approx(
        6.923 * np.array([0.9, 0.7, 0.5]), abs=0.005
    )
    assert set(rows.loc[rows["bank_id"] == "RULE", "deposit_method"]) == {"rule"}
    assert "deposits of EUR 1,000 have no floor" in messages(results)


def test_betas_have_a_lag_two_directions_and_a_floor(results, rows):
    assert 12 * monthly(rows, "expense", "parallel_up", bank_id="BETAS") == pytest.approx([10] * 2 + [16] * 34)
    assert 12 * monthly(rows, "expense", "parallel_down", bank_id="BETAS") == pytest.approx([10] * 2 + [0] * 34)
    warned = results["warnings"].query("message.str.contains('no floor stops a fall')")
    assert list(warned["bank_id"]) == ["FLOOR ALONE"]


def test_the_base_curve_can_follow_its_forwards(tmp_path):
    """Zero rates of 2% + 1% × t have a one-year forward rate of 3% + 2% × s, s years from now."""
    curve = pd.DataFrame({"date": ["2024-12-31"], "1Y": 3.0, "10Y": 12.0})
    ladder = {"A": [ROW | {"band": "1Y", "rate": 4}]}
    rows = project(tmp_path, ladder=ladder, curve=curve, earnings={"base_curve": "forward"})["earnings"]
    assert yearly(rows) == pytest.approx([48, 72, 96])


def test_deposits_follow_a_usable_fit_before_any_betas(tmp_path):
    """The expected rate is the error-correction equation, stepped by hand with the coefficients that were stored."""
    curve = synthetic_curve("EUR").loc["2016":"2024", ["3M", "10Y"]]
    market = curve["3M"].groupby(curve.index.to_period("M")).mean() / 100
    random = stream(1, "earnings")
    model = {"alpha": 0.004, "beta": 0.55, "theta": -0.25, "gamma_up": 0.1, "gamma_down": 0.4}
    history = pd.DataFrame({"bank_id": "A", "segment": RETAIL, "month": market.index.astype(str)}).assign(
        volume=synthetic_volumes(random, len(market), 600, 0.003, 0.02),
        rate=100 * synthetic_rates(random, market.to_numpy(), 0.0001, **model),
    )
    history = pd.concat([history, history.tail(12).assign(bank_id="SHORT")])
    replay = {"back": {"from": "2021-12-31", "to": "2024-12-31"}}
    results = project(
        tmp_path,
        {"A": [DEPOSITS | {"rate": 2, "floor": None}], "SHORT": [DEPOSITS, LOAN]},
        more={"deposit_history": history},
        curve=curve.reset_index(),
        earnings={"replays": replay, "deposits": {RETAIL: {"beta_up": 1, "beta_down": 1}}},
        rulebooks=["basel_2016"],
    )
    fit, rows = results["deposit_models"].iloc[0], results["earnings"]
    assert (fit.rate_model, fit.lag_months, fit.gamma_up < fit.gamma_down) == ("fitted", 0, True)
    month_ends = curve["3M"].loc["2021-12":].resample("ME").last().to_numpy()[:36] / 100
    paths = {"parallel_up": [0.02] * 36, "parallel_down": [-0.02] * 36, "back": month_ends - month_ends[0]}
    for scenario, moves in paths.items():
        rate, before, expected = 0.0, 0.0, []
        for move in moves:
            step = move - before
            rate += fit.theta * (rate - fit.beta * before) + (fit.gamma_up if step > 0 else fit.gamma_down) * step
            before = move
            expected.append(-600 * rate / 12)
        assert monthly(rows, "delta_nii", scenario, bank_id="A") == pytest.approx(expected, abs=1e-9)
    assert dict(rows.groupby("bank_id")["deposit_method"].first()) == {"A": "fit", "SHORT": "betas"}
