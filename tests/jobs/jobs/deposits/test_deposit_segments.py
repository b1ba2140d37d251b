import datetime as dt

import numpy as np
import pandas as pd
import pytest

from irrbb_core.assumptions.settings import AssumptionSettings
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.engine.frames import gather
from irrbb_jobs.jobs.deposits.accounts import scan_customers
from irrbb_jobs.jobs.deposits.measure import model_bank
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import DEPOSIT_MODELS, DEPOSIT_PATHS, DEPOSIT_PROFILES
from irrbb_jobs.tables.common import WARNINGS

AS_OF = dt.date(2024, 12, 31)
RULEBOOK = load_rulebook({"name": "eu", "extends": "eu_2024", "deposits": "modelled"})
MARKET = pd.Series(
    np.random.default_rng(0).normal(0.02, 0.01, 200), pd.period_range(end="2024-12", periods=200, freq="M")
)


def months(count, source="deposit_history", **columns):
    keys = {"bank_id": "A", "segment": "s", "side": "liability", "currency": "EUR", "category": None, "source": source}
    values = {"volume": 100.0, "balance": 100.0, "rate": np.nan, "unlimited_rate": np.nan, "accounts": np.nan}
    return pd.DataFrame({"month": pd.date_range(end=AS_OF, periods=count, freq="ME").date, **keys, **values | columns})


def modelled(*parts, estimates=None, **settings):
    """Every table of the bank, passed through its declared schema."""
    own = DepositSettings(backtest_origins=3, **settings)
    estimates = DEPOSIT_PROFILES.to_arrow(None).to_pandas() if estimates is None else estimates
    made = model_bank(
        own, AssumptionSettings(), [RULEBOOK], {("EUR", 1, AS_OF): MARKET}, {"A": [AS_OF]}, pd.concat(parts), estimates
    )
    for table, rows in made.items():
        for frame in rows if isinstance(rows, list) else [rows]:
            table.to_arrow(frame)
    return made


def test_a_longer_history_is_modelled_and_the_accounts_set_the_part_at_sight():
    made = modelled(months(70), months(1, "accounts", volume=40.0))
    assert made[DEPOSIT_MODELS].loc[0, ["source", "modelled_share"]].tolist() == ["deposit_history", 0.4]
    assert made[DEPOSIT_PROFILES].query("bucket == 1")["share"].min() == pytest.approx(0.6)
    assert modelled(months(70), months(70, "accounts"))[DEPOSIT_MODELS].loc[0, "source"] == "accounts"


@pytest.mark.parametrize(("age", "share"), [(3, 0.4), (4, 1.0)])
def test_old_accounts_do_not_set_the_part_at_sight(age, share):
    fit = modelled(months(70), months(age + 1, "accounts", volume=40.0)[:1])[DEPOSIT_MODELS].loc[0]
    assert (fit["modelled_share"], "stale_accounts" in fit["reasons"]) == (share, age == 4)


def test_a_segment_without_a_category_stands_for_those_that_have_no_segment():
    profiles = modelled(months(70), months(70, segment="nmd_wholesale"))[DEPOSIT_PROFILES]
    expected = {"nmd_retail_transactional": "s", "nmd_retail_other": "s", "nmd_wholesale": "nmd_wholesale"}
    assert dict(zip(profiles["category"], profiles["segments"], strict=True)) == expected


def test_a_prudent_pass_through_is_stored_as_applied_and_warned_of():
    made = modelled(months(70, rate=0.001))
    fit = made[DEPOSIT_MODELS].loc[0]
    assert fit[["status", "rate_model", "beta", "gamma_up", "theta"]].tolist() == ["warning", "prudent", 0.6, 0.6, 0]
    assert set(made[DEPOSIT_PATHS][0]["pass_through_down"].dropna()) == {0.6}
    at_sight = made[DEPOSIT_PROFILES].query("bucket == 1 and scenario == 'base'")
    assert (set(at_sight["source"]), at_sight["share"].tolist()) == ({"model"}, pytest.approx([0.6] * 3))
    assert made[WARNINGS]["message"].tolist() == [
        "deposit segment s keeps its core, but a prudent pass-through of 60% replaces the rate model: rates_do_not_move"
    ]


def test_the_multipliers_move_an_own_estimate():
    keys = {"bank_id": "A", "as_of": AS_OF, "currency": "EUR", "side": "liability", "category": "nmd_wholesale"}
    estimates = pd.DataFrame([keys | {"core_share": 0.5, "band": "4Y-6Y", "run_off": 1.0}])
    profiles = modelled(months(70), estimates=estimates, core_multiplier=0.8, life_multiplier=0.5)[DEPOSIT_PROFILES]
    own = profiles.query("source == 'own_estimate' and scenario == 'base' and share > 0")
    assert dict(zip(own["band"], own["share"], strict=True)) == pytest.approx({"sight": 0.6, "2Y-3Y": 0.4})


def test_a_segment_with_two_categories_in_a_month_is_refused():
    with pytest.raises(InputError, match="several categories"):
        modelled(months(1, "accounts", category="x"), months(1, "accounts", category="y"))


@pytest.mark.parametrize("seed", range(40))
def test_ragged_histories_always_give_a_status_and_whole_profiles(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([1, 3, 25, 70]))
    rows = months(count, volume=random.uniform(95, 105, count), rate=random.uniform(0, 0.01, count), accounts=7.0)
    for column in ("volume", "rate", "accounts"):
        where = [slice(0), slice(2), slice(-2, None), slice(10, 12), slice(0)][random.integers(5)]
        rows.loc[rows.index[where], column] = random.choice([np.nan, 0])
    rows["balance"] = rows["volume"]
    made = modelled(rows, months(70, segment="sound"), per_account=bool(seed % 2), pass_through="none")
    assert made[DEPOSIT_MODELS]["status"].isin(["ok", "warning", "failed"]).all()
    np.testing.assert_allclose(made[DEPOSIT_PROFILES].groupby(["category", "scenario"])["share"].sum(), 1)


def scanned(batches):
    tables = gather(scan_customers(DepositSettings(), batches)).values()
    return [pd.concat(frames) for frames in tables]


def test_batch_boundaries_do_not_change_concentration():
    random = np.random.default_rng(1)
    rows = pd.DataFrame({"cell": np.repeat([-7, 2, 2**62], 600), "interest": 0.01, "rated": 1.0, "accounts": 1})
    rows["balance"], rows["intragroup"] = np.sort(random.lognormal(0, 0.4, (3, 600))).ravel(), random.random(1800) < 0.1
    whole = scanned([rows])
    pieces = scanned([rows[low : low + 170] for low in range(0, 2000, 170)])
    assert len(whole[0]) == 3
    pd.testing.assert_frame_equal(whole[0], pieces[0], check_exact=True)
    pd.testing.assert_frame_equal(whole[1], pieces[1], check_exact=True)
