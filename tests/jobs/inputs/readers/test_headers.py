"""Headers of several rows, notes under them, and no header. Each must give the rows of the plain file."""

import pytest
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from tests.jobs.inputs.readers.samples import HEADER, read, values

DATA = "A,2024-12-31,EUR,asset,1Y,5\nA,2024-12-31,EUR,asset,2Y,6\n"
WIDE = "A,2024-12-31,EUR,asset,5,6\n"
NUMBERED = dict(enumerate(HEADER.split(","), 1))


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Bank,As,,,,\nID,of,Currency,Side,Band,Amount\n" + DATA, {}),
        ("Report\n\nBank ID,As of,Currency,Side,Repricing,\n,,,,1Y,2Y\n" + WIDE, {}),
        (
            "Bank ID,As of,Currency,Side,Book,,Market,\n,,,,1Y,2Y,1Y,2Y\n" + WIDE[:-1] + ",7,8",
            {"columns": {"Market *": None}},
        ),
        (f"{HEADER}\nThe bank,Reporting date,ISO code,,Time to reset,EUR\n\n" + DATA, {}),
        (f"{HEADER}\n1,2,3,4,5,6\n" + DATA, {"data_row": 3}),
        (f"A,2024-12-31,EUR,asset,9Y,0\n{HEADER}\n" + DATA, {"header_rows": 2}),
        (DATA, {"header_rows": [], "columns": NUMBERED}),
    ],
)
def test_layouts(tmp_path, text, settings):
    assert_frame_equal(values(read(tmp_path, text, **settings)), values(read(tmp_path, f"{HEADER}\n{DATA}")))


def test_a_note_is_not_left_out_in_silence(tmp_path, caplog):
    assert list(read(tmp_path, f"{HEADER}\nProvisional figures\n{DATA}").source_row) == [3, 4]
    assert "notes under the header: row 2 ('Provisional figures')" in caplog.text


@pytest.mark.parametrize("row", ["A,,EUR,asset,sight,", "A,soon,EUR,both,1Y,(5)", "A,Dec 31 2024,,,,n/a"])
def test_a_faulty_first_row_is_no_note(tmp_path, row):
    with pytest.raises(InputError, match="row 2"):
        read(tmp_path, f"{HEADER}\n{row}\n{DATA}")


def test_a_row_of_units_is_heeded(tmp_path):
    text = f"{HEADER},rate\n,,,,,{{}},{{}}\nA,2024-12-31,EUR,asset,1Y,5,50\n"
    with pytest.raises(InputError, match=r"row 2 under the header 'rate'.*set rate_unit: bp"):
        read(tmp_path, text.format("", "bp"))
    with pytest.raises(InputError, match=r"'EUR m'. Set scale"):
        read(tmp_path, text.format("EUR m", "%"))
    rows = read(tmp_path, text.format("EUR m", "bp"), scale={"amount": 1000}, rate_unit="bp")
    assert (rows.amount[0], rows.rate[0]) == (5000, 0.005)


def test_a_refusal_shows_the_header_and_not_the_title(tmp_path):
    with pytest.raises(InputError, match=r"(?s)header has Banca, Data, Divisa.*constants.*irrbb inspect \S*input.csv"):
        read(tmp_path, "Currency,EUR\nBanca,Data,Divisa,Lato,Fascia,Importo\n" + DATA)
