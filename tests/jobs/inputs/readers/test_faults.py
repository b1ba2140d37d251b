from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pydantic import ValidationError

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import Rule, Source, delimited, enforce, files, frames, read_frame
from irrbb_jobs.inputs.readers.faults import Findings
from tests.jobs.inputs.readers.samples import CLEAN, CONTRACTS, HEADER, LADDER, contracts_csv, read, save

ROW = "A,2024-12-31,EUR,asset,1Y,5"
KNOWN_BANK = Rule("bank_id", lambda rows: rows["bank_id"] != "A", "bank {bank_id} is not in banks")


def message(*arguments, **settings):
    with pytest.raises(InputError) as error:
        read(*arguments, **settings)
    return str(error.value)


def test_all_faults_come_at_once_and_grouped(tmp_path):
    rows = [ROW.replace("asset", "both")] * 5 + ["A,2024-12-31,EURO,asset,1Y,", ROW.replace("A", "B"), ROW + ",5"]
    assert message(tmp_path, "\n".join([HEADER, *rows]), rules=[KNOWN_BANK]).split("\n  ")[:-1] == [
        "ladder cannot be used:",
        "input.csv: not the header's 6 cells (is a delimiter missing, or one not in quotes?): row 9 has 7",
        "input.csv, column currency: not a three-letter currency code: row 7 ('EURO'). "
        "To translate a code, set values: {currency: {the code: its meaning}}",
        "input.csv, column side: not one of asset, liability: "
        "row 2 ('both'); row 3 ('both'); row 4 ('both'); and 2 more. "
        "To translate a code, set values: {side: {the code: its meaning}}",
        "input.csv, column amount: no value: row 7",
        "input.csv, column bank_id: bank B is not in banks: row 8",
    ]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "the file is empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("amount", "sum"), "no column amount.*set columns"),
        (CLEAN.replace("category", "Amount"), "amount appears 2 times"),
        (CLEAN.replace("amount", "Amount (EUR m)"), "states a unit"),
        (CLEAN.replace(",rate", ",rate_bp"), "set rate_unit: bp"),
        (CLEAN.replace("loans", '"loans'), "row 2 is never closed"),
        (f"{ROW}\n{HEADER}\n{ROW}", "row 1 looks like data but is above the header"),
        (CLEAN.replace("loans,", ""), "row 2 has 8"),
        (CLEAN.replace("007", "1.23457E+11"), "rounded this id"),
        (b"\xd0\xcf\x11\xe0", "damaged or password-protected Excel"),
        (b"PK\x03\x04broken", "not a readable XLSX"),
        (b"PAR1broken", "not a readable Parquet"),
    ],
)
def test_unusable_files(tmp_path, content, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "total", ["Total,,,,,10", "A,2024-12-31,EUR,Total assets,1Y,10", "A,2024-12-31,EUR,asset,Sum,10"]
)
def test_a_total_row_is_left_out_with_a_warning(tmp_path, caplog, total):
    assert read(tmp_path, "\n".join([HEADER, ROW, ROW, total])).amount.sum() == 10
    assert "left out as totals: row 4" in caplog.text


@pytest.mark.parametrize("name", ["category", "description"])
def test_a_total_that_could_be_data_is_refused(tmp_path, name):
    assert "looks like a total" in message(tmp_path, f"{HEADER},{name}\n{ROW},loans\n{ROW},Total\n")
    assert len(read(tmp_path, f"{HEADER},{name}\n{ROW},total return swap\n")) == 1


def test_an_unlabelled_total_is_refused(tmp_path):
    assert "bank_id: no value: row 3" in message(tmp_path, f"{HEADER}\n{ROW}\n,,,,,5")


def test_rate_units(tmp_path):
    def rates(cell):
        return f"{HEADER},rate\n{ROW},{cell}\n{ROW},0\n"

    assert "look like fractions. Set rate_unit" in message(tmp_path, rates(0.199))
    assert "set rate_unit" in message(tmp_path, rates(100.1))
    assert "set rate_unit" in message(tmp_path, rates(3.5), rate_unit="fraction")
    cases = [(0.2, {}, 0.002), (100, {}, 1), ("0.05%", {}, 0.0005), (0.05, {"rate_unit": "percent"}, 0.0005)]
    for cell, settings, rate in [*cases, (0.035, {"rate_unit": "fraction"}, 0.035), (350, {"rate_unit": "bp"}, 0.035)]:
        assert read(tmp_path, rates(cell), **settings).rate[0] == pytest.approx(rate)


