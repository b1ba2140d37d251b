"""An engine gives the rows and the faults that a whole read gives."""

import gzip

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.inputs.readers import Rule, Source, delimited, files, read_frame, read_large
from irrbb_jobs.inputs.readers.digests import RowDigests
from irrbb_jobs.inputs.readers.distributed import to_engine
from tests.jobs.inputs.readers.samples import (
    CONTRACTS,
    TAPE,
    TAPE_EDITED,
    TAPE_SETTINGS,
    TAPE_SPEC,
    contracts_csv,
    read,
    save,
    values,
)

FAULTY = contracts_csv(60).replace("00059", "00001").replace("A,00030", "B,00030").replace(",40.5,", ",x,")


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(files, "LARGE_BYTES", 0)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 1024)


def collect(rows):
    frame = rows.to_pandas().sort_values("contract_id", ignore_index=True)
    return frame.assign(end_date=pd.to_datetime(frame["end_date"]).astype("datetime64[ns]"))


def test_the_same_rows_and_digests(engine, tmp_path, large):
    text = "Title\n" + contracts_csv(60).replace(",", ";").replace(".", ",")
    source = save(tmp_path, text.encode("utf-16"))
    found, frame = read_large(engine, source, CONTRACTS), read_frame(source, CONTRACTS)
    for rows in (found.rows, to_engine(engine, frame, CONTRACTS)):
        assert rows.to_arrow().schema.field("end_date").type == "date32"
        assert_frame_equal(collect(rows), frame)
    digests = RowDigests.of(CONTRACTS)
    digests.add(frame.iloc[::-1], CONTRACTS)
    assert found.digests == digests


def test_the_same_faults(engine, tmp_path, large):
    source = save(tmp_path, FAULTY)
    rules = [Rule("bank_id", lambda rows: rows["bank_id"] != "A", "bank {bank_id} is unknown")]
    with pytest.raises(InputError) as by_engine:
        read_large(engine, source, CONTRACTS, rules)
    with pytest.raises(InputError) as by_driver:
        read_frame(source, CONTRACTS, rules)
    assert set(str(by_engine.value).split("\n")) == set(str(by_driver.value).split("\n"))
    rows = read_large(engine, source, CONTRACTS, rules, quarantine=True).rows.to_pandas().set_index("source_row")
    assert (len(rows), sorted(rows.fault.dropna().index)) == (60, [3, 32, 42, 61])


def test_the_settings_on_packed_and_plain_files(engine, tmp_path, large, caplog):
    header, *lines = TAPE.splitlines(keepends=True)
    save(tmp_path, header + "".join(lines[:2]), "tape_1.csv")
    save(tmp_path, gzip.compress((header + "".join(lines[2:])).encode()), "tape_2.csv.gz")
    rows = collect(read_large(engine, Source(path=str(tmp_path / "tape_*"), **TAPE_SETTINGS), TAPE_SPEC).rows)
    assert_frame_equal(values(rows).astype({"as_of": "datetime64[ns]"}), values(read(tmp_path, TAPE_EDITED, TAPE_SPEC)))
    assert "`where` left out 1 of 4 rows" in caplog.text


def test_the_settings_on_a_table(spark, tmp_path):
    typed = pd.read_csv(save(tmp_path, TAPE).path)
    spark.createDataFrame(typed).selectExpr("* EXCEPT (Ends)", "to_timestamp(Ends) AS Ends").createOrReplaceTempView(
        "tape"
    )
    rows = collect(read_large(SparkEngine(spark), Source(table="tape", **TAPE_SETTINGS), TAPE_SPEC).rows)
    assert_frame_equal(values(rows).astype({"as_of": "datetime64[ns]"}), values(read(tmp_path, TAPE_EDITED, TAPE_SPEC)))


def test_a_corrected_file_is_read_again(engine, tmp_path, large):
    for balance in (1.5, 2.5):
        source = save(tmp_path, contracts_csv(1).replace("0.5", str(balance)))
        assert read_large(engine, source, CONTRACTS).rows.to_pandas()["balance"].item() == balance


@pytest.mark.slow
def test_a_delta_table_and_its_versions(spark, tmp_path):
    engine = SparkEngine(spark)
    expected = values(read(tmp_path, contracts_csv(5), CONTRACTS))
    stored = spark.createDataFrame(expected.assign(repayment_frequency="3M").drop(columns="payments"))
    stored.write.format("delta").save(str(tmp_path / "delta"))
    stored.write.format("delta").mode("append").save(str(tmp_path / "delta"))
    source = Source(table=f"delta.`{tmp_path / 'delta'}`", rate_unit="fraction")
    first = source.model_copy(update={"version": 0})
    assert_frame_equal(values(collect(read_large(engine, first, CONTRACTS).rows)), expected)
    assert_frame_equal(values(read_frame(first, CONTRACTS, engine=engine).sort_values("contract_id")), expected)
    with pytest.raises(InputError, match=r"duplicate key.*A, 00000.*and 7 more"):
        read_large(engine, source, CONTRACTS)
    for wrong in ({"version": 9}, {"table": "no_such_table"}):
        with pytest.raises(InputError, match="cannot be read"):
            read_large(engine, source.model_copy(update=wrong), CONTRACTS)
