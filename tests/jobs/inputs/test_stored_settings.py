"""An input's settings, and the names of its files, survive the archive and reach --changed."""

import gzip
import re

import pandas as pd
import pytest

from irrbb_jobs.jobs.catalogue import load_config
from tests.jobs.harness import irrbb, sql

CONFIG = """
inputs:
  banks: {path: banks.csv, constants: {bank_id: 010, as_of: 2024-12-31, country: NO}}
  curves:
    EUR: {path: curve, series: file_name}
  ladder:
    path: ladder
    where: {book: [banking], signature: [01]}
    columns: {token_amount: amount}
    constants: {bank_id: 010, as_of: 2024-12-31, currency: EUR}
    liabilities: negative
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "banks.csv").write_text("tier1\n100\n")
    (tmp_path / "curve").mkdir()
    for tenor, rate in (("1Y", 2), ("10Y", 3)):
        (tmp_path / "curve" / f"{tenor}.csv.gz").write_bytes(gzip.compress(f"date,rate\n2024-12-31,{rate}\n".encode()))
    rows = {"side": ["asset", "liability", "asset"], "band": ["4Y", "2Y", "9Y"], "token_amount": [500, -400, 70]}
    ladder = pd.DataFrame(rows).assign(signature=["01", "01", "1"], book="banking")
    ladder.to_parquet(tmp_path / "ladder", partition_cols=["book"])
    (tmp_path / "irrbb.yml").write_text(CONFIG)
    return tmp_path / "irrbb.yml"


def test_values_are_taken_as_typed(path):
    config = load_config(path, ["inputs.ladder.missing=[0000, no]", "inputs.curves.EUR.where.id=1_0", "seed=010"])
    assert config.inputs.banks.constants == {"bank_id": "010", "as_of": "2024-12-31", "country": "NO"}
    assert (config.inputs.ladder.missing, config.inputs.curves["EUR"].where) == (["0000", "no"], {"id": ["1_0"]})
    assert config.seed == 8


@pytest.mark.slow
def test_reproduce_and_changed(path):
    def run(*flags):
        return irrbb("run", path, "--jobs", "eve", *flags).output

    def totals():
        return sql(path, "SELECT sum(assets), sum(liabilities) FROM gaps").abs().to_numpy().ravel().round(6).tolist()

    output = run()
    assert "ladder: `where` left out 1 of 3 rows" in output
    assert totals() == [500, 400]
    assert "Nothing has changed" in run("--changed")
    (path.parent / "curve" / "10Y.csv.gz").rename(path.parent / "curve" / "5Y.csv.gz")
    assert "Nothing has changed" not in run("--changed")
    run("--changed", "--set", "inputs.ladder.where.signature=[01, 1]")
    assert totals() == [570, 400]
    assert "is reproduced" in irrbb("reproduce", path, re.search(r"Run (\S+) is in", output)[1]).output
