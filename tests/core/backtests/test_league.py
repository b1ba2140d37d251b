import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from irrbb_core.backtests import Loss, league, scores, sign_test
from irrbb_core.errors import InputError

LINEAR = Loss(alpha=1, beta=1)


def sample(errors, dates=None, banks=10):
    """Every bank's ex-ante figure is too high by the method's error for that date, in percentage points."""
    rows = [
        (f"b{bank}", dates[index] if dates else dt.date(2010 + index, 12, 31), method, 0.05 + error / 100, 0.05)
        for method, by_date in errors.items()
        for index, error in enumerate(by_date)
        for bank in range(banks)
        if error is not None
    ]
    return pd.DataFrame(rows, columns=["bank_id", "as_of", "method", "ex_ante", "ex_post"])


def test_scores_by_hand():
    # Errors in points: under by 1 and 3, over by 8, and one exact but for rounding.
    rows = pd.DataFrame({"method": "m", "ex_ante": [0.02, 0.01, 0.05, 0.3], "ex_post": [0.03, 0.04, -0.03, 0.1 + 0.2]})
    row = scores(rows, ["method"], Loss(alpha=2, beta=0.5)).iloc[0, 1:]
    assert list(row) == pytest.approx([4, 2, 2, 8, 3, (4 + 16 + 3 + 1) / 4, (4 + 16) / 2])


def test_a_severity_with_no_cases_is_zero():
    assert scores(sample({"m": [2]}), ["method"], LINEAR)["under_severity"][0] == 0


@pytest.mark.parametrize(("non_negative", "published"), [(61, -14.541), (178, -3.123), (10, -19.518)])
def test_sign_statistics_of_cocozza_table_8(non_negative, published):
    test = sign_test(np.repeat([0.0, 1.0, -1.0], [5, non_negative - 5, 420 - non_negative]))
    assert test.statistic == pytest.approx(published, abs=0.0005)
    assert test.p_value == pytest.approx(stats.binomtest(non_negative, 420, alternative="less").pvalue)


@pytest.mark.parametrize(("years", "verdict"), [(4, "not_separated"), (5, "beaten")])
def test_many_banks_do_not_make_up_for_few_dates(years, verdict):
    table = league(sample({"far": [3] * years, "near": [1] * years}), LINEAR).table
    assert list(table["method"]) == ["near", "far"]
    assert list(table["verdict"]) == ["use", verdict]
    assert (table["by_date_p"][1], table["pooled_p"][1]) == pytest.approx((0.5**years, 0.5 ** (10 * years)), abs=0)
    assert list(table["use_share"]) == [1, 0]


def test_overlapping_years_count_once():
    quarters = [day.date() for day in pd.date_range("2010-03-31", periods=12, freq="QE")]
    tests = league(sample({"far": [3] * 12, "near": [1] * 12}, quarters), LINEAR).sign_tests
    assert set(tests["by_date_observations"]) == {3}
    assert set(tests["pooled_observations"]) == {120}


def test_a_method_gains_nothing_by_missing_a_bad_year():
    table = league(sample({"always": [50, 1, 1], "late": [None, 2, 2]}), LINEAR).table
    assert list(table["method"]) == ["always", "late"]
    assert list(table["loss"]) == pytest.approx([2, 3])
    assert table["first_date"][0] == dt.date(2011, 12, 31)


def test_the_loss_function_decides_between_a_low_and_a_high_method():
    rows = sample({"low": [-2, -2], "high": [3, 3]})
    assert league(rows, LINEAR).table["method"][0] == "low"
    assert league(rows, Loss(alpha=2, beta=1)).table["method"][0] == "high"


@pytest.mark.parametrize(("limit", "verdicts"), [(0.25, ["use", "not_separated"]), (0.24, ["too_many_misses", "use"])])
def test_the_closest_method_is_not_advised_if_it_misses_too_often(limit, verdicts):
    table = league(sample({"close": [-1, 1, 1, 1], "safe": [3] * 4}), LINEAR, max_miss_share=limit).table
    assert (list(table["method"]), list(table["verdict"])) == (["close", "safe"], verdicts)
    # `close` is chosen by resamples in which its bad year weighs little. One of n weights has the law Beta(1, n − 1).
    assert table["use_share"][0] == pytest.approx(stats.beta.cdf(limit, 1, 3), abs=0.03)


