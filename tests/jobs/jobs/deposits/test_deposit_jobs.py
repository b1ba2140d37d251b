import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from irrbb_core.deposits import concentration, fit_volumes
from irrbb_core.deposits.synthetic import synthetic_rates, synthetic_volumes
from irrbb_core.errors import InputError
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import check_inputs, load_config, plan
from irrbb_jobs.tables.scope import Scope
from tests.jobs.harness import run_jobs, write_case

AS_OF = dt.date(2024, 12, 31)
MONTHS = pd.period_range("2018-01", "2025-03", freq="M")
KNOWN = 84
RETAIL = "nmd_retail_transactional"
TRUTH = {"alpha": 0.005, "beta": 0.4, "theta": -0.6, "gamma_up": 0.2, "gamma_down": 0.2}
MARKET = 0.03 + np.cumsum(np.random.default_rng(1).normal(0, 0.002, len(MONTHS)))
CURVE = pd.DataFrame({"date": MONTHS.to_timestamp(how="end").date, "1M": 100 * MARKET, "30Y": 100 * MARKET})
BANKS = pd.DataFrame({"bank_id": ["G", "A", "B", "C"], "as_of": AS_OF, "tier1": 100, "own_funds": 100})
BANKS["parent_id"] = [None, "G", "G", None]
ESTIMATES = pd.DataFrame(
    {"bank_id": "C", "as_of": AS_OF, "category": RETAIL, "core_share": 0.95, "band": ["6Y-7Y", "8Y-9Y"], "run_off": 0.5}
)
RULEBOOKS = [
    *("eu_2024", {"name": "eu", "extends": "eu_2024", "deposits": "modelled"}),
    *("italy_2013", {"name": "italy", "extends": "italy_2013", "deposits": "modelled"}),
]


def history(bank, segment, seed, **columns):
    random = np.random.default_rng(seed)
    volumes, rates = (
        synthetic_volumes(random, len(MONTHS), 500, 0.002, 0.02),
        synthetic_rates(random, MARKET, 5e-5, **TRUTH),
    )
    keys = {"bank_id": bank, "segment": segment, "month": MONTHS.astype(str)}
    return pd.DataFrame({**keys, "volume": volumes, "rate": 100 * rates, **columns})


def accounts():
    """Each month, 60 customers with two accounts each, one large customer and one inside the group."""
    sizes = np.r_[np.linspace(0.4, 0.6, 60), np.linspace(0.4, 0.6, 60), 30, 10] / 100
    names = [*range(60), *range(60), "large", "sister"]
    rows = history("B", "firms", 4, side="liability", category="nmd_wholesale").merge(
        pd.DataFrame({"customer_id": names, "size": sizes}), how="cross"
    )
    rows = rows.assign(balance=rows["volume"] * rows["size"], intragroup=rows["customer_id"] == "sister")
    rows.loc[rows["customer_id"] == "large", "rate"] = 9.0
    rows.loc[rows["customer_id"] == 7, "rate"] = np.nan
    few = rows[rows["customer_id"].isin(range(5))].assign(segment="few", category="nmd_retail_other")
    return pd.concat([rows, few]).drop(columns=["volume", "size"]).sample(frac=1, random_state=1)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    households = history("A", "households", 1)
    households.loc[KNOWN:, "volume"] *= 5  # after the reporting date
    histories = [
        households,
        history("A", "overdrafts", 2, side="asset"),
        history("A", "idle", 2, category="nmd_financial"),
        history("B", "sound", 3, category=RETAIL),
        history("B", "broken", 3, category=RETAIL).drop(40),
        history("B", "restarted", 3, category="savings").drop(10),
    ]
    ladder = pd.DataFrame(
        [
            ("A", "EUR", "liability", "sight", 500, RETAIL, 1.0, None),
            ("A", "EUR", "liability", "sight", 50, RETAIL, None, "B"),
            ("A", "EUR", "asset", "sight", 100, "overdraft", None, None),
            ("A", "USD", "asset", "1Y-2Y", 30, None, None, None),
            ("B", "EUR", "liability", "sight", 300, RETAIL, None, None),
            ("B", "EUR", "liability", "sight", 200, "nmd_wholesale", None, None),
            ("B", "EUR", "liability", "sight", 70, "nmd_retail_other", None, None),
            ("B", "EUR", "liability", "sight", 20, "savings", None, None),
            ("B", "EUR", "asset", "sight", 50, None, None, "A"),
            ("C", "EUR", "liability", "sight", 1000, RETAIL, None, None),
            ("C", "EUR", "asset", "3Y-4Y", 900, None, None, None),
        ],
        columns=["bank_id", "currency", "side", "band", "amount", "category", "rate", "counterparty_id"],
    ).assign(as_of=AS_OF)
    segments = [{"segment": "restarted", "bank_id": "B", "start": "2019-01"}, {"segment": "mistyped", "stages": 1}]
    settings = {
        "top_customers": 3,
        "top_share": 0.1,
        "logged_segments": 1,
        "backtest_origins": 12,
        "segments": segments,
    }
    path = write_case(
        tmp_path_factory.mktemp("deposits"),
        {"rulebooks": RULEBOOKS, "deposits": settings},
        {"EUR": CURVE, "USD": CURVE},
        banks=BANKS,
        ladder=ladder,
        fx=pd.DataFrame({"date": [AS_OF], "currency": "USD", "rate": 1.25}),
        deposit_history=pd.concat(histories),
        accounts=accounts(),
        deposit_estimates=ESTIMATES,
    )
    return run_jobs(path, ["deposits"])


