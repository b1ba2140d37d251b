import datetime as dt
import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

from irrbb_core.curves import annual_changes
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.jobs.eve.measure import measure_eve
from irrbb_jobs.jobs.pc_var.factors import describe_curves
from irrbb_jobs.jobs.pc_var.measure import measure_pc_var
from irrbb_jobs.jobs.pc_var.scenarios import Scenarios
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.pc_var.tables import (
    CURVE_ENVELOPES,
    CURVE_FACTORS,
    CURVE_MONTHS,
    CURVE_TENORS,
    FACTOR_LAWS,
    STRESS_LOSSES,
)
from irrbb_jobs.tables.common import OUTLIER_TESTS, RISK, WARNINGS
from tests.core.equity import real
from tests.jobs.jobs.backtest import cases
from tests.jobs.jobs.backtest.cases import (
    AS_OF,
    DURATION,
    book_of,
    market_of,
    random_book,
    random_walk,
    simple_book,
    stored,
)
from tests.shared_data import real_data

EUR = random_walk()
MARKET = market_of(EUR, random_walk("USD", seed=2))
Z_99 = NormalDist().inv_cdf(0.99)


def scenarios(market=MARKET, **settings):
    return Scenarios(PcVarSettings(**{"scenarios": 2000, **settings}), 1, market)


def lender(made, table, *keys):
    return stored(made, table).query("bank_id == 'B0'").set_index(list(keys))


@pytest.fixture(scope="module")
def made():
    return measure_pc_var(scenarios(scenarios=30_000), simple_book())


@pytest.fixture(scope="module")
def annual_volatility():
    return annual_changes([EUR], "2013-12-31", AS_OF, [4.5])[1].std(ddof=1)


def test_var_of_a_known_normal_law(made, annual_volatility):
    var = lender(made, RISK, "method", "horizon")["var"]
    assert var["pc_normal", "1D"] == pytest.approx(100 * DURATION * Z_99 * cases.DAILY_VOLATILITY, rel=0.05)
    assert var["pc_normal", "1Y"] == pytest.approx(100 * DURATION * Z_99 * annual_volatility, rel=0.025)
    assert var["pc_normal", "1D"] < var["pc_kernel", "1D"] < var["pc_logit", "1D"] < 1.2 * var["pc_normal", "1D"]


def test_historical_var_is_an_order_statistic_of_the_last_days(made):
    rises = np.diff(EUR.rates([4.5])[np.datetime64(AS_OF) >= EUR.dates, 0])
    var = lender(made, RISK, "method", "horizon")["var"]
    assert var["historical_250", "1D"] == pytest.approx(100 * DURATION * np.sort(rises[-250:])[247])
    assert var["historical_500", "1D"] == pytest.approx(100 * DURATION * np.sort(rises[-500:])[494])


def test_the_root_of_time_scales_every_amount(made):
    risk = lender(made, RISK, "horizon", "method")[["var", "es", "var_low", "risk_indicator", "var_on_balance"]]
    pd.testing.assert_frame_equal(
        risk.loc["1Y_sqrt"], risk.loc["1D"].drop(["historical_250", "historical_500"]) * 240**0.5
    )


def test_stress_losses_by_hand(made, annual_volatility):
    change = lender(made, STRESS_LOSSES, "stress", "direction")["delta_eve"]
    assert change["A", "up"] == pytest.approx(-100 * DURATION * Z_99 * annual_volatility, rel=0.01)
    assert change["B", "down"] == pytest.approx(-1.3 * change["A", "up"])
    assert change["basel", "up"] == pytest.approx(-7.71)


