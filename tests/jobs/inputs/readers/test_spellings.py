"""Files as people save them give the clean file's rows. Expected values are the samples' own, read by eye."""

import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Field, InputSpec, Wide
from tests.jobs.inputs.readers.samples import CLEAN, HEADER, read, values

SEMICOLONS = CLEAN.replace(",", ";")
AMOUNTS = InputSpec("amounts", (Field("id", "text"), Field("amount", "number")))
DAYS = InputSpec("days", (Field("id", "text"), Field("day", "date")))


def column(folder, spec, *cells, delimiter=";", **settings):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([["id", spec.fields[1].name], *(["a", cell] for cell in cells)])
    return list(read(folder, text.getvalue(), spec, **settings).iloc[:, 1])


def test_the_clean_file(tmp_path):
    expected = pd.DataFrame(
        {
            "bank_id": ["007", "007", "Crédit"],
            "as_of": pd.to_datetime(["2024-12-31", "2024-12-31", "2024-03-04"]),
            "currency": ["EUR", "EUR", "USD"],
            "side": ["asset", "liability", "asset"],
            "band": ["sight", "1M-3M", "20Y-30Y"],
            "amount": [1234567.5, -2500, 1234],
            "category": ["loans", "nmd_wholesale", None],
            "off_balance": [False, True, False],
            "rate": [0.0325, np.nan, 0.005],
            "counterparty_id": [None] * 3,
            "source_file": "input.csv",
            "source_row": [2, 3, 4],
        }
    )
    assert_frame_equal(read(tmp_path, CLEAN), expected)


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")},
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal comma": SEMICOLONS.replace(".", ",").replace("1234567", "1.234.567").replace(";1234;", ";1.234;"),
    "thousands": CLEAN.replace("1234567.5", '"1,234,567.5"').replace(",1234,", ',"1,234",').replace("-2500", "(2500)"),
    "spaces": CLEAN.replace(",", " , ").replace("loans", '"loans"'),
    "case": CLEAN.replace("bank_id,as_of", "Bank ID,As-Of").replace("EUR", "eur").replace("liability", "LIABILITIES"),
    "label": CLEAN.replace("nmd_wholesale", "NMD Wholesale").replace("loans", "Loans"),
    "title": "Repricing ladder\nCurrency,EUR\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n007", "\n,,,,,,,,\n \n\n007"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "day first": CLEAN.replace("2024-12-31", "31/12/2024").replace("2024-03-04", "04/03/2024"),
    "month first": CLEAN.replace("2024-12-31", "12/31/2024").replace("2024-03-04", "3/4/2024"),
    "percent signs": CLEAN.replace("3.25", "3.25%").replace(",rate", ",Rate (%)"),
    "ids as formulas": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants(tmp_path, name):
    assert_frame_equal(values(read(tmp_path, VARIANTS[name])), values(read(tmp_path, CLEAN)))


def test_another_code_page_needs_its_name(tmp_path, caplog):
    content = CLEAN.replace("Crédit", "Банка").encode("cp1251")
    with pytest.raises(InputError, match="set encoding"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding="windows-1251").bank_id[2] == "Банка"
    read(tmp_path, CLEAN.encode("cp1252"))
    assert "was read as cp1252" in caplog.text


def test_rows_are_numbered_as_an_editor_shows_them(tmp_path):
    text = "Title\n\n" + CLEAN.replace("loans", '"two\nlines"').replace("\nCr", "\n\nCr")
    assert list(read(tmp_path, text).source_row) == [4, 6, 8]


@pytest.mark.parametrize(
    "cell",
    [
        "2024/03/04",
        "20240304",
        "04.03.2024",
        "4 Mar 2024",
        "04-MAR-24",
        "March 4, 2024",
        "45355",
        "2024-03-04T23:31:00Z",
    ],
)
def test_dates(tmp_path, cell):
    assert column(tmp_path, DAYS, cell) == [pd.Timestamp("2024-03-04")]


def test_an_ambiguous_date_names_its_setting(tmp_path):
    for cell in ("03/04/2024", "31/12/24"):
        with pytest.raises(InputError, match=f"set date_format.*row 2 \\('{cell}'\\)"):
            column(tmp_path, DAYS, cell)
    assert column(tmp_path, DAYS, "03/04/2024", date_format="DD/MM/YYYY") == [pd.Timestamp("2024-04-03")]
    assert column(tmp_path, DAYS, "03/04/24", date_format="%m/%d/%y") == [pd.Timestamp("2024-03-04")]


