import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest

from irrbb_core.arrays import stream
from irrbb_core.equity.betas import betas
from irrbb_core.equity.fit import Sampling, fit
from irrbb_core.errors import InputError
from irrbb_jobs.demo import make_sample, write_sample
from irrbb_jobs.inputs.readers import read_frame
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.jobs.equity import inputs
from irrbb_jobs.jobs.equity.regressions import regression_rows
from irrbb_jobs.jobs.equity.settings import EquitySettings
from irrbb_jobs.jobs.equity.study import prepare
from irrbb_jobs.tables.scope import Scope
from tests.core.equity.test_panel import synthetic_panel
from tests.jobs.harness import run_jobs, write_case

BRIEF = {"market": "INDEX", "chains": 2, "warmup": 50, "draws": 40, "max_draws": 40}
DAYS = pd.bdate_range("2020-01-01", "2023-06-30", name="date")
ODD = "A (pref.)"
JUMP = {"bank_id": ODD, "date": "2022-09-01", "action": "drop"}


def write_prices_only(folder, equity=(), change=lambda prices: prices):
    """Synthetic: long prices, Svensson parameters, and neither banks nor positions."""
    random = stream(1)
    walks = random.normal(0, [0.04, 0.03, 0.05], (len(DAYS), 3)).cumsum(axis=0) + np.array([3, -1, 0])
    curve = pd.DataFrame(walks, DAYS, ["beta0", "beta1", "beta2"]).assign(beta3=0.5, tau1=2.0, tau2=10.0)
    names = ["INDEX", ODD, "OTHER", "YOUNG", "STALE"]
    prices = pd.DataFrame(50 * np.exp(random.normal(0, 0.01, (len(DAYS), 5)).cumsum(axis=0)), DAYS, names)
    prices.loc["2021-03-01", ODD] *= 1.3
    prices.loc["2022-09-01":, ODD] /= 1.25
    prices.loc[:"2021-01-01", "YOUNG"] = np.nan
    prices.loc["2022-02-01":"2022-02-28", "STALE"] = 40.0
    long = change(prices).reset_index().melt("date", var_name="bank_id", value_name="close").dropna()
    known = pd.DataFrame({"bank_id": ODD, "year": [2020, 2021], "country": "DE", "Tier 1 ratio": [0.1, 0.12]})
    config = {"equity": {**BRIEF, "laws": ["skew_normal", "skew_t"], **dict(equity)}}
    return write_case(folder, config, {"EUR": curve.reset_index()}, prices=long, bank_characteristics=known)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    path = write_prices_only(tmp_path_factory.mktemp("alone"), {"regressors": ["Tier 1 ratio"]})
    return run_jobs(path, scope=Scope(banks=frozenset({ODD, "YOUNG", "STALE"})))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    sample = make_sample(only=("equity",))
    sample.banks, sample.ladder = (
        rows[rows["as_of"].isin([dt.date(2019, 12, 31), dt.date(2024, 12, 31)])]
        for rows in (sample.banks, sample.ladder)
    )
    return run_jobs(write_sample(sample, tmp_path_factory.mktemp("demo")), ["equity"])


def test_the_job_gives_the_betas_of_the_core_whatever_other_banks_there_are(alone):
    setup = alone.shared.setup
    settings = setup.config.section(EquitySettings)
    prices = inputs.price_table(read_frame(setup.config.source("prices"), inputs.PRICES.spec), settings)
    returns = prepare(prices[["INDEX", ODD]], inputs.curve_history(setup), settings).returns[ODD]
    brief = Sampling("hamiltonian", 2, 50, 40, 40)
    fits = [fit(returns.values, law, stream(1, "equity", ODD, law), brief) for law in settings.laws]
    best = min(fits, key=lambda each: each.dic)
    assert alone["equity_fits"].query("chosen")[["bank_id", "law"]].to_numpy().tolist() == [[ODD, best.law]]
    expected, columns = betas(returns, best.thinned).daily(), ["beta", "beta_low", "beta_high"]
    expected = expected.sort_values(["date", "factor"])
    np.testing.assert_allclose(alone["equity_betas"][columns], expected[columns], atol=1e-10)  # a beta crosses zero


