import numpy as np
import pandas as pd
import pytest

from irrbb_core.equity.betas import Betas, betas
from irrbb_core.equity.returns import Returns
from irrbb_core.errors import ShortHistoryError
from tests.core.equity import reference

DATES = pd.bdate_range("2020-01-01", "2021-12-31").to_numpy("datetime64[D]")


def test_betas_are_covariance_over_variance_in_the_units_of_the_returns():
    y = reference.synthetic_returns("skew_t", len(DATES)) * [0.02, 0.01, 0.1, 0.04, 0.03] + 0.001
    theta = reference.parameters("skew_t")
    result = betas(Returns(DATES, y), theta[None])
    theta[:5] *= y.var(axis=0)
    h = reference.covariances(y - y.mean(axis=0), theta)
    np.testing.assert_allclose(result.single[0], h[:, 0, 1:] / np.einsum("tii->ti", h)[:, 1:], atol=1e-12)
    np.testing.assert_allclose(result.joint[0], np.linalg.solve(h[:, 2:, 2:], h[:, 2:, :1])[:, :, 0], atol=1e-12)


def test_daily_and_yearly_tables():
    # Draw d has beta d + 1000 × factor in 2020, and 200 more in 2021; 5% and 95% of 0..100 are 5 and 95.
    later = 200.0 * (np.datetime64("2021-01-01") <= DATES)
    single = np.arange(101.0)[:, None, None] + later[:, None] + 1000 * np.arange(4)
    result = Betas(DATES, single, single[:, :, 1:])
    day = result.daily(0.9).set_index(["date", "factor"]).loc[("2021-03-01", "slope")]
    assert day.tolist() == pytest.approx([2250, 2205, 2295])
    year = result.yearly(0.9).set_index(["year", "factor"]).loc[(2020, "level")]
    assert year.tolist() == pytest.approx([262, 1050, 1005, 1095])


def test_implied_move_uses_the_joint_betas_of_the_year_to_the_date():
    single = np.tile([9.0, 0.06, 0.04, 0.02], (3, len(DATES), 1))
    single[:, np.datetime64("2020-12-31") < DATES] = 5.0
    result, scores = Betas(DATES, single, single[:, :, 1:] / 2), np.array([[2.0, -1.0, 1.0]])
    move = result.implied_moves(scores, np.datetime64("2020-12-31")).iloc[0]
    assert move["price_move_single_betas"] == pytest.approx(np.exp(0.12 - 0.04 + 0.02) - 1)
    assert move["price_move"] == pytest.approx(np.exp(0.05) - 1)
    assert len(result.implied_moves(scores, DATES[119])) == 1
    with pytest.raises(ShortHistoryError, match="119 days"):
        result.implied_moves(scores, DATES[118])
