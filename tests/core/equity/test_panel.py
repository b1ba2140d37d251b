import numpy as np
import pandas as pd
import pytest
from scipy import stats

from irrbb_core.arrays import stream
from irrbb_core.equity.panel import NotIdentifiedError, regress, two_year_averages
from irrbb_core.errors import InputError

REGRESSORS = ["loans", "capital"]


def synthetic_panel(banks=30, countries=4):
    random = stream(1)
    panel = pd.MultiIndex.from_product([range(banks), range(2005, 2015)], names=["bank_id", "year"]).to_frame(False)
    panel["country"] = (panel["bank_id"] % countries).astype(str)
    panel[REGRESSORS] = random.normal(size=(len(panel), 2))
    panel["loans"] += panel["country"].astype(int)
    effects = 0.1 * panel["country"].astype(int) + 0.05 * np.sin(panel["year"])
    noise = random.normal(0, 0.01, banks)[panel["bank_id"]] + random.normal(0, 0.01, len(panel))
    panel["beta"] = 0.08 * panel["loans"] - 0.03 * panel["capital"] + effects + noise
    panel = panel.sample(frac=0.8, random_state=1)
    return panel[["bank_id", "year", "beta"]], panel.drop(columns="beta")


def test_unbalanced_panel_matches_the_sandwich_formula():
    betas, characteristics = synthetic_panel()
    result = regress(betas, characteristics, REGRESSORS)
    dummies = pd.get_dummies(characteristics[["country", "year"]].astype(str), drop_first=True)
    x, y = np.c_[characteristics[REGRESSORS], dummies, np.ones(len(betas))], betas["beta"].to_numpy()
    bread, (n, k) = np.linalg.inv(x.T @ x), x.shape
    slope = bread @ x.T @ y
    scores = pd.DataFrame(x * (y - x @ slope)[:, None]).groupby(betas["bank_id"].to_numpy()).sum().to_numpy()
    errors = np.sqrt(np.diag(bread @ scores.T @ scores @ bread) * 30 / 29 * (n - 1) / (n - k))
    ratio = slope / errors
    expected = np.c_[slope, errors, ratio, 2 * stats.t(29).sf(np.abs(ratio))][:2]
    np.testing.assert_allclose(result.coefficients.drop(columns="regressor"), expected, rtol=1e-7)
    np.testing.assert_allclose(slope[:2], [0.08, -0.03], atol=0.003)
    assert result.r_squared == pytest.approx(1 - (y - x @ slope).var() / y.var())
    assert (result.observations, result.banks, result.incomplete, result.converged) == (240, 30, 0, True)


def test_units_of_a_regressor_do_not_matter():
    betas, characteristics = synthetic_panel()
    large = characteristics.assign(loans=characteristics["loans"] * 1e13)
    one, other = (regress(betas, frame, REGRESSORS).coefficients["t_statistic"] for frame in (characteristics, large))
    np.testing.assert_allclose(one, other)


def test_incomplete_rows_are_counted_and_only_betas_in_use_raise_the_flag():
    betas, characteristics = synthetic_panel()
    betas = betas.assign(converged=betas["bank_id"] != 0)
    assert not regress(betas, characteristics, REGRESSORS).converged
    characteristics.loc[characteristics["bank_id"] == 0, "loans"] = np.nan
    result = regress(betas, characteristics, REGRESSORS)
    assert (result.converged, result.banks, result.incomplete) == (True, 29, (betas["bank_id"] == 0).sum())


def test_two_year_averages_do_not_bridge_a_missing_year_or_another_bank():
    frame = pd.DataFrame({"bank_id": list("AAAB"), "year": [2010, 2011, 2013, 2014], "loans": [1, 2, 4, 8]})
    np.testing.assert_array_equal(two_year_averages(frame, ["loans"])["loans"], [np.nan, 1.5, np.nan, np.nan])


def test_too_few_banks_is_a_clear_message():
    assert regress(*synthetic_panel(4, 1), REGRESSORS).banks == 4
    with pytest.raises(NotIdentifiedError, match=r"2 regressors need at least 3 banks .* there are 2"):
        regress(*synthetic_panel(2, 1), REGRESSORS)
    with pytest.raises(NotIdentifiedError, match="no variation to estimate clustered errors"):
        regress(*synthetic_panel(2, 1), ["loans"])
    betas, characteristics = synthetic_panel(5, 4)
    with pytest.raises(NotIdentifiedError, match="Too few bank-years"):
        regress(betas[betas["year"] == 2010], characteristics, REGRESSORS)


def test_bad_regressors_are_named():
    betas, characteristics = synthetic_panel()
    with pytest.raises(NotIdentifiedError, match="'age' is fully explained"):
        regress(betas, characteristics.assign(age=characteristics["year"] - 2000), ["loans", "age", "capital"])
    with pytest.raises(InputError, match="no numeric column 'size'"):
        regress(betas, characteristics, ["size"])
    with pytest.raises(InputError, match="twice"):
        regress(betas, pd.concat([characteristics] * 2), REGRESSORS)
