"""The figures in the two papers' exhibits, against other tables of the demo and against the papers' own sums."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from irrbb_core.components.basel_1996 import basel_1996_losses
from irrbb_core.measures.valuation import par_bond_risk
from irrbb_jobs.papers import open_paper
from irrbb_jobs.papers.fiori_iannotti.published import by_tenor
from irrbb_jobs.papers.foos.published import betas
from tests.jobs.harness import sql

LAST = "as_of = '2024-12-31' AND rulebook = 'italy_2013'"


@pytest.fixture(scope="module")
def fiori(demo):
    return open_paper("fiori_iannotti", demo, rulebook="italy_2013")


@pytest.fixture(scope="module")
def foos(demo):
    return open_paper("foos", demo)


def test_the_published_figures_agree_with_each_other():
    halves = betas().pivot(index="name", columns="period", values=["level", "slope", "curvature"])
    mean = (halves.xs("2005-2009", axis=1, level=1) + halves.xs("2010-2014", axis=1, level=1)) / 2
    assert len(halves) == 36
    np.testing.assert_allclose(mean, halves.xs("2005-2014", axis=1, level=1), atol=0.0005)
    bonds = by_tenor("6").dropna()
    np.testing.assert_allclose(
        par_bond_risk(bonds["par_yield"] / 100, bonds.index)[0], bonds["par_duration"], atol=0.01
    )
    levels = by_tenor("1")
    assert levels["rate_mean"].between(levels["rate_minimum"], levels["rate_maximum"]).all()


def test_basel_1996_weights_a_band_up_to_and_with_its_end():
    losses = basel_1996_losses([100, 100, 100, -100, 100], [0, 1, 1.5, 8.5, 22.5])
    assert losses.tolist() == pytest.approx([0, 0.7, 1.25, -3.75, 6])  # the amendment's risk weights, in percent


def test_table_9a_has_the_jobs_losses_and_horizons(demo, fiori):
    worst = sql(
        demo,
        f"""SELECT bank_id, -min(delta_eve_weighted) AS loss, max(implied_days_pc_logit) AS days FROM stress_losses
        WHERE {LAST} AND stress = 'basel' AND bank_id NOT IN ('GROUP', 'NORTH') GROUP BY bank_id ORDER BY bank_id""",
    )
    table = fiori.show("Table 9A").xs("Basel II", axis=1, level=1)
    assert list(table.index) == [*worst["bank_id"], "Mean"]
    np.testing.assert_allclose(table.iloc[:-1], worst[["loss", "days"]], atol=0.0051)


def test_table_9b_ranks_the_largest_var_first(demo, fiori):
    order = sql(
        demo,
        f"""SELECT bank_id FROM risk WHERE {LAST} AND method = 'pc_logit' AND horizon = '1D'
        AND bank_id NOT IN ('GROUP', 'NORTH') ORDER BY var DESC""",
    )["bank_id"]
    assert fiori.show("Table 9B")["Logit"].iloc[:-1].to_dict() == {bank: at + 1 for at, bank in enumerate(order)}


def test_the_slope_is_mirrored_to_the_papers_sign(demo, fiori):
    loadings = fiori.show("Table 4")["Slope"]
    assert (loadings.loc["3M"] > 0).all()
    assert (loadings.loc["30Y"] < 0).all()
    where = "as_of = '2024-12-31' AND currency = 'EUR' AND model = 'daily' AND factor = 'slope'"
    stored = sql(demo, f"SELECT -skewness, -maximum * sqrt(eigenvalue) FROM curve_factors WHERE {where}").iloc[0]
    shown = fiori.show("Table 5")["slope"].xs("irrbb", level=1)[["Skewness", "Minimum"]]
    assert shown.tolist() == pytest.approx(stored.tolist(), abs=0.00051)


def test_table_7_is_the_mean_of_the_daily_betas(demo, foos):
    means = sql(demo, "SELECT bank_id, factor, avg(beta) AS beta FROM equity_betas GROUP BY ALL")
    expected = means.pivot(index="bank_id", columns="factor", values="beta")
    shown = foos.show("Table 7")["irrbb, 2020-2024"].loc[expected.index, expected.columns]
    np.testing.assert_allclose(shown, expected, atol=0.000051)


def test_table_2_has_the_correlation_that_made_the_demos_index(foos):
    # The index is 1% of noise plus 0.02 of a level whose daily changes are about 0.09.
    ours = foos.show("Table 2").iloc[:, :4].to_numpy()
    assert ours[0, 1] == pytest.approx(0.18, abs=0.04)
    np.testing.assert_allclose(ours[1:, 1:], np.eye(3), atol=0.001)


def test_what_is_not_stored_is_named(demo):
    assert "keep_days" in repr(open_paper("fiori_iannotti", demo, bank="B02").show("Figure 6"))
    assert "a rulebook on durations" in repr(open_paper("fiori_iannotti", demo, rulebook="eu_2024").show("Table 9B"))


def test_a_warehouse_of_the_first_release_shows_what_it_has(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "formats" / "format_1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    fiori, foos = (open_paper(name, tmp_path / "irrbb.yml") for name in ("fiori_iannotti", "foos"))
    assert "an earlier release stored these results without rate_mean" in repr(fiori.show("Table 1"))
    assert "table equity_series has no rows" in repr(foos.show("Table 2"))
    assert isinstance(fiori.show("Table 2A"), pd.DataFrame)
    assert isinstance(foos.show("Table 7"), pd.DataFrame)
