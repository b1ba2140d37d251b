"""Mean level, slope and curvature betas on the real series, 2005 to 2014."""

from functools import cache

import numpy as np
import pytest

from irrbb_core.arrays import stream
from irrbb_core.equity.betas import betas
from irrbb_core.equity.fit import fit
from tests.core.equity import real

TABLE_7 = {"DBK.DE": (0.0591, 0.0241, 0.0075), "SAN.MC": (0.0634, 0.0381, 0.0144), "BNP.PA": (0.0661, 0.0461, 0.0240)}
# The paper has other prices and another index. On these, R's package misses its curvature betas by as much.
NEAR_TABLE_7 = (0.01, 0.006, 0.016)
BAYES_DCC_GARCH = {"DBK.DE": (0.064, 0.020, 0.022), "SAN.MC": (0.056, 0.038, 0.022)}
BANKS = ["DBK.DE", "SAN.MC", pytest.param("BNP.PA", marks=pytest.mark.slow)]


@cache
def daily_betas(bank):
    returns = real.returns(bank)
    result = fit(returns.values, "skew_t", stream(1, bank))
    assert result.converged
    return returns.dates, betas(returns, result.thinned).single[:, :, 1:].mean(axis=0)


@pytest.mark.parametrize("bank", BANKS)
def test_all_three_betas_are_near_table_7(bank):
    np.testing.assert_array_less(np.abs(daily_betas(bank)[1].mean(axis=0) - TABLE_7[bank]), NEAR_TABLE_7)


@pytest.mark.parametrize("bank", BAYES_DCC_GARCH)
def test_all_three_betas_are_those_of_the_r_package_on_the_same_prices(bank):
    assert daily_betas(bank)[1].mean(axis=0) == pytest.approx(BAYES_DCC_GARCH[bank], abs=0.004)


@pytest.mark.parametrize("bank", BANKS)
def test_slope_and_curvature_betas_turn_positive_in_2010_as_in_table_8(bank):
    dates, daily = daily_betas(bank)
    early = dates < np.datetime64("2010")
    assert np.sign(daily[early].mean(axis=0)).tolist() == [1, -1, -1]
    assert np.sign(daily[~early].mean(axis=0)).tolist() == [1, 1, 1]
