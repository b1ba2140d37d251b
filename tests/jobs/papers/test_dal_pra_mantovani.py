"""The exhibits against pandas and NumPy on the demo's file of accounts."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.deposits.synthetic import PAPER_PARAMETERS
from irrbb_jobs.papers import open_paper
from irrbb_jobs.papers.dal_pra_mantovani.study import series_of

HOUSEHOLDS = ("liability", "households", "EUR")


@pytest.fixture(scope="module")
def paper(demo):
    return open_paper("dal_pra_mantovani", demo)


@pytest.fixture(scope="module")
def deposits(demo):
    return pd.read_csv(demo.with_name("accounts.csv")).query("side == 'liability' and not intragroup")


def mean_rate(rows):
    return (rows["rate"] * rows["balance"]).groupby(rows["month"]).sum() / rows.groupby("month")["balance"].sum()


def test_the_segments_take_the_roles_of_the_papers_series(paper):
    found = [series_of(paper.source, *role).segment for role in PAPER_PARAMETERS]
    assert found == ["overdrafts", "firm_overdrafts", "households", "firms"]


def test_concentration_and_distribution(paper, deposits):
    balances = deposits.query("segment == 'households' and month == '2024-12'")["balance"]
    for limit, row in paper.show("Tables by limit").loc[HOUSEHOLDS].iterrows():
        kept = balances[balances <= (np.inf if limit == "none" else float(limit.split()[0]) + 1e-6)]
        expected = [kept.sum(), len(kept), 100 * kept.nlargest(20).sum() / kept.sum()]
        assert row[["Stock", "Customers", "Their weight, %"]].tolist() == pytest.approx(expected, abs=1e-3)
    statistics = paper.show("Table in Figure 2").iloc[:, 0]
    assert float(statistics["Standard deviation"]) == pytest.approx(balances.std(ddof=0), rel=1e-5)
    low, high = map(float, statistics["95th percentile"].split(" to "))
    assert low < balances.quantile(0.95, interpolation="higher") <= high


def test_rates_of_a_band_and_of_a_whole_side(paper, deposits):
    series = series_of(paper.source, "liability", "retail")
    band = deposits.query("segment == 'households' and 0.2 < balance <= 0.5")
    assert series.rate(0.2, 0.5).to_numpy() == pytest.approx(mean_rate(band).to_numpy())
    beta, alpha = np.polyfit(series.history()["market_rate"], mean_rate(deposits), 1)
    total = paper.show("Table of fits by limit").loc[("liability", "(total)", "EUR", "none")]
    assert total[["α, %", "β"]].tolist() == pytest.approx([alpha, beta], abs=1e-4)


def test_the_demos_long_histories_give_the_papers_parameters(demo):
    table = open_paper("dal_pra_mantovani", demo, bank="B01").show("Table in Figure 17").droplevel(["side", "currency"])
    assert set(table["Rate model"]) == {"fitted"}
    # The paper's figure 17.
    assert table["β"].to_dict() == pytest.approx({"households": 0.553, "firms": 0.967, "overdrafts": 0.782}, abs=0.03)
    assert table.loc["households", "θ"] == pytest.approx(-0.2325, abs=0.06)
