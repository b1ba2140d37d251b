import datetime as dt

import numpy as np
import pandas as pd
import pytest

from irrbb_core.equity.jumps import unshared_jumps
from irrbb_core.equity.returns import aligned_returns

DAYS = pd.bdate_range("2024-01-01", periods=5)


def stepping(**moves):
    """Flat prices that step by these log returns on the third day."""
    return pd.DataFrame({name: np.exp(move * (np.arange(5) >= 2)) for name, move in moves.items()}, DAYS)


@pytest.mark.parametrize(
    ("own", "index", "others", "flagged"),
    [
        (-0.151, 0, [], True),
        (-0.149, 0, [], False),
        (0.151, -0.2, [-0.2], True),  # a move the other way shares nothing
        (-0.351, -0.1, [0], True),
        (-0.349, -0.1, [0], False),
        (-0.451, 0, [-0.2, -0.3, -2], True),
        (-0.449, 0, [-0.2, -0.3, 0], True),
        (-0.449, 0, [-0.2, -0.3, -2], False),
        (-2.3, 0, [-2.3, -2.3], True),  # the whole file restated
        (-0.693, 0, [-0.693], True),  # two banks split two for one
        (-2.3, -2.3, [-2.3], False),
    ],
)
def test_a_jump_is_flagged_by_the_part_that_others_do_not_share(own, index, others, flagged):
    prices = stepping(A=own, INDEX=index, **{f"B{number}": move for number, move in enumerate(others)})
    assert unshared_jumps(prices, "A", "INDEX", 0.15)["date"].tolist() == [DAYS[2]] * flagged


def test_the_index_is_judged_by_the_banks():
    assert len(unshared_jumps(stepping(A=0, INDEX=-0.2), "INDEX", "INDEX", 0.15)) == 1
    assert unshared_jumps(stepping(A=-0.1, INDEX=-0.2), "INDEX", "INDEX", 0.15).empty


def test_after_a_holiday_a_bank_is_compared_over_the_same_days():
    prices = stepping(A=-0.3, INDEX=-0.1, UNLISTED=np.nan)
    prices.loc[DAYS[2], "A"] = np.nan
    assert unshared_jumps(prices, "A", "INDEX", 0.15).empty
    assert unshared_jumps(prices.assign(INDEX=1.0), "A", "INDEX", 0.15)["date"].tolist() == [DAYS[3]]


def test_a_dropped_day_takes_the_row_that_spans_it_and_no_other():
    prices, curve = stepping(A=1.0, INDEX=0.0), pd.DataFrame(0.0, DAYS.delete(2), range(3))
    outside = [dt.date(2023, 1, 2), DAYS[0].date(), dt.date(2025, 1, 2)]
    returns = aligned_returns(prices["A"], prices["INDEX"], curve, [DAYS[2].date(), *outside])
    assert returns.dates.astype(str).tolist() == ["2024-01-02", "2024-01-05"]
    assert not returns.values.any()
