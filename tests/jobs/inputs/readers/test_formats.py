"""Workbooks and Parquet give the rows of the same data as CSV."""

from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Source, is_large, parquet, read_frame
from tests.jobs.inputs.readers.samples import CLEAN, CONTRACTS, LADDER, contracts_csv, read, save, values


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Ladder")
    for row in (
        ["Repricing ladder"],
        CLEAN.split("\n")[0].split(","),
        [7, datetime(2024, 12, 31), "EUR", "asset", "O/N", 1234567.5, "loans", False, 0.0325],
        ["007", 45657, None, "liability", "1-3M", "-2.500,00", "nmd_wholesale", True],
        [],
        ["Crédit", "4 Mar 2024", "USD", "asset", "Over 20 years", 1234, None, None, 0.5],
    ):
        sheet.append(row)
    sheet["A3"].number_format, sheet["I3"].number_format, sheet["I6"].number_format = "000", "0.00%", '0.0"%"'
    sheet.merge_cells("C3:C4")
    return book


def read_book(book, folder, **settings):
    book.save(folder / "book.xlsx")
    return read_frame(Source(path=str(folder / "book.xlsx"), **settings), LADDER)


def test_a_workbook(book, tmp_path):
    ladder = read_book(book, tmp_path)
    assert_frame_equal(values(ladder), values(read(tmp_path, CLEAN)))
    assert list(ladder.source_row) == [3, 4, 6]


def test_a_numeric_cell_is_never_reinterpreted(book, tmp_path):
    book["Ladder"]["F3"] = 1.234
    assert read_book(book, tmp_path, decimal=",").amount[0] == 1.234


def test_two_fitting_sheets_need_a_choice(book, tmp_path):
    book.copy_worksheet(book["Ladder"])["F3"] = 9
    with pytest.raises(InputError, match="set sheet"):
        read_book(book, tmp_path)
    assert [read_book(book, tmp_path, sheet=sheet).amount[0] for sheet in ("ladder", 3)] == [1234567.5, 9]


@pytest.mark.parametrize("cell", ["=1+2", "#N/A"])
def test_a_cell_with_no_result_is_not_taken_for_empty(book, tmp_path, cell):
    book["Ladder"]["I4"] = cell
    with pytest.raises(InputError, match="column rate: not a number: row 4"):
        read_book(book, tmp_path)


def test_parquet_types(tmp_path):
    table = {
        "bank_id": [7.0],
        "as_of": pa.array([pd.Timestamp("2024-12-31", tz="Europe/Rome")]),
        "currency": pa.array(["eur"]).dictionary_encode(),
        "side": pa.array(["asset"], pa.large_string()),
        "band": ["1Y"],
        "amount": [Decimal("1234.56")],
        "off_balance": [True],
        "rate": [None],
        "unused": [[1, 2]],
    }
    pq.write_table(pa.table(table), tmp_path / "a.parquet")
    same = "bank_id,as_of,currency,side,band,amount,off_balance\n7,2024-12-31,EUR,asset,1Y,1234.56,yes"
    assert_frame_equal(values(read_frame(Source(path=str(tmp_path)), LADDER)), values(read(tmp_path, same)))


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ({"end_date": [pd.Timestamp("2030-03-04", tz="Europe/Rome").tz_convert("UTC")]}, "another time zone"),
        ({"end_date": [date(9999, 12, 31)]}, "not between the years"),
        ({"balance": [[1.0]]}, "not single values"),
        ({"balance": [float("inf")]}, "not a finite number"),
        ({"payments": [1.5]}, "not a whole number"),
    ],
)
def test_parquet_faults(tmp_path, column, expected):
    table = {"bank_id": ["A"], "contract_id": [1], "balance": [5], "rate": [3], "end_date": [date(2030, 3, 4)]}
    pq.write_table(pa.table(table | column), tmp_path / "a.parquet")
    with pytest.raises(InputError, match=expected):
        read_frame(Source(path=str(tmp_path)), CONTRACTS)


def test_wide_parquet_of_mixed_types(tmp_path):
    table = {"bank_id": ["A"], "as_of": [date(2024, 12, 31)], "currency": ["EUR"], "side": ["asset"]}
    bands = {"1Y": [1], "2Y": [1.234], "3Y": [float("nan")], "4Y": ["2,5"]}
    pq.write_table(pa.table(table | bands), tmp_path / "a.parquet")
    assert list(read_frame(Source(path=str(tmp_path)), LADDER).amount) == [1, 1.234, 2.5]


def test_partitioned_parquet_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "PIECE_ROWS", 7)
    expected = values(read(tmp_path, contracts_csv(30), CONTRACTS)).assign(off_balance=True)
    stored = expected.assign(repayment_frequency="3M")
    stored.to_parquet(tmp_path / "data", partition_cols=["bank_id", "off_balance"], row_group_size=11)
    contracts = read_frame(Source(path=str(tmp_path / "data"), rate_unit="fraction"), CONTRACTS)
    assert_frame_equal(values(contracts), expected)
    assert list(contracts.source_row) == list(range(1, 31))


def test_parquet_is_large_by_its_rows(tmp_path):
    pq.write_table(pa.table({"zero": [0] * 400_000}), tmp_path / "a.parquet")
    assert is_large(Source(path=str(tmp_path / "a.parquet")))
    assert not is_large(save(tmp_path, CLEAN))
