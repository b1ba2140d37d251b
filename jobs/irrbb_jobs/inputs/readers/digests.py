"""Hashes of an input's rows by bank and date, which no order of rows, files or tasks can change."""

import zlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from irrbb_jobs.inputs.readers.spec import DATE_KINDS, NUMERIC_KINDS, InputSpec

ORIGIN = ("source_file", "source_row")
_MODULUS = 2**64


@dataclass
class RowDigests:
    """`sums` is by (bank, `period`), where the input has a bank and an `as_of` or a `month`; otherwise under ()."""

    period: str | None
    sums: Counter[tuple] = field(default_factory=Counter)

    @classmethod
    def of(cls, spec: InputSpec) -> "RowDigests":
        names = {column.name for column in spec.fields}
        return cls(next((name for name in ("as_of", "month") if {"bank_id", name} <= names), None))

    def add(self, frame: pd.DataFrame, spec: InputSpec) -> None:
        if frame.empty:
            return
        hashes = _row_hashes(frame, spec)
        if self.period is None:
            self._add((), int(hashes.sum()))
            return
        banks, bank_ids = pd.factorize(frame["bank_id"].to_numpy(dtype=object), use_na_sentinel=False)
        days, dates = pd.factorize(frame[self.period].to_numpy(dtype="datetime64[D]").view(np.int64))
        cells, codes = pd.factorize(banks * len(dates) + days)
        sums = np.zeros(len(codes), dtype=np.uint64)
        np.add.at(sums, cells, hashes)
        keys = zip(bank_ids[codes // len(dates)], dates[codes % len(dates)].view("datetime64[D]").tolist(), strict=True)
        for (bank, date), total in zip(keys, sums.tolist(), strict=True):
            self._add((bank if isinstance(bank, str) else None, date), total)

    def add_text(self, key: tuple, text: str) -> None:
        self._add(key if self.period else (), int(pd.util.hash_array(np.array([text], dtype=object))[0]))

    def merge(self, other: "RowDigests") -> None:
        for key, total in other.sums.items():
            self._add(key, total)

    def _add(self, key: tuple, total: int) -> None:
        self.sums[key] = (self.sums[key] + total) % _MODULUS


def _row_hashes(frame: pd.DataFrame, spec: InputSpec) -> np.ndarray:
    """An empty cell adds nothing, so a file that gains an empty column keeps its hashes."""
    kinds = {column.name: column.kind for column in spec.fields} | {"source_file": "text", "fault": "text"}
    # A quarantined row is stored with its file and row number, so for that one they count.
    is_rejected = frame["fault"].notna().to_numpy() if "fault" in frame else np.zeros(len(frame), dtype=bool)
    total = np.zeros(len(frame), dtype=np.uint64)
    for name in frame.columns:
        counts = is_rejected if name in ORIGIN else frame[name].notna().to_numpy()
        if counts.any():
            cells = pd.util.hash_array(_comparable(frame[name].to_numpy()[counts], kinds.get(name, "number")))
            # With the column's name mixed in, a value that moves to its neighbour is a change.
            total[counts] += pd.util.hash_array(cells ^ np.uint64(zlib.crc32(name.encode())))
    return pd.util.hash_array(total)


def _comparable(cells: np.ndarray, kind: str) -> np.ndarray:
    """A chunk's types depend on its other rows, as when one empty cell turns integers into floats."""
    if kind in DATE_KINDS:
        return cells.astype("datetime64[D]").view(np.int64)
    return cells.astype(float if kind in (*NUMERIC_KINDS, "flag", "tenor") else object)
