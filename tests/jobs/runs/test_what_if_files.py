"""How a file of added rows is read where the input has settings of its own. The expected rows are written by hand."""

import datetime as dt

import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Source, read_frame
from irrbb_jobs.jobs.positions.ladder import LADDER
from irrbb_jobs.runs.what_if.dialect import added_source

TAPE = {
    "columns": {"Saldo": "amount", "Fascia": "band"},
    "scale": {"amount": 0.01},
    "constants": {"bank_id": "A", "as_of": "2023-12-31", "currency": "EUR", "product": "mortgages"},
    "where": {"book": "banking"},
}
OURS = "side,band,amount\nasset,5Y,250\n"


def read(folder, text, settings, entry="{}", **defaults):
    (folder / "rows.csv").write_text(text)
    given = entry.format(folder / "rows.csv")
    source = added_source(given, LADDER.spec, Source(path="tape.csv", **settings), {"as_of": "2024-12-31"} | defaults)
    (row,) = read_frame(source, LADDER.spec).itertuples()
    assert row.as_of.date() == dt.date(2024, 12, 31)
    return row.bank_id, row.amount, row.product


@pytest.mark.parametrize(
    "text",
    ["side,Fascia,Saldo,book\nasset,5Y,25000,banking\nasset,1Y,9,trading\n", "side,Fascia,Saldo\nasset,5Y,25000\n"],
)
def test_a_file_with_the_inputs_column_names_is_read_like_it(tmp_path, caplog, text):
    assert read(tmp_path, text, TAPE) == ("A", 250, "mortgages")
    assert "is read with the scale of inputs.ladder" in caplog.text
    assert "has no column product, so it takes mortgages from inputs.ladder.constants" in caplog.text


def test_a_file_with_our_column_names_is_read_in_our_units_and_may_name_its_bank(tmp_path, caplog):
    assert read(tmp_path, OURS, TAPE | {"sheet": 2, "header_rows": 3}) == ("A", 250, None)
    assert "is read without the scale of inputs.ladder" in caplog.text
    assert read(tmp_path, "bank_id,side,band,amount\nB,asset,5Y,250\n", TAPE) == ("B", 250, None)


def test_where_the_input_has_our_column_names_its_units_hold_whatever_the_layout(tmp_path):
    settings = {"scale": {"amount": 1000}, "delimiter": ";", "constants": {"bank_id": "A", "currency": "EUR"}}
    assert read(tmp_path, OURS, settings) == ("A", 250_000, None)


def test_a_whole_entry_stands_alone(tmp_path):
    entry = "{{path: {}, scale: {{amount: 2}}, constants: {{bank_id: 007, currency: EUR}}}}"
    assert read(tmp_path, OURS, TAPE, entry) == ("007", 500, None)


def test_a_file_that_names_no_bank_where_several_may_be_meant_is_refused(tmp_path):
    with pytest.raises(InputError, match="no column bank_id; add one, or name one bank with --bank"):
        read(tmp_path, OURS, {"constants": {"currency": "EUR"}})


def test_the_bank_that_is_asked_for_beats_the_inputs_constant(tmp_path):
    assert read(tmp_path, OURS, TAPE, bank_id="GROUP") == ("GROUP", 250, None)


def test_a_misnamed_column_is_not_replaced_in_silence(tmp_path, caplog):
    assert read(tmp_path, "bank,side,band,amount\nB,asset,5Y,250\n", TAPE) == ("A", 250, None)
    assert "the column 'bank' is ignored, and every row has bank_id A" in caplog.text