@pytest.mark.parametrize("cells", [("31/12/2024", "12/31/2024"), ("2023-02-29",), ("2024-12",), ("9999-12-31",)])
def test_bad_dates(tmp_path, cells):
    with pytest.raises(InputError, match="column day"):
        column(tmp_path, DAYS, *cells)


def test_months_become_month_ends(tmp_path):
    spec = InputSpec("months", (Field("id", "text"), Field("month", "month")))
    months = column(tmp_path, spec, "2020-02", "2020M02", "202002", "Feb 2020", "02/2020", "2020-02-01", "Feb-20")
    assert set(months) == {pd.Timestamp("2020-02-29")}


@pytest.mark.parametrize(("cell", "delimiter"), [("1.234", ";"), ("1,234", ";"), ("1,234", ",")])
def test_an_ambiguous_number_names_its_setting(tmp_path, cell, delimiter):
    with pytest.raises(InputError, match="set decimal"):
        column(tmp_path, AMOUNTS, cell, delimiter=delimiter)
    read_as = {mark: column(tmp_path, AMOUNTS, cell, delimiter=delimiter, decimal=mark) for mark in ".,"}
    assert read_as == {mark: [1.234 if mark in cell else 1234] for mark in ".,"}


@pytest.mark.parametrize("cells", [("1,5", "1.5"), ("1,23,4",), ("inf",), ("1e999",), ("5%",), ("(-5)",), ("5 m",)])
def test_bad_numbers(tmp_path, cells):
    with pytest.raises(InputError, match="column amount"):
        column(tmp_path, AMOUNTS, *cells)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(st.integers(-(10**13), 10**13), min_size=1), st.sampled_from([",.", ".,", "\u202f,", "'."]), st.booleans()
)
def test_formatted_amounts_come_back(tmp_path_factory, cents, marks, minus_last):
    cells = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    cells = [cell[1:] + "-" if minus_last and cell[0] == "-" else cell.replace("-", "−") for cell in cells]
    assert column(tmp_path_factory.getbasetemp(), AMOUNTS, *cells) == [cent / 100 for cent in cents]


WIDE = "bank_id,as_of,currency,side,O/N,<1Y,>1Y,{},note\nA,2024-12-31,EUR,asset,1,,3,4,x\n"


def test_a_column_a_band(tmp_path, caplog):
    ladder = read(tmp_path, WIDE.format("Total"))
    assert dict(zip(ladder.band, ladder.amount, strict=True)) == {"sight": 1, "1Y-30Y": 3}
    assert "left out the column 'Total'" in caplog.text


def test_a_misspelt_band_column_is_not_lost(tmp_path):
    with pytest.raises(InputError, match="'5 yeras' is not a band"):
        read(tmp_path, WIDE.format("5 yeras"))
    assert read(tmp_path, WIDE.format("5 yeras"), columns={"5 yeras": "5Y"}).amount.sum() == 8
    assert read(tmp_path, WIDE.format("5 yeras"), columns={"5 yeras": None}).amount.sum() == 4


def test_a_column_a_bank(tmp_path):
    fields = (Field("date", "date"), Field("bank_id", "text"), Field("close", "number"))
    spec = InputSpec("prices", fields, ("date", "bank_id"), wide=Wide("bank_id", "close"))
    wide = read(tmp_path, "Date,2024-01-03\nDate,007,Ab.PA\n2024-01-02,1.5,2\n2024-01-03,,3\n", spec)
    long = read(tmp_path, "date,bank_id,close\n2024-01-02,007,1.5\n2024-01-02,Ab.PA,2\n2024-01-03,Ab.PA,3\n", spec)
    assert_frame_equal(values(wide), values(long))


def test_further_numeric_columns(tmp_path):
    spec = InputSpec("traits", (Field("bank_id", "text"), Field("year", "integer")), extra_numbers=True)
    traits = values(read(tmp_path, "bank_id;year;Loan share;name\nA;2020;0,5;Alpha\nB;2021;n/a;Beta\n", spec))
    assert_frame_equal(traits, pd.DataFrame({"bank_id": ["A", "B"], "year": [2020, 2021], "loan_share": [0.5, np.nan]}))


def test_a_near_miss_of_an_optional_column_is_pointed_out(tmp_path, caplog):
    read(tmp_path, f"{HEADER},counterparty\nA,2024-12-31,EUR,asset,1Y,5,B\n")
    assert '"counterparty": counterparty_id' in caplog.text


def test_importing_the_reader_does_not_import_spark():
    check = "import sys, irrbb_jobs.inputs.readers; sys.exit('pyspark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