def test_adjusted_basel_takes_the_duration_of_a_par_bond_at_todays_yield(made):
    # A slow loop over the nine half-yearly payments of the bond at the bucket's midpoint.
    times = np.arange(1, 10) / 2
    discounts = EUR.at(AS_OF).discount(times)
    coupon = (1 - discounts[-1]) / discounts.sum()
    duration = sum(t * (coupon + (t == 4.5)) / (1 + coupon) ** (2 * t + 1) for t in times)
    row = lender(made, STRESS_LOSSES, "stress", "direction").loc["adjusted_basel", "up"]
    assert row["delta_eve"] == pytest.approx(-100 * duration * 0.02)
    one_day = lender(made, RISK, "method", "horizon")["var"]["pc_logit", "1D"]
    assert row["implied_days_pc_logit"] == pytest.approx((2 * duration / one_day) ** 2)


def test_a_gain_implies_no_horizon(made):
    assert np.isnan(lender(made, STRESS_LOSSES, "stress", "direction")["implied_days_pc_normal"]["basel", "down"])


def test_the_outlier_test_row_is_that_of_job_eve_and_present_values_get_no_durations():
    book = random_book(5, load_rulebook("eu_2024"), currencies=("EUR", "USD"))
    losses = stored(measure_pc_var(scenarios(), book), STRESS_LOSSES)
    market = type(MARKET)("EUR", MARKET.curves, {"USD": pd.Series([1.0], [pd.Timestamp(AS_OF)])})
    expected = stored(measure_eve(market, book), OUTLIER_TESTS)["risk_indicator"]
    np.testing.assert_allclose(losses.query("stress == 'outlier_test'")["risk_indicator"], expected)
    assert set(losses["stress"]) == {*"ABCDEFGH", "outlier_test"}


def test_the_floor_binds_a_year_but_not_a_day():
    made = measure_pc_var(scenarios(market_of(random_walk(level=-0.1))), simple_book(load_rulebook("italy_2013")))
    borrower = stored(made, RISK).query("bank_id == 'B1' and method == 'pc_normal'").set_index("horizon")["var"]
    assert borrower["1Y"] == 0 < borrower["1D"]
    assert (stored(made, STRESS_LOSSES).query("direction == 'down'")["delta_eve"] == 0).all()


def test_a_bank_gets_the_same_figures_alone():
    book = random_book(40, currencies=("EUR", "USD"))
    alone = book_of(book.gaps[:1], currencies=book.currencies)
    for table in (RISK, STRESS_LOSSES):
        together = stored(measure_pc_var(scenarios(), book), table).query("bank_id == 'B0'")
        pd.testing.assert_frame_equal(together, stored(measure_pc_var(scenarios(), alone), table), check_exact=True)


def test_a_short_history_is_named_and_stops_nothing_else():
    made = measure_pc_var(scenarios(), simple_book(as_of=dt.date(2015, 6, 30)))
    assert set(stored(made, RISK)["horizon"]) == {"1D", "1Y_sqrt"}
    assert set(stored(made, STRESS_LOSSES)["stress"]) == {"basel", "adjusted_basel", "outlier_test"}
    (message,) = set(stored(made, WARNINGS)["message"])
    assert "no one-year VaR of pc_normal, pc_logit, pc_kernel, and no stress losses" in message
    assert "need curves from 2009-06-30" in message


def test_stored_loadings_and_volatilities_give_the_stored_stress_curve():
    made = describe_curves(scenarios(market_of(EUR)), [dt.date(2011, 12, 30), AS_OF])
    tenors = stored(made, CURVE_TENORS).query("model == 'annual'")
    deviation = tenors["volatility"] * np.linalg.norm(
        tenors[["loading_level", "loading_slope", "loading_curvature"]], axis=1
    )
    np.testing.assert_allclose(stored(made, CURVE_ENVELOPES).query("name == 'A'")["move_up"], Z_99 * deviation)
    shares = stored(made, CURVE_FACTORS).groupby("model")["explained_share"].sum()
    np.testing.assert_allclose(shares, 1)  # the curve was made from three factors
    daily = stored(made, CURVE_TENORS).query("model == 'daily'")
    assert daily["dickey_fuller_p"].max() < 0.001 < daily["rate_dickey_fuller_p"].min()
    assert set(stored(made, WARNINGS)["as_of"]) == {dt.date(2011, 12, 30)}


