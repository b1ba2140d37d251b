"""`constants`, `values`, `where`, `missing`, `scale` and patterns give the rows of the file as edited by hand."""

import gzip
from datetime import date, datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from pydantic import ValidationError

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Source, delimited, read_frame
from tests.jobs.inputs.readers.samples import HEADER, LADDER, TAPE, TAPE_EDITED, TAPE_SETTINGS, read, save, values
from tests.jobs.inputs.readers.samples import TAPE_SPEC as SPEC

ROW = "A,2024-12-31,EUR,asset,1Y,5"
TYPED = {
    "Loan": ["L1", "L2", "L3", "L4"],
    "Book": [1, 2, 1, 1],
    "Cents": [12345, 99, 700, 5],
    "Coupon": [3.5, 4.0, -999.99, 2.25],
    "Ends": [datetime(2030, 3, 31), datetime(2031, 1, 1), datetime(9999, 12, 31), datetime(2029, 6, 30)],
    "Months": [1.0, 77.0, None, 12.0],
}


def as_file(folder, form):
    if form == "csv":
        return save(folder, TAPE).path
    if form == "gzip":
        return save(folder, gzip.compress(TAPE.encode())).path
    if form == "german":
        text = TAPE.replace(",", ";").replace(".", ",").replace("9999-12-31", "31.12.9999").replace(";12\n", ";12,0\n")
        return save(folder, text).path
    path = folder / "tape"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [list(TYPED), *zip(*TYPED.values(), strict=True)]:
            book.active.append(row)
        book.save(path)
    else:
        table = pa.table(TYPED | {"Coupon": pa.array(TYPED["Coupon"], pa.float32())})
        pq.write_table(table, path, use_deprecated_int96_timestamps=form == "int96")
    return str(path)


@pytest.mark.parametrize("form", ["csv", "german", "gzip", "xlsx", "parquet", "int96"])
def test_the_settings_do_what_editing_would_in_every_format(tmp_path, caplog, form):
    source = Source(path=as_file(tmp_path, form), **TAPE_SETTINGS)
    rows = read_frame(source, SPEC)
    assert caplog.messages == ["contracts: `where` left out 1 of 4 rows"]
    assert_frame_equal(read_frame(Source.model_validate_json(source.model_dump_json()), SPEC), rows)
    assert_frame_equal(values(rows), values(read(tmp_path, TAPE_EDITED, SPEC)), check_exact=True)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.lists(st.sampled_from(["banking", "trading", " Banking "]), min_size=40, max_size=80), st.booleans())
