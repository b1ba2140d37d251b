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
        ("repayment_frequency", "2W", "1.5M", "whole days, weeks, months"),
        ("repayment_frequency", "1D", "0M", "whole days"),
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


ANNUITY = {"repayment_type": "annuity", "start_date": "2024-06-30"}
OVERDRAFT = {"rate_type": "floating", "end_date": None, "repayment_type": None, "repayment_frequency": None}
BAD_LOAN = {"recovery_date": "2026-06-30"}


@pytest.mark.parametrize(
    ("terms", "column", "good", "bad", "cause"),
    [
        (ANNUITY, "balloon", 1000.0, 1000.01, "above the balance"),
        (ANNUITY, "balloon", 0.0, -1.0, "zero or more"),
        ({}, "balloon", 1000.0, 500.0, "needs repayment_type linear or annuity"),
        ({}, "instalment", 0.0, 50.0, "needs repayment_type linear or annuity"),
        (ANNUITY, "instalment", 0.01, 0.0, "is zero"),
        (ANNUITY | {"balloon": 500.0}, "instalment", None, 50.0, "cannot go with a balloon"),
        (ANNUITY | {"interest_frequency": "1M"}, "instalment", None, 50.0, "includes interest"),
        (ANNUITY, "interest_only_until", "2029-12-31", "2030-01-01", "after end_date"),
        (ANNUITY, "capitalise_until", "2024-06-30", "2024-06-29", "before start_date"),
        (ANNUITY, "first_payment_date", "2024-07-01", "2024-06-30", "must be after start_date"),
        (ANNUITY, "first_interest_date", "2029-12-31", "2030-01-01", "after end_date"),
        ({"first_payment_date": "2026-01-01"}, "start_date", "2024-12-31", None, "more than a period away"),
        ({}, "last_period", None, "long", "needs a first_payment_date"),
        ({"first_payment_date": "2025-12-31"}, "last_period", "Long", "odd", "one of"),
        (ANNUITY, "interest_frequency", "2W", "0.3M", "whole days"),
        ({"interest_frequency": "1M"} | ANNUITY, "repayment_frequency", "1M", None, "is empty"),
        ({}, "reset_frequency", None, "3M", "a fixed rate does not reset"),
        (
            OVERDRAFT | ANNUITY | {"repayment_frequency": "1M", "reset_frequency": "1M"},
            "end_date",
            "2026-01-01",
            None,
            "is empty",
        ),
        (OVERDRAFT, "interest_only_until", None, "2026-01-01", "needs an end_date"),
        (OVERDRAFT, "next_repricing_date", "2124-12-31", "2125-01-05", "over 100 years"),
        (OVERDRAFT | {"rate_type": "fixed"}, "next_repricing_date", None, "2025-06-30", "a fixed rate cannot reset"),
        (FLOATING | {"cap": 0.04}, "spread", 0.0, None, "a rate that has reached either"),
        (FLOATING | {"floor": 0.04}, "spread", 0.0, None, "a rate that has reached either"),
        (FLOATING | {"cap": 0.05, "start_date": "2025-03-31"}, "spread", 0.0, None, "not set yet"),
        ({}, "recovery_date", "2025-01-01", "2024-12-31", "after as_of"),
        ({}, "recovery_date", "2124-12-31", "2125-01-01", "over 100 years"),
        ({"side": "liability"}, "recovery_date", None, "2026-01-01", "only an asset"),
        (BAD_LOAN, "provision", 1000.0, 1000.01, "above the balance"),
        ({}, "provision", 0.0, 1.0, "needs a recovery_date"),
        ({"start_date": "2024-12-31"}, "drawdown_rate", 1.0, 0.5, "start_date after as_of"),
        ({"start_date": "2025-01-01"}, "drawdown_rate", 0.0, 1.01, "impossible"),
    ],
)
def test_terms_that_contradict_each_other(terms, column, good, bad, cause):
    with pytest.raises(InputError, match=f"row 1, column {column}: .*{cause}"):
        book_of(terms | {column: good}, terms | {column: bad})
    assert len(book_of(terms | {column: good}).terms) == 1


def test_the_longest_schedule_repays_in_full():
    loan = {"end_date": "2124-12-31", "repayment_frequency": "1M", "repayment_type": "annuity", "rate": 1.0}
    assert slotted(loan).principal[0, 0].sum() == pytest.approx(1000)


def test_an_empty_book_has_no_flows():
    book = Book.from_frame(pd.DataFrame([LOAN]).iloc[:0], AS_OF)
    assert not project(book, Calendar.of(BUCKETS, book.as_of)).principal.any()
