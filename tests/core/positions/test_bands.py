import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irrbb_core.errors import InputError
from irrbb_core.positions.bands import Band, parse_band

# Months, by hand.
SPELLINGS = {
    (0, 0): ["sight", "At sight", "O/N", "Overnight", "on demand", "Demand and revocable", "1D"],
    (0, 1): ["Up to 1 month", "<1M", "≤ 1M", "0-1M", "O/N-1M", "1 month or less", "O/N < t ≤ 1M", "sight to 1M"],
    (1, 3): [
        "From 1 to 3 months", "1-3M", "1M – 3M", "1m to 3m", "between 1 and 3 months", ">1M <=3M", "(1M, 3M]",
        "Over 1 month up to 3 months", "over 1 month and up to 3 months", "1M<t≤3M", "Over 1 month through 3 months",
        "more than 1 month but less than 3 months", "> 1-3 months",
    ],
    (6, 12): ["From 6 months to 1 year", "6M-1Y", "6-12 Mo"],
    (18, 24): ["1.5Y-2Y", "1,5-2 years", "1Y6M-2Y"],
    (54, 54): ["4.5Y", "54 months"],
    (240, 360): ["Over 20 years", ">20Y", "20Y+", "20+ years", "t > 20Y", "20 years and over", "more than 20 yrs"],
    (360, 360): [">30Y"],
    (480, 480): [">40Y"],
}  # fmt: skip


@pytest.mark.parametrize(("text", "months"), [(text, key) for key, texts in SPELLINGS.items() for text in texts])
def test_spellings(text, months):
    assert parse_band(text) == Band(*months)


@pytest.mark.parametrize("text", ["", "5", "1-3", "5Y-1Y", "6-1Y", "-3M", "1M 3M", "total", "1M-3M-6M", "over"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="not a band"):
        parse_band(text)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 1200) | st.integers(0, 1200), min_size=2, max_size=2))
def test_the_canonical_spelling_parses_back_exactly(bounds):
    band = Band(*sorted(bounds))
    assert parse_band(str(band)) == band