def test_a_key_repeated_in_another_file(tmp_path):
    save(tmp_path, contracts_csv(3), "a.csv")
    save(tmp_path, contracts_csv(1), "b.csv")
    with pytest.raises(
        InputError, match=r"(?s)a.csv: duplicate key \(bank_id, contract_id\): row 2 \(A, 00000\).*b.csv"
    ):
        read_frame(Source(path=str(tmp_path)), CONTRACTS)


def test_enforce_counts_every_row_however_many_wordings(tmp_path):
    frame = read(tmp_path, "\n".join([HEADER, *(ROW.replace("A", bank) for bank in "ABCDEFGHI")]))
    enforce(frame[:1], [KNOWN_BANK])
    with pytest.raises(InputError, match=r"(?s)bank B is not in banks: row 3.*row 6 \(bank E.*and 2 more"):
        enforce(frame[1:], [KNOWN_BANK])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_pieces_give_the_rows_of_the_whole(tmp_path, monkeypatch, encoding):
    text = contracts_csv(60).replace("A,00017", '"A",00017').replace("note 3", '"two\nlines" ').replace("\n", "\r\n")
    # Only the last row shows that days come first.
    source = save(
        tmp_path, "04/03/2030".join(text.split("2030-03-04", 59)).replace("2030-03-04", "31/03/2030").encode(encoding)
    )
    whole = read_frame(source, CONTRACTS)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 1024)
    assert len(files.plan(source, CONTRACTS, Findings())) > 2
    assert_frame_equal(read_frame(source, CONTRACTS), whole)
    assert whole.end_date[0] == pd.Timestamp("2030-03-04")


def test_quarantine_marks_faults_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_BYTES", 1024)
    text = contracts_csv(60).replace("00059", "00001").replace("A,00030", "B,00030").replace(",40.5,", ",x,")
    source = save(tmp_path, text)
    rows = frames.read_whole(source, CONTRACTS, [KNOWN_BANK], None, quarantine=True).set_index("source_row")
    assert len(rows) == 60
    assert rows.fault.dropna().to_dict() == {
        3: "duplicate key (bank_id, contract_id)",
        32: "bank_id: bank B is not in banks",
        42: "balance: not a number",
        61: "duplicate key (bank_id, contract_id)",
    }


def test_many_faults_of_one_column_do_not_hide_another(tmp_path):
    for number in range(50):
        save(tmp_path, f"{HEADER}\n{ROW}x", f"{number}.csv")
    save(tmp_path, f"{HEADER}\n{ROW.replace('asset', 'both')}", "last.csv")
    with pytest.raises(InputError, match=r"(?s)last.csv, column side.*and 11 more kinds"):
        read_frame(Source(path=str(tmp_path)), LADDER)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="20,006 columns are more than the limit"):
        read(tmp_path, HEADER + ",x" * 20_000)
    monkeypatch.setattr(frames, "MAX_DRIVER_ROWS", 1)
    with pytest.raises(InputError, match="above the limit"):
        read(tmp_path, CLEAN)


def test_folders_and_globs(tmp_path):
    for name in ("b.csv", "a.csv", "_SUCCESS", "~$a.xlsx", "README.md"):
        save(tmp_path, CLEAN, name)
    for path in (tmp_path, tmp_path / "*", [tmp_path / "b.csv", tmp_path / "?.csv"]):
        assert list(read_frame(Source.model_validate(path), LADDER).source_file.unique()) == ["a.csv", "b.csv"]
    with pytest.raises(InputError, match="no such file"):
        Source(path=str(tmp_path / "*.xlsx")).files()


@pytest.mark.parametrize(
    "settings",
    [{"path": None}, {"table": "t"}, {"version": 1}, {"encoding": "x"}, {"date_format": "DD"}, {"unit": "bp"}],
)
def test_bad_settings(settings):
    with pytest.raises(ValidationError):
        Source(**{"path": "a.csv"} | settings)


def test_a_saved_source_remembers_whether_the_unit_was_stated():
    for source in (Source(path="a.csv"), Source(path="a.csv", rate_unit="percent")):
        assert Source.model_validate_json(source.model_dump_json()).states_rate_unit == source.states_rate_unit


def test_empty_optional_keys_are_equal(tmp_path):
    spec = replace(LADDER, keys=("bank_id", "category", "rate", "amount"))
    source = save(tmp_path, f"{HEADER},category,rate\n{ROW},,\n{ROW},loans,\n{ROW},,3\n{ROW},,\n")
    with pytest.raises(InputError, match=r"row 2 \(A, empty, empty, 5\); row 5"):
        read_frame(source, spec)
    assert list(frames.read_whole(source, spec, (), None, quarantine=True).fault.notna()) == [True, False, False, True]
