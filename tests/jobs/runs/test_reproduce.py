from irrbb_jobs.runs.reproduce import compare
from irrbb_jobs.tables.schema import Column, Table

TABLE = Table("t", "", (Column("key", "string", ""),), (Column("value", "double", "", nullable=True),))


def test_a_changed_missing_or_extra_row_is_a_difference_and_rounding_is_not(spark):
    stored = [("same", 1.0), ("null", None), ("rounded", 1e6), ("moved", 1e6), ("emptied", 1.0), ("gone", None)]
    again = [
        ("same", 1.0),
        ("null", None),
        ("rounded", 1e6 + 1e-4),
        ("moved", 1e6 + 1e-2),
        ("emptied", None),
        ("new", 1.0),
    ]
    found = compare(TABLE, *(spark.createDataFrame(rows, TABLE.spark_schema) for rows in (stored, again)))
    assert (found.rows, found.differing, found.largest_gap) == (7, 4, float("inf"))


def test_a_difference_in_numbers_alone_is_given_its_size(spark):
    stored, again = [("large", 1e6), ("small", 0.5)], [("large", 1e6 + 3), ("small", 0.5 + 1e-7)]
    found = compare(TABLE, *(spark.createDataFrame(rows, TABLE.spark_schema) for rows in (stored, again)))
    assert "2 differ by up to 3.0e-06" in str(found)
