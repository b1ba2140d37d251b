"""`irrbb_jobs.measure`. What it must give comes from the same rows as CSV files, and from a hand calculation."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs import measure
from irrbb_jobs.demo.starter import write_starter
from tests.jobs.harness import run_jobs, write_case

DATE = "2024-12-31"
BANKS = pd.DataFrame({"bank_id": ["A"], "as_of": DATE, "tier1": 100})
LADDER = pd.DataFrame(
    {"bank_id": "A", "as_of": DATE, "currency": "EUR", "side": ["asset", "liability"], "band": ["4.5Y", "2.5Y"]}
).assign(amount=[1000.0, 400.0])
CURVE = pd.DataFrame({"3M": 3.0, "30Y": 3.0}, index=pd.to_datetime([DATE]))
# Both rows lie at bucket midpoints, and the flat curve goes from 3% to 5%.
RISE = sum(gap * (math.exp(-0.05 * years) - math.exp(-0.03 * years)) for gap, years in [(1000, 4.5), (-400, 2.5)])


def rise(config=None, **inputs):
    eve = measure(config or {}, "eve", **{"banks": BANKS, "ladder": LADDER, "curves": {"EUR": CURVE}} | inputs)["eve"]
    return eve.set_index("scenario").loc["parallel_up", "delta_eve"]


def test_frames_give_the_tables_that_files_give_and_nothing_is_written(tmp_path):
    path = write_starter(tmp_path)
    files = sorted(tmp_path.rglob("*"))
    jobs = ["eve", "nii", "simulate"]
    ladder, curve = pd.read_csv(tmp_path / "ladder.csv"), pd.read_csv(tmp_path / "synthetic_eur.csv", index_col=0)
    untouched = ladder.copy()
    found = measure(path, jobs, ladder=ladder, curves={"EUR": curve})
    expected = run_jobs(path, jobs)
    assert set(found) == {*expected.names, "warnings"}
    for name in ("eve", "nii", "risk", "gaps", "outlier_tests"):
        pd.testing.assert_frame_equal(found[name].drop(columns="job", errors="ignore"), expected[name], rtol=1e-12)
    assert list(found["outlier_tests"]["job"]) == ["eve", "nii"]
    assert sorted(tmp_path.rglob("*")) == files
    pd.testing.assert_frame_equal(ladder, untouched)


@pytest.mark.parametrize(
    "ladder",
    [
        LADDER.convert_dtypes(dtype_backend="pyarrow").astype({"side": "category", "amount": "float32"}),
        LADDER.assign(as_of=pd.Timestamp(DATE)).set_index(["bank_id", "as_of"]),
        LADDER.assign(amount=["1000", 400], as_of=[pd.Timestamp(DATE), DATE], rate=pd.NA, note=[{}, 1]).set_axis(
            [7, 7]
        ),
        LADDER.pivot(index=["bank_id", "as_of", "currency", "side"], columns="band", values="amount"),
    ],
    ids=["arrow", "index", "mixed", "wide"],
)
def test_frames_of_any_usual_make_are_read(ladder):
    assert rise(ladder=ladder) == pytest.approx(RISE)


@pytest.mark.parametrize("amounts", [pd.array([1000.125, 400], "float32"), [1000.125, "400,0"]], ids=["32", "mixed"])
def test_numbers_in_a_frame_are_numbers_whatever_the_decimal_mark_of_the_files(amounts):
    config = {"inputs": {"ladder": {"path": "absent.csv", "decimal": ","}}}
    ladder = LADDER.assign(amount=amounts, bank_id=[3.0, "3"])
    expected = rise(ladder=LADDER.assign(amount=[1000.125, 400]))
    assert rise(config, ladder=ladder, banks=BANKS.assign(bank_id="3")) == pytest.approx(expected, rel=1e-12)


def test_no_engine_needs_to_reach_the_warehouse_and_one_curve_needs_no_currency():
    config = {"engine": "local", "warehouse": {"schema": "a.b"}}
    assert rise(config, curves={"frame": CURVE}) == pytest.approx(RISE)


def test_a_frame_is_read_with_its_inputs_settings_but_for_those_of_files():
    entry = {"path": "absent.xlsx", "sheet": 2, "header_rows": 3, "columns": {"cents": "amount"}}
    config = {
        "inputs": {"ladder": entry | {"scale": {"amount": 0.01}}},
        "engine": "spark",
        "warehouse": {"schema": "a"},
    }
    assert rise(config, ladder=LADDER.assign(cents=100 * LADDER["amount"]).drop(columns="amount")) == pytest.approx(
        RISE
    )
    fractions = {"EUR": {"frame": CURVE / 100, "rate_unit": "fraction"}}
    assert rise(config, ladder={"frame": LADDER}, curves=fractions) == pytest.approx(RISE)
    assert config["inputs"]["ladder"]["path"] == "absent.xlsx"


def test_faults_are_told_as_for_a_file(tmp_path):
    bad = LADDER.assign(side=["asset", "long"], bank_id=["B", "A"])
    bad.to_parquet(tmp_path / "bad.parquet")
    with pytest.raises(InputError) as of_file:
        run_jobs(
            write_case(tmp_path, None, {"EUR": CURVE.reset_index(names="date")}, banks=BANKS, ladder="bad.parquet")
        )
    with pytest.raises(InputError, match=r"frame ladder, column side: not one of asset, liability: row 2") as of_frame:
        rise(ladder=bad)
    assert (
        str(of_frame.value).splitlines() == str(of_file.value).replace("bad.parquet", "frame ladder").split("\n")[:-1]
    )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"ladders": LADDER}, "inputs.ladders: unknown key; did you mean ladder"),
        ({"ladder": LADDER["amount"]}, "inputs.ladder: give a pandas DataFrame or a path, not Series"),
        ({"ladder": [LADDER, LADDER]}, "one frame, not a list of them"),
        ({"ladder": LADDER.to_dict("list")}, "inputs.ladder: give a pandas DataFrame, a path, or a mapping"),
        ({"ladder": LADDER.iloc[:0]}, "there are no rows of data"),
        ({"ladder": LADDER.drop(columns="band")}, "frame ladder: no column band"),
        ({"ladder": LADDER.assign(amount=[1, math.nan])}, "column amount: no value: row 2"),
        ({"ladder": pd.concat([LADDER, LADDER["amount"]], axis=1)}, "the column amount appears 2 times"),
        ({"ladder": {"table": "a.b"}}, "inputs.ladder is a table, and measure starts no Spark"),
        ({"curves": CURVE / 100}, "frame curves.EUR, column rate: no rate is above 0.03%"),
    ],
)
def test_bad_arguments_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        rise(**inputs)


def test_warnings_are_logged_and_returned(caplog):
    ladder = pd.concat([LADDER, pd.DataFrame({"band": ["Total"], "amount": 1400})])
    tables = measure({}, "eve", banks=pd.concat([BANKS, BANKS.assign(bank_id="B")]), ladder=ladder, curves=CURVE)
    by_job = tables["warnings"].set_index("job")["message"]
    assert by_job["inputs"] == "frame ladder: left out as totals: row 3"
    assert by_job["positions"].startswith("the bank has no positions")
    assert by_job["inputs"] in caplog.text
    assert f"positions, B, {DATE}: the bank has no positions" in caplog.text


def test_a_silenced_logger_takes_nothing_out_of_the_table(caplog):
    with caplog.at_level("ERROR", "irrbb"):
        tables = measure({}, "eve", banks=BANKS, ladder=LADDER, curves=CURVE[["30Y"]])
    assert "the EUR curve has one tenor, so it is flat" in set(tables["warnings"]["message"])
    assert not caplog.text


def test_a_later_call_sees_any_change_in_the_curve_and_repeats_its_warnings(tmp_path):
    curve, file = CURVE[["3M"]].rename_axis("date"), tmp_path / "curve.csv"
    for _ in range(2):
        tables = measure({}, "eve", banks=BANKS, ladder=LADDER, curves=curve)
        assert "the EUR curve has one tenor, so it is flat" in set(tables["warnings"]["message"])
    curve.iloc[0, 0] = 4.0
    at_four = rise(curves=curve)
    assert at_four > RISE + 1  # higher rates discount the loss
    for rate, expected in [(3, RISE), (4, at_four)]:
        file.write_text(f"date,3M\n{DATE},{rate}\n")
        assert rise(curves=file) == pytest.approx(expected)
    assert rise(curves={"EUR": {"path": file, "scale": {"rate": 0.75}}}) == pytest.approx(RISE)


def test_the_readmes_lines_run_as_a_plain_script_without_spark_delta_or_mlflow(tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    (lines,) = [block for block in re.findall(r"```python\n(.*?)```", readme, re.DOTALL) if "measure(" in block]
    assert len(lines.splitlines()) < 10
    write_starter(tmp_path / "mybank")
    loaded = "import sys; assert not {'pyspark', 'mlflow', 'deltalake'} & set(sys.modules)"
    (tmp_path / "script.py").write_text(lines + loaded)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert re.search(r"eve +parallel_\w+ +0\.\d+", done.stdout)