def test_pieces_keep_the_rows_that_a_plain_filter_keeps(tmp_path_factory, books, packed):
    text = f"{HEADER},book\n" + "".join(f"{ROW}{at},{book}\n" for at, book in enumerate([*books, "banking"]))
    content = gzip.compress(text.encode()) if packed else text
    source = save(tmp_path_factory.getbasetemp(), content, where={"Book": "banking"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "PIECE_BYTES", 512)
        rows = read_frame(source, LADDER)
    assert list(rows.source_row) == [at + 2 for at, book in enumerate([*books, "banking"]) if book != "trading"]


def test_where_takes_dates_empty_cells_and_exclusions(tmp_path):
    text = (
        f"{HEADER},closed\nA,31.12.2024,EUR,asset,1Y,1,\nA,30.06.2024,EUR,asset,1Y,2,\nA,31.12.2024,EUR,asset,1Y,3,Y\n"
    )
    for where, amounts in [
        ({"as_of": [date(2024, 12, 31)]}, [1, 3]),
        ({"as_of": "2024-12-31", "closed": None}, [1]),
        ({"closed": {"not": "y"}}, [1, 2]),
    ]:
        assert list(read(tmp_path, text, where=where).amount) == amounts


def test_a_code_with_a_leading_zero_is_its_own(tmp_path):
    text = f"{HEADER},branch\n{ROW}1,7\n{ROW}2,007\n{ROW}3,7.0\n"
    assert [list(read(tmp_path, text, where={"branch": code}).amount) for code in (7, "007")] == [[51, 53], [52]]


def test_where_hides_no_slip(tmp_path, caplog):
    text = f"{HEADER},book\n{ROW},banking\n"
    read(tmp_path, text, where={"book": ["banking", "bnaking"]})
    assert "no row has 'bnaking' in the column book" in caplog.text
    with pytest.raises(InputError, match="no rows of data that `where` keeps"):
        read(tmp_path, text, where={"book": "trading"})
    with pytest.raises(InputError, match="row 3 has 8"):
        read(tmp_path, f"{text}{ROW},000,banking\n", where={"book": "banking"})


def test_a_trailer_is_left_out_by_its_first_cell(tmp_path):
    text = f"{HEADER}\n{ROW}\nEOF,1\n"
    with pytest.raises(InputError, match="To leave out a trailer, set where"):
        read(tmp_path, text)
    assert len(read(tmp_path, text, where={"bank_id": {"not": "EOF"}})) == 1


def test_values_fill_empty_cells_and_empty_others(tmp_path):
    text = f'{HEADER},rate\n{ROW},\n{ROW},0\n{ROW},"1,5"\n'
    rows = read(tmp_path, text, values={"rate": {None: 2.125, 0: None}})
    assert list(rows.rate.fillna(-1)) == [0.02125, -1, 0.015]


def test_a_constant_keeps_its_decimal_point_in_a_file_with_commas(tmp_path):
    text = "band;amount\n1Y;2,5\n;\n"
    constants = {"bank_id": 7, "as_of": date(2024, 12, 31), "currency": "EUR", "side": "asset", "rate": 1.125}
    assert read(tmp_path, text, constants=constants)[["bank_id", "amount", "rate"]].values.tolist() == [
        ["7", 2.5, 0.01125]
    ]


def test_scale_settles_a_unit_in_the_header(tmp_path):
    text = f"{HEADER.replace('amount', 'Amount (EUR m)')},rate_bp\n{ROW},325\n"
    assert read(tmp_path, text, scale={"amount": 1e6, "rate": 0.01})[["amount", "rate"]].values.tolist() == [
        [5e6, 0.0325]
    ]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"constants": {"side": "asset"}}, "side is a constant and a column"),
        ({"constants": {"catgory": "x"}}, "no column catgory; did you mean category"),
        ({"constants": {"rate": "high"}}, r"constants: rate: not a number \('high'\)"),
        ({"values": {"sied": {"A": "asset"}}}, "did you mean side"),
        ({"scale": {"side": 2}}, "no numeric column side"),
        ({"where": {"book": "x"}}, "where: no single column book"),
        ({"series": "file_name"}, "series: file_name is for files with"),
        ({"missing": [5]}, "amount: no value"),
        ({"columns": {"a*t": "x", "*nt": "y"}}, "fits both"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(tmp_path, given, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, f"{HEADER}\n{ROW}", **given)


@pytest.mark.parametrize(
    "given",
    [{"scale": {"a": 0}}, {"where": {"a": {"above": 1}}}, {"time_zone": "Mars"}, {"header_rows": 2, "data_row": 2}],
)
def test_bad_settings(given):
    with pytest.raises(ValidationError):
        Source(path="a.csv", **given)


def test_patterns_name_and_drop_many_columns(tmp_path):
    text = "bank_id,as_of,currency,side,B_1Y,B_2Y,B_3Y_old,X1,X2\nA,2024-12-31,EUR,asset,1,2,3,4,5\n"
    columns = {"*": None, "B_*": "*", "B_*_old": None, "X2": "5Y"}
    for order in (columns, dict(reversed(columns.items()))):
        rows = read(tmp_path, text, columns=order)
        assert dict(zip(rows.band, rows.amount, strict=True)) == {"1Y": 1, "2Y": 2, "5Y": 5}


def test_a_slip_on_either_side_of_columns_is_pointed_out(tmp_path, caplog):
    read(tmp_path, f"{HEADER},Zins,Art\n{ROW},3,x", columns={"Zinz": "rate", "Art": "categroy"})
    assert "has no column 'Zinz', so there is no rate" in caplog.text
    assert "'Art' is ignored, since ladder has no column categroy" in caplog.text


def test_a_header_with_a_star_is_no_pattern(tmp_path):
    assert read(tmp_path, f"{HEADER},Yield*,Yield type\n{ROW},3,x", columns={"Yield*": "rate"}).rate[0] == 0.03


def test_a_mapped_column_beats_one_of_our_name(tmp_path):
    assert read(tmp_path, f"{HEADER},net\n{ROW},4", columns={"net": "amount"}).amount[0] == 4