def test_a_fit_that_did_not_converge_is_flagged_everywhere(alone):
    for name in ("equity_fits", "equity_betas", "equity_yearly_betas", "equity_scenarios"):
        assert set(alone[name]["converged"]) == {False}
    assert alone["warnings"]["message"].str.contains("did not converge .* its betas are flagged").sum() == 1
    assert alone.shared.metrics["equity.fits_not_converged"] == 2


def test_unshared_jumps_are_counted_wherever_the_betas_go(alone):
    # The spike's two days, and the 5:4 split.
    for name in ("equity_fits", "equity_betas", "equity_yearly_betas", "equity_scenarios"):
        assert set(alone[name]["suspect_jumps"]) == {3}
    assert alone["warnings"]["message"].str.contains(r"do not share: 2022-09-01 \(-\d\d%\)\. They").sum() == 1


def test_what_is_left_out_or_doubted_has_its_reason(alone):
    said = alone["warnings"].fillna({"bank_id": ""}).groupby("bank_id")["message"].sum()
    assert "left out of the equity betas: 2.48 years" in said["YOUNG"]
    assert "19 zero returns in a row from 2022-02-02" in said["STALE"]
    assert "reverse the next day, kept as given: 2021-03-01" in said[ODD]
    assert "Too few banks" in said[""]
    assert alone["equity_regressions"].empty


def test_without_positions_scenarios_are_at_the_last_day_and_have_no_eve(alone):
    rows = alone["equity_scenarios"]
    assert (len(rows), set(rows["as_of"])) == (6, {dt.date(2023, 6, 30)})
    assert rows["delta_eve"].isna().all()


def test_diagnostics_are_handed_over_under_names_that_mlflow_takes(alone):
    from mlflow.utils.validation import _validate_metric_name

    metrics, fits = alone.shared.metrics, alone["equity_fits"]
    for name in metrics:
        _validate_metric_name(name)
    for figure in ("r_hat", "effective_sample_size", "acceptance_rate"):
        assert {value for name, value in metrics.items() if name.endswith(figure)} == set(fits[figure])
    tests, parameters = (
        pd.read_csv(io.BytesIO(alone.shared.artifacts[f"equity/{name}.csv"])) for name in ("series_tests", "parameters")
    )
    assert (len(tests), len(parameters)) == (5 * 6, 22 + 23)


def test_the_demo_converges_and_finds_what_made_its_prices(demo):
    fits, yearly = demo["equity_fits"], demo["equity_yearly_betas"]
    assert fits["converged"].all()
    assert not fits["suspect_jumps"].any()
    assert fits.query("chosen")["law"].tolist() == ["skew_t"] * 3
    # The generator's level beta is 0.15 × loans − 0.05, plus 0.02 through an index whose own beta is near 1.1.
    level = yearly.query("factor == 'level'").groupby("bank_id")["beta"].mean()
    assert level[["B09", "GROUP", "NORTH"]].tolist() == pytest.approx([0.0395, 0.062, 0.0845], abs=0.012)
    slopes = demo["equity_regressions"].query("factor == 'level'")["coefficient"]
    assert slopes.tolist() == pytest.approx([0.15, 0.15], abs=0.04)
    daily = demo["equity_betas"].assign(year=lambda rows: pd.to_datetime(rows["date"]).dt.year)
    np.testing.assert_allclose(daily.groupby(["bank_id", "year", "factor"])["beta"].mean(), yearly["beta"])