def test_loadings_beyond_the_third_are_stored_too():
    noise = np.random.default_rng(3).normal(0, 1e-4, EUR.zero_rates.shape)
    market = market_of(type(EUR)("EUR", EUR.dates, EUR.tenors, EUR.zero_rates + noise))
    made = describe_curves(scenarios(market, factors=5), [AS_OF])
    further = np.array(
        [json.loads(text) for text in stored(made, CURVE_TENORS).query("model == 'daily'")["further_loadings"]]
    )
    eigenvalues = stored(made, CURVE_FACTORS).query("model == 'daily'").set_index("factor")["eigenvalue"]
    np.testing.assert_allclose((further**2).sum(axis=0), eigenvalues[["factor_4", "factor_5"]])


@pytest.mark.filterwarnings("error")
def test_the_settings_survive_the_run_record():
    assert PcVarSettings(**PcVarSettings().model_dump(mode="json")) == PcVarSettings()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"scenarios": 100, "confidence": 0.999}, "leave no loss"),
        ({"stresses": {"basel": {}}}, "reserved"),
        ({"stresses": {"mine": {"first": -1}}}, "first"),
        ({"historical_days": [250, 250]}, "named once"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        cases.config_of(pc_var=settings)


@pytest.fixture(scope="module")
def ecb():
    """The job's rows for the real curve at the end of 2022, and its 5-year rate as the file has it."""
    made = describe_curves(scenarios(market_of(real.history())), [dt.date(2022, 12, 31)])
    rates = pd.read_csv(real_data(real.CURVES), index_col="date", parse_dates=True)["5Y"] / 100
    return made, rates["2018":"2022"], rates.diff()["2018":"2022"]


def test_the_levels_and_percentiles_of_a_tenor_are_those_of_the_file(ecb):
    made, rates, changes = ecb
    row = made[CURVE_TENORS].query("model == 'daily' and tenor == 5").iloc[0]
    found = row[["rate_mean", "rate_volatility", "rate_minimum", "rate_maximum"]].tolist()
    assert found == pytest.approx(rates.agg(["mean", "std", "min", "max"]).tolist())
    assert row["percentile_99"] == pytest.approx(np.quantile(changes, 0.99, method="inverted_cdf"))
    assert row["percentile_1"] == pytest.approx(-np.quantile(-changes, 0.99, method="inverted_cdf"))
    # The curve was flat near 2.45%, where a five-year par bond has the duration (1 − 1.01225^−10) / 0.0245.
    assert row[["par_yield", "par_duration"]].tolist() == pytest.approx([0.0246, 4.68], rel=0.01)


def test_the_months_are_those_that_pandas_finds(ecb):
    made, rates, changes = ecb
    months = made[CURVE_MONTHS].query("tenor == 5")
    assert months["month"].tolist() == list(rates.resample("MS").mean().index.date)
    expected = {
        "rate": rates.resample("MS").mean(),
        "volatility": changes.resample("MS").std(),
        "rise_volatility": (changes[changes > 1e-12] ** 2).resample("MS").mean() ** 0.5,
        "fall_volatility": (changes[changes < -1e-12] ** 2).resample("MS").mean() ** 0.5,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(months[name], values, err_msg=name)


@pytest.mark.parametrize("law", ["kernel", "logit"])
def test_each_stored_density_adds_up_to_its_distribution_function(ecb, law):
    for _, rows in ecb[0][FACTOR_LAWS].groupby("factor"):
        mass = cumulative_trapezoid(rows[f"{law}_density"], rows["score"], initial=0)
        np.testing.assert_allclose(mass, rows[f"{law}_probability"], atol=0.005)
        assert mass[-1] == pytest.approx(1, abs=0.001)
