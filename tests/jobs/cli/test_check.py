"""Bad config and bad input, as a user meets them. None of this starts Spark."""

import json

import pandas as pd
import pytest

from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.logs.redaction import redact
from tests.jobs.cases import group_inputs, write_group
from tests.jobs.harness import irrbb

GOOD = group_inputs()


def with_cell(name, row, column, value):
    rows = GOOD[name].astype(object)
    rows.loc[row, column] = value
    return {name: rows}


def euro(rows):
    return {"curves": GOOD["curves"] | {"EUR": rows}}


FAULTS = {
    "unknown bank": (
        with_cell("ladder", 3, "bank_id", "TYPO"),
        ["ladder.csv", "row 5", "bank_id", "unknown bank", "TYPO"],
    ),
    "no curve": (with_cell("ladder", 7, "currency", "GBP"), ["ladder.csv", "row 9", "currency", "no GBP curve"]),
    "stale curve": (euro(GOOD["curves"]["EUR"].iloc[:-7]), ["no EUR curve in the 7 days up to 2024-12-31"]),
    "no fx": ({"fx": GOOD["fx"].iloc[:1]}, ["row 17", "no USD rate in the 7 days up to 2024-12-31"]),
    "negative fx": (with_cell("fx", 0, "rate", -1), ["fx.csv", "row 2", "must be positive"]),
    "repeated bank": ({"banks": GOOD["banks"].iloc[[*range(10), 0]]}, ["banks.csv", "row 2", "row 12"]),
    "repeated ladder row": ({"ladder": GOOD["ladder"].iloc[[*range(18), 4]]}, ["ladder.csv", "row 6", "row 20"]),
    "cycle": (with_cell("banks", 0, "parent_id", "O'Brien"), ["banks.csv", "row", "parent_id", "cycle", "MID -> TOP"]),
    "unknown parent": (with_cell("banks", 1, "parent_id", "GONE"), ["row 3", "parent_id", "GONE"]),
    "no capital": (with_cell("banks", 4, "tier1", 0), ["banks.csv", "row 6", "tier1", "must be positive"]),
    "fractions": (euro((GOOD["curves"]["EUR"].set_index("date") / 100).reset_index()), ["EUR.csv", "rate_unit"]),
    "basis points": (euro((GOOD["curves"]["EUR"].set_index("date") * 100).reset_index()), ["EUR.csv", "rate_unit"]),
    "empty amount": (with_cell("ladder", 0, "amount", None), ["row 2", "amount"]),
    "no sizes": (
        with_cell("ladder", 7, "currency", "NOK") | {"curves": GOOD["curves"] | {"NOK": GOOD["curves"]["EUR"]}},
        ["no shock sizes for NOK", "shock_sizes: {NOK: {parallel:"],
    ),
    "unknown key": (
        {"config": {"simulate": {"scenarioz": 5}}},
        ["irrbb.yml", "simulate.scenarioz", "did you mean scenarios"],
    ),
    "too many scenarios": ({"config": {"simulate": {"scenarios": 10**9}}}, ["simulate.scenarios", "1000000"]),
    "confidence in percent": ({"config": {"simulate": {"confidence": 99}}}, ["simulate.confidence"]),
    "own funds needed": (
        {"config": {"rulebooks": ["italy_2013"]}, "banks": GOOD["banks"].drop(columns="own_funds")},
        ["own_funds", "needed by rulebook italy_2013"],
    ),
    "no deposit data": (
        {"config": {"rulebooks": [{"name": "m", "extends": "eu_2024", "deposits": "modelled"}]}},
        ["deposit_history"],
    ),
    "no file": ({"ladder": "absent.csv"}, ["absent.csv", "no such file"]),
}


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_nothing_is_written(tmp_path, fault, command):
    changes, words = FAULTS[fault]
    path = write_group(tmp_path, **changes)
    before = set(tmp_path.iterdir())
    message = irrbb(command, path, exit_code=2).stderr
    assert [word for word in words if word not in message] == [], message
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--jobs", "evee"], "unknown job 'evee'"),
        (["--jobs", "equity"], "needs these under `inputs`: prices"),
        (["--bank", "NOBODY"], "no such bank"),
        (["--as-of", "2022-12-31"], "dates run from 2023-12-31 to 2024-12-31"),
        (["--from", "2025-01-01", "--to", "2024-01-01"], "is after"),
        (["--run-id", "a'b"], "--run-id takes"),
    ],
)
def test_bad_flags(tmp_path, flags, words):
    assert words in irrbb("run", write_group(tmp_path), *flags, exit_code=2).stderr


