"""The main jobs. Expected values are worked out here from the input files, with none of irrbb's code."""

import numpy as np
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.tables.scope import Scope
from tests.jobs.cases import DOLLARS_A_EURO, EARLY, LATE, LEAF, group_inputs, write_group
from tests.jobs.harness import run_jobs

CONFIG = {
    "rulebooks": [
        "eu_2024",
        "italy_2013",
        {
            "name": "mine",
            "extends": "basel_2016",
            "capital": "total_assets",
            "user_scenarios": {"crash": {"shift_bp": 900}},
        },
    ],
    "simulate": {"confidence": [0.95, 0.99]},
}
CURVES = {name: rows.set_index("date") / 100 for name, rows in group_inputs()["curves"].items()}
# Consolidated by hand: (currency, midpoint, euros).
OUTSIDE = [("EUR", 4.5, 300), ("EUR", 8.5, -20)]
POSITIONS = {
    LEAF: [*OUTSIDE, ("EUR", 2.5, -50), ("EUR", 3.5, -30)],
    "MID": [*OUTSIDE, ("EUR", 2.5, -50)],
    "TOP": [*OUTSIDE, ("USD", 4.5, -125 / DOLLARS_A_EURO)],
}


def rate(currency, years):
    return CURVES[currency].apply(lambda row: np.interp(years, [0.25, 2, 10], row), axis=1)


def change(currency, years, amount, move):
    base = rate(currency, years).iloc[-1]
    return amount * (np.exp(-(base + move) * years) - np.exp(-base * years))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_jobs(write_group(tmp_path_factory.mktemp("group"), CONFIG), ["eve", "simulate"])


def row(table, **keys):
    keys = {"as_of": LATE, "rulebook": "eu_2024"} | keys
    (found,) = table[(table[list(keys)] == pd.Series(keys)).all(axis=1)].itertuples()
    return found


@pytest.mark.parametrize("bank", POSITIONS)
def test_each_level_of_the_group_drops_its_own_intragroup_items(results, bank):
    found = row(results["eve"], bank_id=bank, scenario="parallel_up")
    assert found.delta_eve == pytest.approx(sum(change(*position, 0.02) for position in POSITIONS[bank]))
    assert found.delta_eve_off_balance == pytest.approx(change("EUR", 8.5, -20, 0.02))
    assert found.delta_eve_on_balance + found.delta_eve_off_balance == pytest.approx(found.delta_eve)


def test_gains_count_as_each_rulebook_says(results):
    loss, gain = sum(change(*position, 0.02) for position in OUTSIDE), change(*POSITIONS["TOP"][2], 0.02)
    eu, basel = (
        row(results["eve"], bank_id="TOP", scenario="parallel_up", rulebook=name) for name in ("eu_2024", "mine")
    )
    assert (eu.risk_indicator, basel.risk_indicator) == pytest.approx((-(loss + gain / 2) / 200, -loss / 2000))
    assert (eu.exposure_class, row(results["outlier_tests"], bank_id="USA").exposure_class) == ("up", "down")


def test_the_outlier_test_uses_the_rulebooks_weights_and_capital_and_no_user_scenario(results):
    """The weights at 200 bp are 7.71%, 13.26%, 4.49% and 6.14%."""
    tests = results["outlier_tests"]
    italy = row(tests, bank_id=LEAF, rulebook="italy_2013")
    parallel = row(results["eve"], bank_id=LEAF, rulebook="italy_2013", scenario="parallel_up")
    assert parallel.risk_indicator == pytest.approx((300 * 0.0771 - 20 * 0.1326 - 50 * 0.0449 - 30 * 0.0614) / 48)
    assert italy.is_outlier
    assert not row(tests, bank_id="TOP").is_outlier
    assert row(tests, bank_id=LEAF, rulebook="mine").worst_scenario == "parallel_up"
    assert row(results["eve"], bank_id=LEAF, rulebook="mine", scenario="crash").delta_eve < 3 * parallel.delta_eve


