import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from irrbb_core.components import Calibration, JointModel, daily_changes, fit_curve, implied_horizon, last_daily_changes
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import ShortHistoryError

DAYS = pd.bdate_range("2015-01-01", "2019-12-31").to_numpy().astype("datetime64[D]")
TENORS = np.array([1.0, 5.0, 10.0])
CALIBRATION = Calibration(tenors=("1Y", "5Y", "10Y"), years=2)
AS_OF = dt.date(2018, 12, 31)
STEPS = 4e-4 * np.random.default_rng(5).standard_normal((len(DAYS), 6)) @ np.triu(np.ones((6, 6))) / np.arange(1, 7)
EUR = CurveHistory("EUR", DAYS, TENORS, 0.03 + STEPS[:, :3].cumsum(axis=0))
USD = CurveHistory("USD", DAYS, TENORS, 0.03 + STEPS[:, 3:].cumsum(axis=0))


def only(history, rows):
    return replace(history, dates=history.dates[rows], zero_rates=history.zero_rates[rows])


def test_daily_changes_are_the_steps_in_the_window():
    days, changes = daily_changes([EUR], "2016-12-31", AS_OF, TENORS)
    assert (str(days[0]), str(days[-1])) == ("2016-12-30", "2018-12-31")
    np.testing.assert_allclose(changes[:, 0], STEPS[np.isin(DAYS, days[1:]), :3], atol=1e-15)
    np.testing.assert_array_equal(last_daily_changes([EUR], 250, AS_OF, TENORS)[1], changes[-250:])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (slice(600, None), "start on 2017-04-20"),
        (slice(None, None, 5), "not daily"),
        (np.r_[:700, 710:1300], "none between 2017-09-06 and 2017-09-21"),
        (slice(900), "no date in the 7 days up to 2018-12-31"),
    ],
)
def test_a_history_that_is_short_sparse_or_broken_is_refused(rows, cause):
    with pytest.raises(ShortHistoryError, match=cause):
        fit_curve(only(EUR, rows), AS_OF, "daily", CALIBRATION)


def test_n_changes_need_one_more_curve():
    assert len(last_daily_changes([EUR], 20, DAYS[20], TENORS)[1]) == 20
    with pytest.raises(ShortHistoryError, match="need 22 curves"):
        last_daily_changes([EUR], 21, DAYS[20], TENORS)


def test_normal_draws_have_the_joint_covariance_of_two_currencies():
    models = [fit_curve(history, AS_OF, "daily", CALIBRATION) for history in (EUR, USD)]
    moves = JointModel(tuple(models)).moves("pc_normal", TENORS, 200_000, np.random.default_rng(6)).reshape(-1, 6)
    np.testing.assert_allclose(np.cov(moves.T), np.cov(STEPS[np.isin(DAYS, models[0].dates)].T), rtol=0.03)


def test_a_currency_keeps_its_law_beside_one_with_other_holidays():
    sparse = only(USD, np.arange(len(DAYS)) % 9 > 0)
    models = [fit_curve(history, AS_OF, "daily", CALIBRATION) for history in (EUR, sparse)]
    moves = JointModel(tuple(models)).moves("pc_normal", TENORS, 200_000, np.random.default_rng(7))
    np.testing.assert_allclose(moves[:, 0].std(axis=0), models[0].components.volatility, rtol=0.006)


@pytest.mark.parametrize("step", ["daily", "annual"])
@pytest.mark.parametrize("law", ["pc_normal", "pc_logit", "pc_kernel"])
def test_later_curves_change_no_draw(step, law):
    def moves(histories):
        models = [fit_curve(history, AS_OF, step, CALIBRATION) for history in histories]
        return JointModel(tuple(models)).moves(law, [2.0, 20.0], 500, np.random.default_rng(8))

    np.testing.assert_array_equal(moves([EUR, USD]), moves([only(h, np.datetime64(AS_OF) >= DAYS) for h in (EUR, USD)]))


def test_implied_horizons_of_table_9a():
    # Fiori and Iannotti: banks 1, 5 and 14, under Basel II and adjusted Basel II.
    days = implied_horizon([[397.3, 463.1], [1418.0, 1617.7], [443.4, 576.2]], [[32.5], [104.0], [37.4]])
    np.testing.assert_allclose(days, [[149, 203], [186, 242], [140, 237]], atol=0.6)
    assert np.isnan(implied_horizon([-1, 1], [1, 0])).all()


@pytest.mark.parametrize(
    "settings",
    [{"factors": 2, "variance_share": 0.9}, {"tenors": ["2Y", "1Y"]}, {"tenors": ["soon"]}, {"factors": 14}],
)
def test_bad_calibrations_are_refused(settings):
    with pytest.raises(ValidationError):
        Calibration(**settings)
