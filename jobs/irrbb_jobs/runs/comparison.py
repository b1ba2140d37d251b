"""Compares two versions of a table, row by row, inside the engine."""

import json
import math
from dataclasses import dataclass

from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.tables.schema import Column, Table
from irrbb_jobs.tables.sql import quoted

# Sums over contracts, and BLAS on another processor, may differ in their last digits.
TOLERANCE = 1e-9
_INFINITY = "CAST('inf' AS DOUBLE)"


@dataclass(frozen=True)
class Comparison:
    table: str
    rows: int
    differing: int
    example: str | None
    largest_gap: float
    """Between numbers, on the scale of TOLERANCE. Infinite if a row, a text, a count or a flag differs."""

    def __str__(self) -> str:
        size = f" by up to {self.largest_gap:.1e}" if math.isfinite(self.largest_gap) else ""
        verdict = f"{self.differing:,} differ{size}, such as {self.example}" if self.differing else "the same"
        return f"{self.table}: {self.rows:,} rows, {verdict}"


def compare(engine: Engine, table: Table, stored: Rows, recomputed: Rows) -> Comparison:
    """Rows differ if one side lacks them, or a value is off by more than TOLERANCE of its size, or of 1 if less.

    Columns that a table gained after the rows were stored are left out.
    """
    keys = [name for name in table.key_names if name in stored.columns]
    values = [column for column in table.values if column.name in stored.columns]
    sides = {"stored": stored, "recomputed": recomputed}
    stacked = [
        rows.select(*keys, **{side: "1"}, **{f"{side}_{column.name}": quoted(column.name) for column in values})
        for side, rows in sides.items()
    ]
    # Grouping sets the two sides of a row next to each other, and unlike a join it matches null keys.
    cells = [name for rows in stacked for name in rows.columns if name not in (*keys, *sides)]
    pairs = (
        stacked[0]
        .union(stacked[1])
        .aggregate(keys, **{side: f"count({side})" for side in sides}, **{name: f"max({name})" for name in cells})
    )
    gaps = [f"CASE WHEN stored = recomputed THEN 0 ELSE {_INFINITY} END", *map(_gap, values)]
    pairs = engine.keep(pairs.assign(_gap=f"greatest(CAST(0 AS DOUBLE), {', '.join(gaps)})"))
    differs = f"_gap > {TOLERANCE}"
    totals = pairs.aggregate([], total="count(*)", differing=f"count(CASE WHEN {differs} THEN 1 END)", gap="max(_gap)")
    (found,) = totals.to_arrow().to_pylist()
    example = None
    if found["differing"]:
        (row,) = pairs.where(differs).first(1, keys).to_arrow().to_pylist()
        example = _describe(row, keys, values)
    return Comparison(table.name, found["total"], found["differing"], example, found["gap"] or 0.0)


def _gap(column: Column) -> str:
    old, new = f"stored_{column.name}", f"recomputed_{column.name}"
    apart = f"abs({old} - {new}) / greatest(abs({old}), 1)" if column.kind == "double" else "NULL"
    return f"CASE WHEN {old} IS NOT DISTINCT FROM {new} THEN 0 ELSE coalesce({apart}, {_INFINITY}) END"


def _describe(row: dict, keys: list[str], values: list[Column]) -> str:
    """The row's keys, and the values that are not the same."""
    unequal = [column.name for column in values if row[f"stored_{column.name}"] != row[f"recomputed_{column.name}"]]
    sides = {
        side: {name: row[f"{side}_{name}"] for name in unequal} if row[side] else None
        for side in ("stored", "recomputed")
    }
    return json.dumps({name: row[name] for name in keys} | sides, default=str, ensure_ascii=False)
