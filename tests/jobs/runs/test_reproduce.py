import pandas as pd

from irrbb_jobs.runs.comparison import compare
from irrbb_jobs.tables.schema import Column, Table

TABLE = Table("t", "", (Column("key", "string", "", nullable=True),), (Column("value", "double", "", nullable=True),))


def compared(engine, *sides):
    return compare(
        engine, TABLE, *(engine.create_table(TABLE, pd.DataFrame(rows, columns=TABLE.names)) for rows in sides)
    )


def test_a_changed_missing_or_extra_row_is_a_difference_and_rounding_is_not(engine):
    stored = [(None, 1.0), ("null", None), ("rounded", 1e6), ("moved", 1e6), ("emptied", 1.0), ("gone", None)]
    again = [
        (None, 1.0),
        ("null", None),
        ("rounded", 1e6 + 1e-4),
        ("moved", 1e6 + 1e-2),
        ("emptied", None),
        ("new", 1.0),
    ]
    found = compared(engine, stored, again)
    assert (found.rows, found.differing, found.largest_gap) == (7, 4, float("inf"))


def test_a_difference_in_numbers_alone_is_given_its_size(engine):
    stored, again = [("large", 1e6), ("small", 0.5)], [("large", 1e6 + 3), ("small", 0.5 + 1e-7)]
    found = compared(engine, stored, again)
    assert "2 differ by up to 3.0e-06" in str(found)
