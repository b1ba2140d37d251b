"""Both engines do the same with rows. Expected values are worked out by hand, or by pandas."""

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.engine.local import engine as local
from irrbb_jobs.engine.local import rows as local_rows
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.sql import literal, one_of

ODD = ["O'Brien", 'a "b"', "back\\slash\\", "${env:HOME}", "''", "`x`", "a\nb", "Ünï 银行", "%_"]
SUMS = Table("sums", "", (Column("key", "string", ""),), (Column("left", "double", ""), Column("right", "long", "")))


def rows_of(engine, **columns):
    return engine.create(pa.table(columns))


def listed(rows):
    return sorted((tuple(row[name] for name in rows.columns) for row in rows.to_arrow().to_pylist()), key=repr)


def test_users_text_stays_text(engine):
    rows = rows_of(engine, bank_id=[*ODD, "other"])
    assert listed(rows.where(one_of("bank_id", ODD))) == sorted(((text,) for text in ODD), key=repr)
    texts = rows.first(1).project({f"text {at}": literal(text) for at, text in enumerate(ODD)})
    assert listed(texts) == [tuple(ODD)]


def test_a_union_fills_missing_columns_and_a_null_key_joins_nothing(engine):
    rows = rows_of(engine, key=["a", "b", None], x=[1, 2, 3])
    other = rows_of(engine, y=[10, 30], key=["a", None])
    assert listed(rows.where("x = 1").union(other.where("y = 10"))) == [("a", 1, None), ("a", None, 10)]
    joined = {how: listed(rows.join(other, ["key"], how)) for how in ("inner", "left", "semi", "anti")}
    assert joined == {
        "inner": [("a", 1, 10)],
        "left": [("a", 1, 10), ("b", 2, None), (None, 3, None)],
        "semi": [("a", 1)],
        "anti": [("b", 2), (None, 3)],
    }


def test_expressions_see_the_columns_as_they_were_and_nulls_come_last(engine):
    rows = rows_of(engine, a=[1, None, 3], b=[4, 5, 6])
    assert listed(rows.assign(a="b", b="a").where("b = 1")) == [(4, 1)]
    assert rows.first(2, ["a"], descending=["a"]).to_arrow()["a"].to_pylist() == [3, 1]
    assert rows.first(2, ["a"]).to_arrow()["a"].to_pylist() == [1, 3]


def test_each_group_is_called_once_with_all_its_rows_from_both_frames(engine, monkeypatch):
    monkeypatch.setattr(local_rows, "BATCH_ROWS", 64)  # so that groups straddle batches
    random = np.random.default_rng(1)
    left = pd.DataFrame({"key": random.choice(ODD[:-1], 5000), "amount": random.integers(100, size=5000)})
    right = pd.DataFrame({"key": random.choice(ODD[1:], 300), "day": dt.date(2024, 12, 31)})

    def add(left, right):
        assert all(type(day) is dt.date for day in right["day"])
        (key,) = {*left["key"], *right["key"]}
        return {SUMS: pd.DataFrame({"key": [key], "left": left["amount"].sum(), "right": len(right)})}

    frames = [engine.create(pa.Table.from_pandas(frame)) for frame in (left, right)]
    found = engine.by_group(add, [SUMS], ["key"], frames)[SUMS]
    expected = [(key, left["amount"][left["key"] == key].sum(), (right["key"] == key).sum()) for key in ODD]
    assert sorted(listed(found)) == sorted(expected)


def test_ordered_batches_keep_a_key_in_one_sorted_part(engine, monkeypatch):
    monkeypatch.setattr(local, "ROWS_A_TASK", 100)
    random = np.random.default_rng(2)
    frame = pd.DataFrame({"key": random.choice(list("abcdefg"), 3000), "amount": random.random(3000)})

    def scan(batches):
        for key, rows in pd.concat(batches).groupby("key"):
            assert rows["amount"].is_monotonic_increasing
            yield {SUMS: pd.DataFrame({"key": [key], "left": rows["amount"].iloc[-1], "right": len(rows)})}

    found = engine.by_batches(scan, [SUMS], engine.create(pa.Table.from_pandas(frame)), ["key", "amount"])[SUMS]
    assert listed(found) == list(frame.groupby("key")["amount"].agg(["max", "size"]).itertuples(name=None))


def test_a_functions_refusal_reaches_the_user_as_it_was_raised(engine, tmp_path):
    def refuse(rows):
        raise InputError("row 7 is wrong")

    with pytest.raises(InputError, match=r"^row 7 is wrong$"), explained(tmp_path / "errors.log"):
        engine.by_group(refuse, [SUMS], ["key"], [rows_of(engine, key=["a", "b"])])


def test_a_stream_gets_columns_of_nulls_with_their_types_and_in_their_places(engine):
    rows = rows_of(engine, key=["a", "b"]).select(day="CAST(NULL AS DATE)", key="key", x="CAST(NULL AS DOUBLE)")
    rows = rows.assign(y='"x"', x="CAST(1 AS DOUBLE)").where("key = 'a'")

    def describe(batches):
        for batch in batches:
            seen = [f"{field.name} {field.type} {batch[field.name].null_count}" for field in batch.schema]
            yield pa.record_batch({"seen": ["; ".join(seen)]})

    described = engine.map_batches(rows, describe, pa.schema({"seen": pa.string()}))
    assert listed(described) == [("day date32[day] 1; key string 0; x double 0; y double 1",)]