@pytest.fixture(scope="module")
def models(results):
    return results["deposit_models"].set_index("segment")


@pytest.fixture(scope="module")
def profiles(results):
    return results["deposit_profiles"].set_index(["rulebook", "bank_id", "category", "scenario"]).sort_index()


def test_customers_are_added_up_before_the_limit_is_found(results, models):
    rows = results["deposit_concentration"].set_index(["segment", "month"])
    month, source = rows.loc["firms", AS_OF], history("B", "firms", 4).iloc[KNOWN - 1]
    expected = concentration(source["volume"] * np.r_[np.linspace(0.8, 1.2, 60), 30] / 100, top=3)
    assert (month["customers"], month["modelled_customers"], month["modelled_accounts"]) == (61, 60, 120)
    assert (month["hhi"], month["gini"], month["top_share"]) == pytest.approx(
        (expected.hhi, expected.gini, expected.top_share)
    )
    assert month[["balance_limit", "modelled_balance", "intragroup_balance"]].tolist() == pytest.approx(
        source["volume"] * np.array([0.012, 0.6, 0.1])
    )
    assert month["modelled_rate"] == pytest.approx(source["rate"] / 100)
    assert models.loc["firms", "modelled_share"] == pytest.approx(0.6 / 0.9)
    assert set(rows.loc["few", "status"]) == {"too_small"}


def test_the_fit_without_the_balance_limit_stands_beside_the_one_with_it(results, models):
    # The large customer holds a third of the balance at a rate that never moves.
    firms = models.loc["firms"]
    assert firms["unlimited_beta"] == pytest.approx(firms["one_stage_beta"] * 2 / 3, rel=0.01)
    assert firms["unlimited_core_share"] == pytest.approx(firms["core_share"])
    assert np.isnan(models.loc["households", "unlimited_beta"])
    limits = results["deposit_balance_limits"].query("segment == 'firms' and month == @AS_OF").set_index("upper_limit")
    assert limits.loc[[10, 100, limits.index.max()], "customers"].tolist() == [60, 60, 61]


def test_fits_recover_the_parameters_and_see_no_later_month(models):
    for segment in ("households", "firms"):
        assert models.loc[segment, list(TRUTH)].to_dict() == pytest.approx(TRUTH, rel=0.25)
    expected = fit_volumes(history("A", "households", 1)["volume"][:KNOWN])
    assert models.loc["households", "core_share"] == pytest.approx(expected.core_share)
    assert set(models["last_month"].dropna()) == {AS_OF}