def test_no_method_may_deserve_use():
    table = league(sample({"low": [-1, -1], "bound": [2, 2]}), LINEAR, never_use=["bound"]).table
    assert list(table["verdict"]) == ["too_many_misses", "not_separated"]
    assert table["by_date_p"].isna().all()
    assert list(table["use_share"]) == [0, 0]


def test_a_lead_from_one_date_is_unsure():
    # `a` comes first in resamples where the first of four dates, with its lead of 5, has over a sixth of the weight.
    table = league(sample({"a": [0, 2, 2, 2], "b": [5, 1, 1, 1]}), LINEAR).table
    assert table["use_share"][0] == pytest.approx(stats.beta.sf(1 / 6, 1, 3), abs=0.03)


def test_equal_methods_share_first_place():
    table = league(sample({"a": [1, 2], "b": [1, 2]}), LINEAR).table
    assert list(table["verdict"]) == ["use", "use"]
    assert list(table["use_share"]) == [0.5, 0.5]


def test_row_order_changes_nothing():
    rows = sample(dict(zip("abc", np.random.default_rng(1).normal(2, 3, (3, 6)), strict=True)))
    shuffled = league(rows.sample(frac=1, random_state=1), LINEAR)
    pd.testing.assert_frame_equal(shuffled.table, league(rows, LINEAR).table, check_exact=True)


def test_severity_to_the_power_alpha_is_that_of_cocozza_table_6b():
    # Equation 13 over the underestimates of 1 and 3 points. Cerrone's severity is their mean, whatever alpha is.
    rows = sample({"m": [-1, -3, 5], "safe": [1, 1, 1]}, banks=1)
    for alpha, expected in ((1, (2 + 4) / 2), (2, (4 + 16) / 2)):
        table = scores(rows, ["method"], Loss(alpha=alpha, beta=1))
        assert list(table["under_severity_alpha"]) == pytest.approx([expected, 0])
        assert list(table["under_severity"]) == pytest.approx([2, 0])


def test_a_mirror_image_does_not_hide_a_long_books_misses():
    long = sample({"close": [-1] + [1] * 14, "safe": [4] * 15}, banks=1).assign(exposure_class="up")
    mirror = sample({"close": [1] * 15, "safe": [4] * 15}, banks=1).assign(bank_id="mirror", exposure_class="down")
    alone, both = (league(rows, LINEAR).table for rows in (long, pd.concat([long, mirror])))
    assert list(alone["verdict"]) == list(both["verdict"]) == ["too_many_misses", "use"]
    assert list(both.loc[0, ["miss_share", "worst_miss_share", "worst_exposure"]]) == [1 / 30, 1 / 15, "up"]
    assert both["worst_exposure"][1] is None
    # `close` is chosen only by resamples in which its bad year has at most 5% of the weight.
    assert both["use_share"][0] == pytest.approx(stats.beta.cdf(0.05, 1, 14), abs=0.03)


def test_use_share_does_not_rest_on_which_quarter_is_last():
    # `close` misses in three quarters of one year, which a grid of dates a year apart hits or passes by chance.
    quarters = [day.date() for day in pd.date_range("2010-09-30", periods=60, freq="QE")]
    rows = sample({"close": [1] * 44 + [-1] * 3 + [1] * 13, "safe": [4] * 60}, quarters, banks=1)
    shares = [league(rows[rows["as_of"] <= last], LINEAR).table["use_share"][0] for last in quarters[-5:]]
    assert np.abs(np.diff(shares)).max() < 0.02
    assert 0.4 < min(shares) < max(shares) < 0.8


def test_overlapping_dates_are_no_surer_than_the_years_they_span():
    # A lead that comes from one of 15 years. Taking its twelve months as independent would make it all but certain.
    months = [day.date() for day in pd.date_range("2010-01-31", periods=180, freq="ME")]
    rows = sample({"a": [1.5] * 180, "b": [1] * 84 + [16] * 12 + [1] * 84}, months, banks=1)
    assert 0.6 < league(rows, LINEAR).table.set_index("method")["use_share"]["a"] < 0.8


def test_bad_samples_are_refused():
    with pytest.raises(InputError, match="one row for each"):
        league(pd.concat([sample({"a": [1]})] * 2), LINEAR)
    with pytest.raises(InputError, match="cannot be ranked"):
        league(sample({"a": [1, None], "b": [None, 1]}), LINEAR)
