import numpy as np
import pandas as pd
import pytest

from irrbb_core.backtests import league
from irrbb_core.backtests.own_record import own_methods
from tests.core.backtests.test_league import LINEAR, sample


def record(errors, bank="b0", exposure="up"):
    return sample(errors, banks=1).assign(bank_id=bank, exposure_class=exposure)


def test_each_direction_of_a_bank_has_its_own_method():
    rows = record({"close": [-1, 1, 1, 1, 1, 1, 1], "safe": [3] * 7})
    rows["exposure_class"] = np.where([day.year < 2015 for day in rows["as_of"]], "up", "down")
    found = own_methods(rows, LINEAR, 0.05).set_index("exposure_class")[["method", "verdict", "years", "loss"]]
    assert list(found.loc["up"]) == ["safe", "use", 5, pytest.approx(4)]
    assert list(found.loc["down"]) == ["close", "short_record", 2, pytest.approx(2)]


def test_a_bank_that_every_method_fails_gets_none():
    rows = record({"low": [-1, -1, 1], "higher": [-1, 2, 2], "bound": [5, 5, 5]})
    (row,) = own_methods(rows, LINEAR, 0.05, never_use=["bound"]).itertuples()
    assert (row.method, row.verdict, row.misses, row.dates) == (None, "too_many_misses", 1, 3)


def test_a_banks_method_is_that_of_a_league_of_its_own_whoever_else_is_there():
    generator = np.random.default_rng(3)
    # The banks differ in their methods, and one method lacks the first date.
    banks = [
        record({name: list(generator.normal(4, 3, 8)) for name in "abcd"[: 2 + at % 3]}, f"b{at}").iloc[at % 2 :]
        for at in range(12)
    ]
    together = own_methods(pd.concat(banks).sample(frac=1, random_state=1), LINEAR, 0.13).set_index("bank_id")
    for rows in banks:
        table, own = league(rows, LINEAR, max_miss_share=0.13).table, together.loc[rows["bank_id"].iloc[0]]
        assert own["method"] == next(iter(table.query("verdict == 'use'")["method"]), None)
        assert own["dates"] == table["dates"][0]
    assert together["method"].nunique() > 1


def test_a_method_that_lacks_the_bad_year_hides_no_miss_and_is_not_advised():
    rows = record({"close": [1, 1, 1, 1, 1, -9], "gone": [1, 1, 1, 1, 1, None], "safe": [3] * 6})
    (row,) = own_methods(rows, LINEAR, 0.05).itertuples()
    assert (row.method, row.dates) == ("safe", 6)
