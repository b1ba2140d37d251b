import pandas as pd
import pytest

from irrbb_core.contracts import Book, Calendar, project
from irrbb_core.errors import InputError
from tests.core.contracts.books import AS_OF, BUCKETS, LOAN, book_of, slotted

FLOATING = {"rate_type": "floating", "next_repricing_date": "2025-03-31"}


@pytest.mark.parametrize(
    ("column", "good", "bad", "cause"),
    [
        ("end_date", "2025-01-01", "2024-12-31", "matured"),
        ("end_date", "2124-12-31", "2125-01-01", "over 100 years"),
        ("end_date", "2124-12-31", "9999-12-31", "over 100 years"),
        ("end_date", "2025-01-01", None, "empty"),
        ("start_date", "2029-12-30", "2029-12-31", "before end_date"),
        ("rate", 1.0, 1.01, "impossible"),
        ("rate", -0.1, -0.11, "impossible"),
        ("rate", 0.0, None, "empty"),
        ("balance", 0.0, -1.0, "zero or more"),
        ("balance", 1.0, float("inf"), "must be a number"),
        ("prepayment_rate", 1.0, 1.01, "impossible"),
        ("redemption_rate", 0.0, -0.01, "impossible"),
        ("side", "liability", "equity", "one of"),
        ("repayment_type", "linear", "balloon", "one of"),
        ("repayment_frequency", "18M", "2W", "whole months"),
        ("repayment_frequency", "1M", "0M", "whole months"),
        ("day_count", "act/360", "BUS/252", "one of"),
        ("next_repricing_date", "2029-12-31", "2029-12-30", "a fixed rate cannot reset"),
    ],
)
def test_each_limit_from_both_sides(column, good, bad, cause):
    with pytest.raises(InputError, match=f"row 1, column {column}: .*{cause}"):
        book_of({column: good}, {column: bad})
    assert len(book_of({column: good}).terms) == 1


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ({"next_repricing_date": "2024-12-31"}, {"next_repricing_date": "2024-12-30"}, "before as_of"),
        ({"next_repricing_date": "2029-12-31"}, {"next_repricing_date": "2030-01-01"}, "after end_date"),
        ({}, {"next_repricing_date": None}, "needs its next reset date"),
        ({"cap": 0.02, "floor": 0.02}, {"cap": 0.01, "floor": 0.02}, "below the floor"),
        ({"start_date": "1929-12-31"}, {"start_date": "1929-12-30"}, "over 100 years"),
    ],
)
def test_limits_of_a_floater(good, bad, cause):
    with pytest.raises(InputError, match=f"row 1, .*{cause}"):
        book_of(FLOATING | good, FLOATING | bad)


def test_the_longest_schedule_repays_in_full():
    loan = {"end_date": "2124-12-31", "repayment_frequency": "1M", "repayment_type": "annuity", "rate": 1.0}
    assert slotted(loan).principal[0, 0].sum() == pytest.approx(1000)


def test_an_empty_book_has_no_flows():
    book = Book.from_frame(pd.DataFrame([LOAN]).iloc[:0], AS_OF)
    assert not project(book, Calendar.of(BUCKETS, book.as_of)).principal.any()