def test_the_groups_historical_var_nets_its_currencies(results):
    losses = 0
    for currency, years, amount in POSITIONS["TOP"]:
        rates = rate(currency, years)
        window = rates["2020":]
        moves = window.to_numpy() - rates.asof(window.index - pd.DateOffset(years=1)).to_numpy()
        losses -= change(currency, years, amount, np.maximum(moves, (-150 + 3 * years) / 1e4 - rates.iloc[-1]))
    found = row(results["risk"], bank_id="TOP", method="historical", confidence=0.99)
    assert found.var == pytest.approx(np.quantile(losses, 0.99, method="inverted_cdf"))
    assert found.es == pytest.approx(np.sort(losses)[int(np.ceil(0.99 * len(losses))) :].mean())
    assert (found.scenarios, found.direction, found.horizon) == (len(losses), "up", "1Y")
    assert found.var_on_balance + found.var_off_balance == pytest.approx(found.var)


def test_monte_carlo_var_of_one_position_is_the_normal_quantile(results):
    rates = rate("USD", 4.5)
    moves = rates["2020":].to_numpy() - rates.asof(rates["2020":].index - pd.DateOffset(years=1)).to_numpy()
    found = row(results["risk"], bank_id="USA", rulebook="mine", method="monte_carlo", confidence=0.99)
    assert found.var_low < -change("USD", 4.5, -100, moves.mean() - 2.326348 * moves.std(ddof=1)) < found.var_high
    assert (found.scenarios, found.acceptance_rate, found.direction) == (10_000, 1, "down")


def test_a_date_with_too_little_history_is_named_and_stops_nothing(results):
    warnings = results["warnings"]
    assert set(results["risk"]["as_of"]) == {LATE}
    assert set(warnings["as_of"]) == {EARLY}
    assert warnings["message"].str.contains("need curves from 2017-12-31 to 2023-12-31").all()
    early = row(results["outlier_tests"], bank_id="SOLO", as_of=EARLY, rulebook="italy_2013")
    assert early.missing_scenarios == "percentile_up, percentile_down"


def test_results_do_not_depend_on_shards_row_order_or_other_banks(engine, results, tmp_path):
    path = write_group(tmp_path, CONFIG | {"spark": {"shards": 7}}, ladder=group_inputs()["ladder"].iloc[::-1])
    some = run_jobs(path, ["eve", "simulate"], Scope(LATE, LATE, frozenset({"TOP", "SOLO"})), engine=engine)
    for name in ("eve", "risk"):
        expected = results[name].query("bank_id in ('TOP', 'SOLO') and as_of == @LATE").reset_index(drop=True)
        pd.testing.assert_frame_equal(some[name], expected, check_exact=True)


def test_a_stressed_window_and_doubtful_ladders(tmp_path):
    ladder = group_inputs()["ladder"].query("bank_id != 'USA'").copy()
    ladder.loc[ladder["bank_id"] == "MID", "amount"] = 10
    ladder["category"] = ladder["category"].replace("nmd_retail_transactional", "nmd_retail")
    config = {"simulate": {"stressed_window": {"from": "2022-01-01", "to": "2024-06-30"}, "methods": "historical"}}
    found = run_jobs(write_group(tmp_path, config, ladder=ladder), ["simulate"])
    risk, warnings = found["risk"], found["warnings"].groupby("bank_id")["message"].agg(" ".join)
    assert set(zip(risk["as_of"], risk["scenarios"], strict=True)) == {
        (LATE, len(pd.bdate_range("2022-01-01", "2024-06-30")))
    }
    assert "not yet known at this date" in warnings["SOLO"]
    assert "starts with nmd" in warnings["SOLO"]
    assert "has no positions" in warnings["USA"]
    assert "MID and O'Brien report their EUR items with each other 20 apart" in warnings["TOP"]


def test_simulate_by_name_with_no_result_at_all_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"no result for any date.*need curves from 2017-12-31"):
        run_jobs(write_group(tmp_path), ["simulate"], Scope(EARLY, EARLY))
