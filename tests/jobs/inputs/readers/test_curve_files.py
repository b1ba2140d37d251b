import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import CurveSource, read_curve
from tests.jobs.inputs.readers.samples import save
from tests.shared_data import real_data

WIDE = "date,10Y,3M\n2024-12-31,2.5,3\n2024-12-25,,\n2024-12-20,2.25,\n"
KEY = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM."


def curve(folder, text, **settings):
    return read_curve(CurveSource(path=save(folder, text).path, **settings))


def test_wide(tmp_path):
    dates = pd.DatetimeIndex(["2024-12-20", "2024-12-31"], name="date")
    expected = pd.DataFrame([[np.nan, 0.0225], [0.03, 0.025]], dates, pd.Index([0.25, 10], name="tenor"))
    assert_frame_equal(curve(tmp_path, WIDE), expected)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("date;tenor;rate\n31.12.2024;10Y;2,500\n31.12.2024;3M;3\n20.12.2024;120M;2,250\n", {}),
        (WIDE.replace("date", ""), {}),
        (WIDE + "2024-12-31,2.5,3\n", {}),
        (WIDE.replace("10Y,3M", "10,0.25"), {"tenor_unit": "years"}),
        ("date,3M,10Y\n2024-12-31,300,250\n2024-12-20,,2.25%\n", {"rate_unit": "bp"}),
    ],
)
def test_other_layouts(tmp_path, text, settings):
    assert_frame_equal(curve(tmp_path, text, **settings), curve(tmp_path, WIDE))


def test_single_tenor_files_make_one_curve(tmp_path):
    short = save(tmp_path, "date,3M\n2024-12-31,3\n", "short.csv").path
    long = save(tmp_path, "date,value\n2024-12-31,2.5\n2024-12-20,2.25\n", "long.csv").path
    with pytest.raises(InputError, match=r"set tenors: \{long.csv: 10Y\}"):
        read_curve(CurveSource(path=[short, long]))
    assert_frame_equal(read_curve(CurveSource(path=[short, long], tenors={"long.csv": "10Y"})), curve(tmp_path, WIDE))


def test_svensson_parameters(tmp_path):
    names, numbers = ["BETA0", "BETA1", "BETA2", "BETA3", "TAU1", "TAU2"], ["3", "-1", "2", "4", "2", "2"]
    wide = curve(tmp_path, f"date,{','.join(names)}\n2024-12-31,{','.join(numbers)}\n")
    # By hand at a tenor equal to both taus, where the slope loading is 1 − 1/e and each hump is 1 − 2/e.
    assert wide[2.0].item() == pytest.approx((3 - (1 - 1 / np.e) + 6 * (1 - 2 / np.e)) / 100)
    rows = [f"{KEY}{name},2024-12-31,{number}\n" for name, number in zip(names, numbers, strict=True)]
    assert_frame_equal(curve(tmp_path, "KEY,TIME_PERIOD,OBS_VALUE\n" + "".join(rows)), wide)
    with pytest.raises(InputError, match="column tau2: no value"):
        curve(tmp_path, "KEY,TIME_PERIOD,OBS_VALUE\n" + "".join(rows[:-1]))


def test_the_kind_picks_among_the_ecb_series(tmp_path):
    text = f"date,{KEY}SR_1Y,{KEY}PY_1Y,{KEY}IF_1Y,{KEY}BETA0\n2024-12-31,1,2,3,4\n"
    assert [curve(tmp_path, text, kind=kind)[1.0].item() for kind in ("zero", "par")] == [0.01, 0.02]
    with pytest.raises(InputError, match="holds par series, but kind is zero"):
        curve(tmp_path, f"date,{KEY}PY_1Y\n2024-12-31,2\n")


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("date,1Y\n2024-12-31,0.035", {}, "look like fractions. Set rate_unit"),
        ("date,1Y\n2024-12-31,3.5", {"rate_unit": "fraction"}, "set rate_unit"),
        ("date,1Y\n2020-12-31,-0.7", {"rate_unit": "fraction"}, "set rate_unit"),
        ("date,1Y\n2024-12-31,30.1", {}, "set rate_unit"),
        ("date,1Y\n2024-12-30,3.5\n2024-12-31,0.035", {}, "must share one rate_unit"),
        (WIDE + "2024-12-31,2.6,3", {}, "10Y has different rates on 2024-12-31"),
        (WIDE.replace("10Y", "10"), {}, "set tenor_unit"),
        (WIDE.replace("10Y", "ten"), {}, "'ten' is not a tenor"),
        ("date,tenor,rate\n2024-12-31,1Y,", {}, "no rates"),
    ],
)
def test_refusals(tmp_path, text, settings, expected):
    with pytest.raises(InputError, match=expected):
        curve(tmp_path, text, **settings)


@pytest.mark.parametrize("rate", [0.035, 45])
def test_a_stated_unit_settles_a_doubtful_curve(tmp_path, rate):
    assert curve(tmp_path, f"date,1Y\n2024-12-31,{rate}", rate_unit="percent")[1.0].item() == rate / 100


@pytest.mark.parametrize("name", ["eur_ecb_aaa_spot_daily.csv", "usd_treasury_par_daily.csv"])
def test_real_histories_agree_with_pandas(name):
    expected = pd.read_csv(real_data(name), index_col=0, parse_dates=True).dropna(how="all")
    history = read_curve(CurveSource(path=real_data(name)))
    assert history.index.equals(expected.index)
    np.testing.assert_allclose(history, expected / 100, rtol=1e-12, atol=1e-16)


def test_the_lowest_real_ecb_day_passes_alone(tmp_path):
    history = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"), index_col=0)
    assert curve(tmp_path, history.loc[[history.abs().max(axis=1).idxmin()]].to_csv()).shape == (1, 25)


def test_real_single_tenor_exports_agree_with_the_full_history():
    paths = [real_data(f"exports/{name}.csv") for name in ("ecb_portal_wide_yc_10y", "ecb_sdw_legacy_yc_30y")]
    both = read_curve(CurveSource(path=paths)).dropna()
    history = pd.read_csv(real_data("eur_ecb_aaa_spot_daily.csv"), index_col=0, parse_dates=True)
    assert (list(both.columns), len(both)) == ([10, 30], 3185)
    # The two downloads are years apart and differ on this one day, where the older file says 4.286275.
    assert both.loc["2008-10-08", 30] == pytest.approx(0.04286275)
    both = both.drop("2008-10-08")
    np.testing.assert_allclose(both, history.loc[both.index, ["10Y", "30Y"]] / 100, atol=1e-8)


def test_real_exports_of_a_whole_curve(caplog):
    ecb = read_curve(CurveSource(path=real_data("exports/ecb_sdmx_long_yc_one_day.csv")))
    assert list(ecb.columns) == [0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20]
    assert ecb.loc["2026-08-12", 10] == pytest.approx(0.031654173208)
    treasury = read_curve(CurveSource(path=real_data("exports/ust_2025-daily-treasury-rates.csv")))
    assert treasury.loc["2025-07-11", 0.125] == pytest.approx(0.0439)
    assert "Set kind: par" in caplog.text
