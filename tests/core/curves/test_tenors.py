import pytest

from irrbb_core.curves.tenors import parse_tenor
from irrbb_core.errors import InputError


# By hand: twelve months and 365 days to the year.
@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("3M", 0.25), ("1.5 Mo", 0.125), ("10 Yr", 10), ("SR_10Y", 10), ("SR_1Y6M", 1.5), ("1y 6m", 1.5),
        ("1W", 7 / 365), ("O/N", 1 / 365), ("30 days", 30 / 365), (" 2,5 years ", 2.5), ("10-year", 10), ("100Y", 100),
    ],
)  # fmt: skip
def test_spellings(text, years):
    assert parse_tenor(text) == years


@pytest.mark.parametrize("text", ["", "10", "Y", "-1Y", "1M 3M", "1M-3M", "6M1Y", "3 minutes", "101Y", "IF_10Y"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="not a tenor"):
        parse_tenor(text)