def test_a_bad_segment_fails_alone_and_the_results_say_so(results, models, profiles):
    assert models.loc[models["status"] != "ok", "reasons"].to_dict() == {"broken": "gaps", "few": "too_small"}
    assert models.loc["restarted", "first_month"] == dt.date(2019, 1, 31)
    failed = profiles.loc["eu", "B", "nmd_retail_other"]
    assert set(failed["source"]) == {"fixed_rule"}
    np.testing.assert_array_equal(failed["share"], failed["fixed_share"])
    assert set(profiles.loc[("eu", "B", RETAIL), "source"]) == {"mixed"}
    messages = sorted(
        text for text in results["warnings"]["message"] if "percentile" not in text and "floor" not in text
    )
    mismatched = [message for message in messages if "rests on a balance" in message]
    # The households' history alone is within a quarter of what the ladder has.
    assert [message.split(" rests")[0].split(" of ")[1] for message in mismatched] == [
        "broken, sound",
        "firms",
        "overdrafts",
        "restarted",
    ]
    assert [message for message in messages if message not in mismatched] == [
        "deposit segment broken follows the fixed rule, because its fit failed: gaps",
        "deposit segment few follows the fixed rule, because its fit failed: too_small",
        "deposits.segments names mistyped, but no input has such a segment",
        "eu has no cap for category savings, so its modelled core is not capped",
        "the deposit model of nmd_financial has no effect: no EUR liability at sight has that category",
    ]


def test_profiles_follow_the_fits(models, profiles):
    def core(segment):
        fit = models.loc[segment]
        return fit["modelled_share"] * fit["core_share"] * (1 - (fit["gamma_up"] + fit["gamma_down"]) / 2)

    def beyond_sight(*key):
        return profiles.loc[key, "uncapped_share"].iloc[1:].sum()

    assert beyond_sight("italy", "B", "nmd_wholesale", "base") == pytest.approx(core("firms"))
    assert beyond_sight("eu", "A", "overdraft", "base") == pytest.approx(core("overdrafts"))
    assert beyond_sight("eu", "A", RETAIL, "parallel_up") == pytest.approx(0.8 * core("households"))
    # Two segments of equal balance, one of which falls back on the 75% of the fixed rule.
    assert beyond_sight("italy", "B", RETAIL, "base") == pytest.approx((core("sound") + 0.75) / 2)
    sums = profiles.groupby(profiles.index.names)[["share", "uncapped_share"]].sum()
    np.testing.assert_allclose(sums, 1)


def test_an_own_estimate_is_capped_and_reaches_eve(results, profiles):
    profile = profiles.loc["eu", "C", RETAIL, "base"].set_index("band")
    assert profile.loc[["sight", "6Y-7Y", "8Y-9Y"], "uncapped_share"].tolist() == pytest.approx([0.05, 0.475, 0.475])
    # 90% at a mean of five years: half at 4.5 and half at 5.5.
    assert profile.loc[["sight", "4Y-5Y", "5Y-6Y"], "share"].tolist() == pytest.approx([0.1, 0.45, 0.45])
    eve = results["eve"].set_index(["bank_id", "rulebook", "scenario"])["delta_eve"]
    # Italy has no caps. Its weights at 200 bp are 6.14% for 3 to 4 years, 10.15% for 5 to 7 and 13.26% for 7 to 10.
    assert eve["C", "italy", "parallel_up"] == pytest.approx(475 * (0.1015 + 0.1326) - 900 * 0.0614)


def test_effects_equal_full_runs_under_each_rule(results):
    effects = results["deposit_effects"]
    for measure in ("eve", "nii"):
        full = results[measure].set_index(["bank_id", "rulebook", "scenario"])
        rows = effects[effects["measure"] == measure]
        assert len(rows) == len(full) // 2
        twins = rows["rulebook"].map({"eu": "eu_2024", "italy": "italy_2013"})
        for rule, names in (("fixed", twins), ("modelled", rows["rulebook"])):
            expected = full.loc[list(zip(rows["bank_id"], names, rows["scenario"], strict=True))]
            np.testing.assert_allclose(rows[f"delta_{rule}"], expected[f"delta_{measure}"], atol=1e-9)
            np.testing.assert_allclose(rows[f"risk_indicator_{rule}"], expected["risk_indicator"], atol=1e-9)
    assert effects["difference"].abs().min() > 1e-3


def test_a_flip_is_flagged_and_the_group_leaves_out_its_own_deposits(results):
    rows = results["deposit_effects"].query("rulebook == 'italy' and measure == 'eve' and scenario == 'parallel_up'")
    rows = rows.set_index("bank_id")
    assert rows["direction_flips"].to_dict() == {"A": False, "B": False, "C": True, "G": False}
    assert rows.loc["C", ["direction_fixed", "direction_modelled"]].tolist() == ["up", "down"]
    assert rows["liabilities"].to_dict() == pytest.approx({"A": 550, "B": 520, "C": 1000, "G": 1020})
    assert rows.loc["G", "assets"] == pytest.approx(100)


