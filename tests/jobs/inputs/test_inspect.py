"""`irrbb inspect` on synthetic files. Its entry must read the file as it said."""

import gzip
import re

import pytest
import yaml

from irrbb_jobs.inputs.readers import Source, read_frame
from irrbb_jobs.jobs.contracts.input import CONTRACTS
from tests.jobs.harness import irrbb
from tests.jobs.inputs.readers.samples import HEADER, save
from tests.jobs.inputs.readers.test_publishers import H15, workbook

TAPE = """Loan No,Whatever,Notional,Coupon,Interest type,Maturity,Amortisation,Months,Reset date
007,EUR,90000,3.2,FIX,2040-04-10,french,3,9999-12-31
"""


def inspect(folder, content, *flags, name="input.csv"):
    output = irrbb("inspect", save(folder, content, name).path, *flags).stdout
    return output, yaml.safe_load(output[output.index("inputs:") :])["inputs"] if "inputs:" in output else None


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (TAPE, "contracts"),
        (f"{HEADER}\nA,2024-12-31,EUR,asset,1Y,5", "ladder"),
        ("Side,0-1M,1-12M,Over 1 year\nAssets,1,2,3", "ladder"),
        ("Entity,Reporting date,Tier 1 capital\nA,2024-12-31,5", "banks"),
        ("date,3M,10Y\n2024-12-31,2,3", "curves"),
        (H15, "curves"),
        ("Date,USD,GBP,\n2024-12-31,1.05,0.84,", "fx"),
        ("Date,BNP,market\n2024-12-31,60,410", "prices"),
        ("Date,Open,Close,Volume\n2024-12-31,60,61,900", "prices"),
        ("bank_id,month,segment,volume,rate\nA,2024-12,retail,900,0.5", "deposit_history"),
    ],
)
def test_what_a_file_resembles(tmp_path, content, expected):
    output, entry = inspect(tmp_path, content)
    assert f"Resembles  {expected}" in output
    assert list(entry) == [expected]


def test_the_entry_reads_the_file_once_its_comments_are_filled_in(tmp_path):
    output, _ = inspect(tmp_path, gzip.compress(TAPE.encode("utf-16")))
    assert re.search("packed with gzip\n.*utf-16-le, separated by commas", output)
    assert [path.name for path in tmp_path.iterdir()] == ["input.csv"]
    entry = re.sub(r"(?m)^( +)# (?!The )", r"\1", output[output.index("inputs:") :])
    for name, value in {"bank_id": "A", "as_of": "2024-12-31", "side": "asset"}.items():
        entry = entry.replace(f"{name}: ...", f"{name}: {value}")
    (row,) = read_frame(Source(**yaml.safe_load(entry)["inputs"]["contracts"]), CONTRACTS.spec).itertuples()
    assert (row.contract_id, row.currency, row.balance, row.rate) == ("007", "EUR", 90000, 0.032)
    assert (row.rate_type, row.repayment_type, row.repayment_frequency) == ("fixed", "annuity", 0.25)


@pytest.mark.parametrize(
    ("content", "choice"),
    [
        (f"{HEADER}\nA,03/04/2024,EUR,asset,1Y,5", "date_format: DD/MM/YYYY"),
        (f'{HEADER}\nA,2024-12-31,EUR,asset,1Y,"1,234"', "decimal"),
        (f"{HEADER}\nA,2024-12-31,EUR,both,1Y,5", "    both: ..."),
        ("date,1,10\n2024-12-31,2,3", "tenor_unit"),
        ("date,1Y,10Y\n2024-12-31,0.02,0.03", "rate_unit"),
        ("date,BANK,market\n2024-07-03 22:00Z,20,410", "time_zone"),
    ],
)
def test_an_open_choice_is_a_comment(tmp_path, content, choice):
    output, entry = inspect(tmp_path, content)
    assert f"# {choice}" in output
    assert list(entry.get("curves", entry).popitem()[1]) == ["path"]


def test_a_workbooks_sheet_is_chosen_and_can_be_overruled(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Notes=[["Synthetic"]], Rates=[["date", "1Y"], ["2024-12-31", 2]])
    assert "sheet: Rates" in irrbb("inspect", path).stdout
    assert "Resembles  no input" in irrbb("inspect", path, "--set", "sheet=1").stdout
    assert "no such input" in irrbb("inspect", path, "--as", "loans", exit_code=2).output
    assert "did you mean sheet" in irrbb("inspect", path, "--set", "shet=1", exit_code=2).output


def test_a_file_with_no_header(tmp_path):
    content = "L1|EUR|90000|2040-04-10\n"
    assert "header_rows=[]" in inspect(tmp_path, content)[0]
    _, entry = inspect(tmp_path, content, "--as", "contracts", "--set", "header_rows=[]")
    assert entry["contracts"]["columns"] == {"2": "currency"}


def test_the_files_text_stays_text(tmp_path):
    content = f'{HEADER.replace("amount", "Balance: #")},"\x1b[2J"\nA,2024-12-31,EUR,"x\npath: y",1Y,5,1'
    output, entry = inspect(tmp_path, content, name="a: #b.csv")
    assert entry == {"ladder": {"path": str(tmp_path / "a: #b.csv"), "columns": {"Balance: #": "amount"}}}
    assert "\x1b" not in output


def test_only_the_start_is_read(tmp_path):
    rows = f"{HEADER}\n" + "A,2024-12-31,EUR,asset,1Y,5\n" * 50_000
    assert "Faults" not in inspect(tmp_path, rows.encode() + b"\xff\x00 unreadable")[0]