def test_init_writes_files_that_pass_and_never_overwrites(tmp_path):
    irrbb("init", tmp_path)
    assert "No faults found" in irrbb("check", tmp_path / "irrbb.yml").stdout
    assert "overwrites nothing" in irrbb("init", tmp_path, exit_code=2).stderr
    assert "is not the demo's" in irrbb("demo", tmp_path, exit_code=2).stderr
    assert "is empty" in irrbb("sql", tmp_path / "irrbb.yml", "SELECT 1", exit_code=2).stderr


def test_a_repeated_yaml_key_is_refused_in_json_too(tmp_path):
    path = write_group(tmp_path)
    path.write_text("seed: 1\nseed: 2\n" + path.read_text())
    event = json.loads(irrbb("check", path, "--json-logs", exit_code=2).stderr)
    assert event["level"] == "error"
    assert "line 2: not valid YAML: the key seed is given twice" in event["message"]


def test_flags_beat_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("IRRBB__SEED", "2")
    monkeypatch.setenv("IRRBB__SIMULATE__SCENARIOS", "300")
    monkeypatch.setenv("IRRBB__INPUTS__CURVES__USD__KIND", "par")
    overrides = ["simulate.scenarios=400", "spark.conf.spark.a.b=c", "inputs.curves.USD=new.csv"]
    config = load_config(write_group(tmp_path, {"seed": 1}), overrides)
    assert (config.seed, config.simulate.scenarios, config.spark.conf) == (2, 400, {"spark.a.b": "c"})
    assert (config.inputs.curves["USD"].kind, config.inputs.curves["USD"].path) == ("par", str(tmp_path / "new.csv"))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://risk:p@ss/w0rd@db/mlflow", "postgresql://***@db/mlflow"),
        ("s3a://bucket/x?X-Amz-Signature=abc&a=1", "s3a://bucket/x?X-Amz-Signature=***&a=1"),
        ("sc://cluster:443/;token=dapi123;x=1", "sc://cluster:443/;token=***;x=1"),
        ("https://a-token@mirror/maven", "https://***@mirror/maven"),
        ("https://user:1234/abc@host/x", "https://***@host/x"),
        ("http://127.0.0.1:5000/api", "http://127.0.0.1:5000/api"),
        ("abfss://container@account/risk", "abfss://container@account/risk"),
    ],
)
def test_credentials_are_hidden(text, shown):
    assert redact(text) == shown


def test_the_resolved_config_holds_no_secret(tmp_path):
    settings = {"spark": {"conf": {"spark.hadoop.fs.s3a.secret.key": "hush-hush"}}, "warehouse": "s3a://id:quietly@b/w"}
    resolved = pd.json_normalize(load_config(write_group(tmp_path, settings)).resolved()).to_csv()
    assert "hush-hush" not in resolved + redact("a library repeats hush-hush")
    assert "quietly" not in resolved


def test_days_that_lack_an_end_of_the_curve_are_left_out_and_named(tmp_path):
    rows = GOOD["curves"]["EUR"].set_index("date")
    rows.loc["2024-05-02", "10Y"] = rows.loc["2024-05-06", "3M"] = rows.loc["2024-05-07", "2Y"] = None
    result = irrbb("check", write_group(tmp_path, **euro(rows.reset_index())))
    assert "on 2 days from 2024-05-02 to 2024-05-06" in result.stderr
    assert f"curves.EUR: {len(rows) - 2:,} dates" in result.stdout


def test_ids_that_differ_only_in_case_are_doubted(tmp_path):
    banks = pd.concat([GOOD["banks"], GOOD["banks"].iloc[[4]].assign(bank_id="Solo")])
    assert "differ only in case" in irrbb("check", write_group(tmp_path, banks=banks)).stderr
