"""The papers' tables on four banks at two dates, whose figures are worked out by hand in each test."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from irrbb_core.components import diagnose
from irrbb_core.curves import Curve, annual_changes
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.papers import Absent, open_paper
from irrbb_jobs.papers.italian_market import CERRONE_ANNUAL_CHANGES, COCOZZA_SCENARIOS
from irrbb_jobs.papers.key_rates import scenario_moves
from tests.jobs.harness import irrbb, write_case
from tests.jobs.jobs.backtest.cases import DURATION, random_walk
from tests.jobs.jobs.backtest.real_record import real_market

DATES = [dt.date(2017, 12, 31), dt.date(2018, 12, 31)]
TOO_EARLY = dt.date(2012, 12, 31)
EUR = random_walk(level=0.1)
# On and off the balance sheet, in the band of 4 to 5 years, at each date. Own funds are 100.
POSITIONS = {
    "long": [(100, 0), (100, 0)],
    "short": [(-100, 0), (-100, 0)],
    "hedged": [(100, -50), (100, -50)],
    "turning": [(200, 0), (-200, 0)],
}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    items = [
        (bank, day, side, band, abs(amount), off_balance, product)
        for bank, by_date in POSITIONS.items()
        for day, amounts in zip(DATES, by_date, strict=True)
        for off_balance, amount in zip((False, True), amounts, strict=True)
        for side, band, product in zip(
            ("asset", "liability")[:: 1 if amount > 0 else -1], ("4Y-5Y", "sight"), ("bonds", "cash"), strict=True
        )
        if amount
    ]
    ladder = pd.DataFrame(items, columns=["bank_id", "as_of", "side", "band", "amount", "off_balance", "product"])
    # The curve is too short for the simulations at this date, so it must enter no table about banks.
    ladder = pd.concat([ladder, ladder.head(2).assign(as_of=TOO_EARLY)])
    banks = ladder[["bank_id", "as_of"]].drop_duplicates().assign(tier1=90, own_funds=100, total_assets=1000)
    curve = pd.DataFrame(100 * EUR.zero_rates, columns=[f"{12 * years:g}M" for years in EUR.tenors])
    settings = {
        "rulebooks": ["italy_2013"],
        "simulate": {"scenarios": 500},
        "backtest": {"methods": ["parallel", "historical", "worst_of_six"], "capital_methods": None, "daily": None},
    }
    curves = {"EUR": curve.assign(date=EUR.dates)[["date", *curve.columns]]}
    path = write_case(
        tmp_path_factory.mktemp("papers"), settings, curves, banks=banks, ladder=ladder.assign(currency="EUR")
    )
    irrbb("run", path, "--jobs", "eve,simulate,backtest")
    return path


@pytest.fixture(scope="module")
def cerrone(config):
    return open_paper("cerrone", config).show


@pytest.fixture(scope="module")
def cocozza(config):
    return open_paper("cocozza", config).show


def test_cerrones_types_of_exposure(cerrone):
    counts = cerrone("Table 5")
    for method in ("parallel", "percentile", "historical", "monte_carlo"):
        assert counts[method].to_numpy().tolist() == [[3, 1, 0], [2, 2, 0], [2.5, 1.5, 0]]
    # 100 in that band loses 7.71. Five bank-dates lose on a rise: 100, 100, 50, 50 and 200, of which −100 is off.
    assert list(cerrone("Table 6").loc["A", "parallel"]) == pytest.approx(7.71 * np.array([1, 1.2, -0.2]), abs=0.01)
    lasting = cerrone("Table 7")["parallel"]
    assert list(lasting["Banks"].items()) == [("A*", 2), ("L*", 1), ("O", 1)]
    assert list(lasting["Overall"]) == pytest.approx(7.71 * np.array([0.75, 1, 2]), abs=0.01)


def test_both_papers_proximity_is_the_mean_distance(cerrone, cocozza):
    moves = np.array([EUR.change([4.5], day, day.replace(year=day.year + 1))[0] for day in DATES])
    nets = np.sum(list(POSITIONS.values()), axis=2)
    distance = np.abs(DURATION * (0.02 * np.abs(nets) - moves * nets))
    scores = cerrone("Table 8").loc["D: proximity", ("parallel", "Overall")]
    assert scores["W"] == pytest.approx(distance.mean(), abs=0.005)
    assert scores["L"] == pytest.approx((distance[1, 0] + distance[[1, 3], 1].mean()) / 2, abs=0.005)
    assert cocozza("Table 7").loc[("α = 1, β = 1", "italy_2013"), "parallel"] == pytest.approx(1 + scores["W"])


def test_the_sample_is_described(cerrone):
    shares = cerrone("Table 3")["2017-12-31"]["asset"].droplevel("term")
    # Of four banks' assets, bonds are all of two and two thirds of the hedged one.
    assert dict(shares) == {"bonds": 66.67, "cash": 25, "off balance sheet": 8.33}
    assert list(cerrone("Table 4")["Average"].fillna(-1)) == [1000, 100, -1, 25]


def test_cocozzas_exposed_banks(cocozza):
    parallel = cocozza("Table 4").loc["A: parallel, up and down", "italy_2013"]
    assert list(parallel) == pytest.approx([2.5, 7.71, 1.5, 7.71 * 4 / 3, 0, 0], abs=0.01)
    assert list(cocozza("Table 5").loc["A: regulatory", "parallel"]) == pytest.approx([4, 7.71 * 9 / 8], abs=0.01)
    assert list(cocozza("Table 8")) == ["99_HS vs MAX_6"]


def test_the_key_rates_of_the_papers_dates_and_a_job_that_was_not_run(cerrone, cocozza):
    assert list(cerrone("Table 1").xs("ours", level="source").index) == [str(TOO_EARLY)]
    assert cocozza("Table 3").loc[("2018-12-31", "ours"), "4Y-5Y"] == round(100 * EUR.at(DATES[1]).rates(4.5), 2)
    assert isinstance(cerrone("Table 2"), Absent)


def test_every_cell_of_cocozzas_table_1_follows_from_its_rates():
    printed = np.array(COCOZZA_SCENARIOS)
    ours = scenario_moves(Curve(load_rulebook("italy_2013").buckets.times, printed[:, 0] / 100))
    gaps = (ours - printed).abs().max()
    # That column is printed unfloored.
    assert gaps.drop("SRD NNC").max() < 0.0101 < gaps["SRD NNC"]


def test_the_ecb_curve_moved_much_as_cerrones_table_2_says_that_swap_rates_did():
    times = load_rulebook("italy_2013").buckets.times[-len(CERRONE_ANNUAL_CHANGES) :]
    changes = annual_changes([real_market("EUR").history("EUR")], "2008-12-31", "2013-12-31", times)[1][:, 0]
    ours, published = diagnose(100 * changes), np.array(list(CERRONE_ANNUAL_CHANGES.values()))
    np.testing.assert_allclose(ours[["mean", "volatility"]], published[:, :2], atol=0.2)
    np.testing.assert_allclose(ours["skewness"], published[:, 5], atol=0.4)
