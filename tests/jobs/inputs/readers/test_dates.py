"""No date rests on a convention that the user cannot see. Expected days are worked out by hand."""

from datetime import date, datetime

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Field, InputSpec, Source, read_frame
from tests.jobs.inputs.readers.samples import read

TERM, SEEN = Field("day", "date", allow_empty=True), Field("day", "date", observed=True)


def spec(field):
    return InputSpec("days", (Field("id", "text"), field))


def day(folder, cell, field=TERM, **settings):
    return str(read(folder, f"id,{field.name}\na,{cell}\n", spec(field), **settings)[field.name][0].date())


def stored_day(folder, column, int96=False, **settings):
    pq.write_table(pa.table({"id": ["a"], "day": column}), folder / "a.pq", use_deprecated_int96_timestamps=int96)
    return str(read_frame(Source(path=str(folder / "a.pq"), **settings), spec(TERM)).day[0].date())


@pytest.mark.parametrize(
    "cell",
    ["2024-07-03 22:00:00+00:00", "2024-07-03T22:00:00.000Z", "3 Jul 2024 10:00 PM GMT", "2024-07-03 18:00-0400"],
)
def test_midnight_elsewhere_needs_its_zone(tmp_path, cell):
    with pytest.raises(InputError, match=r"another time zone.*Set time_zone"):
        day(tmp_path, cell)
    assert [day(tmp_path, cell, time_zone=zone) for zone in ("Europe/Berlin", "UTC")] == ["2024-07-04", "2024-07-03"]


def test_a_format_does_not_hide_the_zone(tmp_path):
    for cell, pattern in [("03/07/2024 22:00Z", "DD/MM/YYYY"), ("20240703T2200+0000", "%Y%m%dT%H%M%z")]:
        with pytest.raises(InputError, match="Set time_zone"):
            day(tmp_path, cell, date_format=pattern)


@pytest.mark.parametrize("time", ["00:00:00+02:00", "00:00:00-04:00", "04:00:00Z", "16:00:00-05:00", "22:00:00"])
def test_a_local_time_is_on_its_own_day(tmp_path, time):
    assert day(tmp_path, f"2024-07-04 {time}") == "2024-07-04"


def test_stored_timestamps_take_the_zone_too(tmp_path):
    for column in ([pd.Timestamp("2024-07-03 22:00", tz="UTC")], [datetime(2024, 7, 3, 22)]):
        assert stored_day(tmp_path, column, time_zone="Europe/Berlin") == "2024-07-04"
    assert stored_day(tmp_path, [datetime(2024, 7, 4)], time_zone="America/New_York") == "2024-07-04"


@pytest.mark.parametrize("year", [2500, 2600, 9999])
def test_a_far_timestamp_of_sparks_does_not_wrap_round(tmp_path, year):
    # As nanoseconds in 64 bits, 2500 would come back as 1915 and 2600 as 2015.
    with pytest.raises(InputError, match=rf"not between the years.*'{year}-12-31.*set missing"):
        stored_day(tmp_path, [datetime(year, 12, 31)], int96=True)


@pytest.mark.parametrize("cell", ["31/12/9999", "99991231", "31-Dec-9999", "9999-12-31T23:59:59Z", "2958465"])
def test_a_placeholder_is_known_in_any_spelling(tmp_path, cell):
    assert day(tmp_path, cell, missing=[date(9999, 12, 31)]) == "NaT"


def test_a_stored_placeholder_stays_put_in_any_zone(tmp_path):
    column = pa.array([datetime(9999, 12, 31, 23, 59, 59)], pa.timestamp("us", "UTC"))
    assert stored_day(tmp_path, column, missing="9999-12-31", time_zone="Asia/Tokyo") == "NaT"


def test_two_digit_years_follow_what_the_column_is(tmp_path):
    assert day(tmp_path, "01-Mar-67", SEEN) == "1967-03-01"
    assert day(tmp_path, "01/03/67", SEEN, date_format="DD/MM/YY") == "1967-03-01"
    assert day(tmp_path, "01-Mar-24", SEEN) == "2024-03-01"
    assert day(tmp_path, "01-Mar-72") == "2072-03-01"
    assert day(tmp_path, "01-Mar-98", Field("start_date", "date")) == "1998-03-01"


def test_a_month_stands_for_a_date_only_if_the_format_says_so(tmp_path):
    with pytest.raises(InputError, match="For months, set date_format"):
        day(tmp_path, "204002")
    assert day(tmp_path, "204002", date_format="YYYYMM") == "2040-02-29"


def test_day_numbers_count_from_the_workbooks_own_start(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["id", "day"], ["a", (date(2030, 12, 31) - date(1904, 1, 1)).days], ["b", date(2030, 12, 31)]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert set(read_frame(Source(path=str(tmp_path)), spec(TERM)).day) == {pd.Timestamp("2030-12-31")}