def test_paths_and_backtests_are_stored(results, models):
    path = results["deposit_paths"].query("segment == 'households'").set_index("step")
    fit = models.loc["households"]
    assert (path.index[0], path.index[-1], path.loc[120, "month"]) == (1 - KNOWN, 120, dt.date(2034, 12, 31))
    assert path["run_off"].sum() == pytest.approx(fit["core_share"] * fit["balance"])
    assert path.loc[0, "trend"] == pytest.approx(np.exp(fit["last_trend"]))
    assert path.loc[[0, 120], "pass_through_up"].tolist() == pytest.approx([fit["gamma_up"], fit["beta"]])
    tests = results["deposit_backtests"].query("segment == 'households'")
    assert tests[["horizon_months", "volume_origins"]].to_numpy().tolist() == [[1, 12], [3, 10], [6, 7], [12, 1]]
    assert (tests["rate_rmse"] < tests["no_change_rmse"])[:3].all()


def test_a_bounded_number_of_fits_is_handed_to_mlflow(results):
    record, plot = (content for name, content in sorted(results.shared.artifacts.items()) if "deposits/" in name)
    assert json.loads(record)["settings"]["smoothing"] == 129_600
    assert plot.startswith(b"\x89PNG")
    assert results.shared.metrics["deposits.fits_failed"] == 2


@pytest.mark.parametrize("named", [None, frozenset("AB")], ids=["all banks", "named banks"])
def test_a_run_for_one_date_keeps_the_concentration_of_a_bank_that_no_longer_reports(tmp_path, named):
    banks = pd.DataFrame({"bank_id": ["A", "B"], "as_of": [AS_OF, dt.date(2023, 12, 31)], "tier1": 100})
    path = write_case(tmp_path, banks=banks, accounts=accounts().query("month == '2023-12'"))
    results = run_jobs(path, scope=Scope(AS_OF, AS_OF, named))
    assert list(results["deposit_concentration"]["segment"]) == ["few", "firms"]
    assert results["deposit_models"].empty


def test_a_history_alone_needs_no_curve_or_ladder(tmp_path):
    volumes = history("A", "households", 1).drop(columns="rate")
    settings = {"logged_segments": 0, "life_multiplier": 0.5}
    path = write_case(tmp_path, {"deposits": settings}, banks=BANKS, deposit_history=volumes)
    results = run_jobs(path)
    assert results["deposit_models"][["status", "reasons"]].to_numpy().tolist() == [["warning", "no_rates"]]
    assert results["warnings"]["message"].str.contains("no rulebook has deposits: modelled").any()


@pytest.mark.parametrize(
    ("config", "inputs", "message"),
    [
        ({}, {"deposit_estimates": ESTIMATES.assign(core_share=95)}, "fraction from 0 to 1"),
        ({}, {"deposit_estimates": ESTIMATES.assign(core_share=[0.5, 0.6])}, "differs within"),
        ({}, {"deposit_estimates": ESTIMATES.assign(run_off=0.4)}, "add up to 1"),
        ({}, {"deposit_estimates": ESTIMATES.assign(band=["sight", "1Y"])}, "not at sight"),
        ({}, {"deposit_history": history("Z", "s", 1)}, "unknown bank"),
        ({}, {"deposit_history": history("A", "s", 1, volume=-1)}, "cannot be negative"),
        ({}, {"deposit_history": history("A", "s", 1, month="2020-01")}, "duplicate key"),
        ({"segments": [{"segment": "s", "strat": "2020-01"}]}, {}, "did you mean start"),
        ({"segments": [{"segment": "s", "bank_id": "Z"}]}, {}, "no bank Z"),
    ],
)
def test_bad_input_is_refused_before_an_engine_starts(tmp_path, config, inputs, message):
    path = write_case(tmp_path, {"deposits": config}, banks=BANKS, **(inputs or {"deposit_estimates": ESTIMATES}))

    def check():
        loaded = load_config(path)
        check_inputs(InputReader(load_setup(loaded)), plan(loaded))

    with pytest.raises(InputError, match=message):
        check()
