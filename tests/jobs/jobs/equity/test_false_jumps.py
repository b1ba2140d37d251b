"""A 10:1 split put into Deutsche Bank's real prices. The untouched prices give every expected value."""

import numpy as np
import pytest

from irrbb_jobs.jobs.equity.descriptions import series_rows
from irrbb_jobs.jobs.equity.inputs import price_table
from irrbb_jobs.jobs.equity.settings import EquitySettings
from irrbb_jobs.jobs.equity.study import prepare
from tests.core.equity import real
from tests.jobs.harness import irrbb, run_jobs, write_case
from tests.shared_data import real_data

BANK, INDEX, DAY = "DBK.DE", "STOXX50E", "2010-06-01"


def with_step(name=BANK, ratio=10):
    prices = real.prices()
    prices.loc[DAY:, name] /= ratio
    return prices


def studied(prices, *jumps, banks=(BANK,)):
    entries = [{"bank_id": BANK, "date": DAY, **jump} for jump in jumps]
    settings = EquitySettings.model_validate({"market": INDEX, "jumps": entries})
    long = prices.reset_index().melt("date", var_name="bank_id", value_name="close")
    return prepare(price_table(long, settings), real.history(), settings, banks)


def flags(study):
    return [(bank, message) for bank, message in study.notes if "do not share" in message]


def test_the_crises_of_2008_and_2011_raise_one_flag_in_thirty_bank_years():
    study = studied(real.prices(), banks=(BANK, "SAN.MC", "BNP.PA"))
    assert study.suspect_jumps == {BANK: 0, "SAN.MC": 0, "BNP.PA": 1}
    assert "2008-12-17 (-17%)" in flags(study)[0][1]


@pytest.mark.parametrize("ratio", [10, 1.25, 0.1])
def test_a_split_is_flagged(ratio):
    study = studied(with_step(ratio=ratio))
    [(bank, message)] = flags(study)
    assert (bank, study.suspect_jumps) == (BANK, {BANK: 1})
    assert f"do not share: {DAY} (" in message


def test_each_action_clears_the_flag_and_gives_its_returns():
    true = real.returns(BANK)
    actions = [{"action": "split", "ratio": 10}, {"action": "drop"}, {"action": "keep"}]
    split, drop, keep = studies = [studied(with_step(), action) for action in actions]
    assert [(flags(study), study.suspect_jumps) for study in studies] == [([], {BANK: 0})] * 3
    np.testing.assert_allclose(split.returns[BANK].values, true.values, atol=1e-12)
    np.testing.assert_allclose(drop.returns[BANK].values, true.values[true.dates != np.datetime64(DAY)], atol=1e-12)
    assert keep.returns[BANK].values[:, 0].min() == pytest.approx(-np.log(10), abs=0.05)


@pytest.mark.parametrize(("wrong", "left"), [({"ratio": 0.1}, 1), ({"date": "2010-06-02"}, 2)])
def test_a_wrong_adjustment_is_flagged_again(wrong, left):
    assert studied(with_step(), {"action": "split", "ratio": 10, **wrong}).suspect_jumps == {BANK: left}


def test_a_rebased_index_counts_for_every_bank_until_it_is_dropped():
    study = studied(with_step(INDEX))
    assert ([bank for bank, _ in flags(study)], study.suspect_jumps) == ([None], {BANK: 1})
    study = studied(with_step(INDEX), {"bank_id": INDEX, "action": "drop"})
    assert study.suspect_jumps == {BANK: 0}
    assert np.datetime64(DAY) not in study.returns[BANK].dates


def test_the_real_series_have_the_correlations_of_the_papers_table_2():
    rows = series_rows(studied(real.prices()), real.history())
    daily = rows[rows["series"] != "rate"].pivot(index="date", columns="series", values="value")
    found = daily.corr().loc["market", ["level", "slope", "curvature"]]
    # The paper's index leaves out financials, which follow the level most closely.
    np.testing.assert_array_less(np.abs(found - [0.2948, 0.0608, -0.0284]), [0.07, 0.02, 0.02])


def write_split(folder):
    config = {"equity": {"market": INDEX, "laws": ["skew_t"]}}
    prices = with_step()[[BANK, INDEX]].reset_index()
    return write_case(folder, config, {"EUR": str(real_data(real.CURVES))}, prices=prices)


def test_check_gives_the_flag(tmp_path):
    assert f"{DAY} (-90%)" in " ".join(irrbb("check", write_split(tmp_path)).output.split())


@pytest.mark.slow
def test_the_split_ruins_the_betas_and_dropping_it_restores_them(tmp_path):
    def market_betas(action, ratio=""):
        jumps = [f"equity.jumps=[{{bank_id: {BANK}, date: {DAY}, action: {action}{ratio}}}]"]
        yearly = run_jobs(write_split(tmp_path), overrides=jumps)["equity_yearly_betas"]
        return yearly.query("factor == 'market'")["beta"].to_numpy()

    true = market_betas("split", ", ratio: 10")
    assert np.abs(market_betas("keep") - true).max() > 0.3  # 2010 falls from 1.22 to 0.82
    assert market_betas("drop") == pytest.approx(true, abs=0.03)
