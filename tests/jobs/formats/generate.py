"""Makes the synthetic warehouse of the current format: python -m tests.jobs.formats.generate

Run it once for each new format. An archive that was released is never made again, since users' warehouses are not.
"""

import json
import os
import socket
import tarfile
import tempfile
from pathlib import Path

from irrbb_jobs.demo import make_sample, write_sample
from irrbb_jobs.results import open_results
from irrbb_jobs.warehouse.history import FORMAT_VERSION
from tests.jobs.harness import irrbb

HERE = Path(__file__).parent
BANKS, YEARS = ("GROUP", "B27", "US01", "NORTH", "B01", "B03"), ("2023", "2024")


def totals(store, columns=None, versions=None):
    """Each table's row count, and for each column its values' count and, if they are numbers, their sum."""
    found = {}
    for name in columns or store.names():
        rows = store.query(f"SELECT * FROM {name}", versions).to_pandas()
        numbers = rows.select_dtypes("number")
        found[name] = {
            column: float(numbers[column].sum() if column in numbers else rows[column].count())
            for column in (columns[name] if columns else rows)
        }
    return found


def small_sample():
    sample = make_sample()

    def cut(rows):
        for column in {"bank_id", "counterparty_id"} & set(rows):
            rows = rows[rows[column].isna() | rows[column].isin(BANKS)]
        return rows[rows["as_of"].astype(str).str.startswith(YEARS)] if "as_of" in rows else rows

    sample.banks, sample.ladder = cut(sample.banks), cut(sample.ladder)
    sample.files = {name: rows if "characteristics" in name else cut(rows) for name, rows in sample.files.items()}
    for name in ("synthetic_eur.csv", "synthetic_usd.csv", "fx.csv"):
        sample.files[name] = (
            sample.files[name].query("date >= '2017-12-01'").filter(regex=r"^(date|currency|rate|3M|1Y|2Y|5Y|10Y|30Y)$")
        )
    sample.files["accounts.csv"] = sample.files["accounts.csv"].query("month >= '2024-11'")
    sample.config["equity"] = sample.config["equity"] | {"laws": ["skew_t"], "from": "2021-06-01"}
    return sample


def anonymous(member):
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


if __name__ == "__main__":
    target = HERE / f"format_{FORMAT_VERSION}.tar.xz"
    socket.gethostname = lambda: "fixture"
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(target, "x:xz") as archive:
        os.chdir(scratch)
        path = write_sample(small_sample(), Path(scratch))
        irrbb("run", path, "--run-id", "whole")
        irrbb("run", path, "--run-id", "partial", "--jobs", "eve", "--bank", "B01")
        Path("totals.json").write_text(json.dumps(totals(open_results(path)[0])))
        for name in ("warehouse", "irrbb.yml", "totals.json"):
            archive.add(name, filter=anonymous)