def test_price_moves_stand_next_to_eve_at_the_reporting_dates_that_have_betas(demo):
    rows = demo["equity_scenarios"].merge(demo["eve"], on=["bank_id", "as_of", "rulebook", "scenario"], how="left")
    assert set(rows["as_of"]) == {dt.date(2024, 12, 31)}
    np.testing.assert_allclose(rows["delta_eve_x"], rows["delta_eve_y"], equal_nan=False)
    np.testing.assert_allclose(rows["delta_eve_to_capital"], rows["delta_eve_y"] / rows["capital"])
    # By hand: two percentage points at every tenor, on each factor, times that factor's beta of the year.
    scores = 2 * pd.read_csv(io.BytesIO(demo.shared.artifacts["equity/loadings.csv"]), index_col="tenor").sum()
    year = demo["equity_yearly_betas"].query("bank_id == 'GROUP' and year == 2024").set_index("factor")["beta"]
    up = rows.query("bank_id == 'GROUP' and rulebook == 'eu_2024' and scenario == 'parallel_up'")
    assert up["price_move_single_betas"].item() == pytest.approx(np.expm1(year[scores.index] @ scores), rel=0.01)


def test_regressions_for_each_model_period_and_basis():
    yearly, known = synthetic_panel()
    yearly = pd.concat([yearly.assign(factor=name, days=250) for name in ("level", "slope", "curvature")])
    yearly["days"] = yearly["year"].map({2005: 59, 2006: 60}).fillna(250)
    models = {"one": ["loans"], "two": ["loans", "capital"]}
    yearly["suspect_jumps"] = 2 * (yearly["bank_id"] == yearly["bank_id"].min())
    rows, warnings = regression_rows(yearly, known, models, [(2005, 2009), (1990, 1995)])
    assert len(rows) == 3 * 2 * 2 * 3  # regressors, periods with data, bases, factors
    assert set(rows.query("period == 'all'")["suspect_jumps"]) == {2}
    early = rows.query("period == '2005-2009' and basis == 'same_year'")
    assert set(early["observations"]) == {known["year"].between(2006, 2009).sum()}
    assert warnings[0].startswith(
        "no panel regression for one/1990-1995/same_year, one/1990-1995/two_year_average. Too"
    )


@pytest.mark.parametrize(
    ("equity", "message"),
    [
        ({"market": "SX5E"}, "no market index named 'SX5E': set equity.market to one of .*INDEX"),
        ({"currency": "USD"}, "no USD curve"),
        ({"regressors": {"m": ["size"]}}, "no numeric column 'size'; it has tier_1_ratio"),
        ({"from": dt.date(2030, 1, 1)}, "no price of INDEX"),
        ({"tenors": ["1Y", "3M", "5Y"]}, "tenors must rise"),
        ({"periods": [[2014, 2010]]}, "first year, last year"),
        ({"jumps": [{**JUMP, "bank_id": "B"}]}, "equity.jumps: inputs.prices has no series 'B'; it has A"),
        ({"jumps": [{**JUMP, "date": "2022-09-03"}]}, "no return on 2022-09-03.*are 2022-09-01 and 2022-09-02"),
        ({"jumps": [{**JUMP, "date": "2020-01-01"}]}, "no return on 2020-01-01"),
        ({"jumps": [{**JUMP, "action": "split"}]}, "split needs a `ratio`"),
        ({"jumps": [{**JUMP, "ratio": 2}]}, "the other actions take none"),
        ({"jumps": [JUMP, {**JUMP, "action": "keep"}]}, "date twice"),
        ({"draws": 41}, "cannot exceed max_draws"),
    ],
)
def test_a_wrong_config_is_found_before_an_engine_starts(tmp_path, equity, message):
    with pytest.raises(InputError, match=message):
        inputs.check(load_setup(load_config(write_prices_only(tmp_path, equity))))


def test_a_price_that_is_not_positive_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match=r"(?s)prices\.csv.*the price of OTHER must be positive"):
        run_jobs(write_prices_only(tmp_path, change=lambda prices: prices.assign(OTHER=0.0)))


def test_with_no_bank_to_fit_only_a_run_that_names_the_job_fails(tmp_path):
    path = write_prices_only(tmp_path, {"min_years": 4})
    assert run_jobs(path)["equity_betas"].empty
    with pytest.raises(InputError, match=r"no bank to fit.*4 needed"):
        run_jobs(path, ["equity"])
