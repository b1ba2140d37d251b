"""Prints a query's rows as a table, CSV or JSON."""

import csv
import datetime as dt
import json
import math
import re
import sys
from collections.abc import Collection
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from irrbb_core.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

_ROWS_SHOWN = 200


def print_rows(rows: "pa.Table", form: str, to_the_right: Collection[str] = ()) -> None:
    """A table has numbers to the right, and so the columns of text that are named."""
    shown = rows.slice(0, _ROWS_SHOWN) if form == "table" else rows
    values = zip(*(column.to_pylist() for column in shown.columns), strict=True)
    if form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            map(_as_text_cell, row) for row in (rows.column_names, *values)
        )
    elif form == "json":
        if len(set(rows.column_names)) < rows.num_columns:
            raise InputError("two columns have the same name, which JSON cannot hold; rename one with AS")
        records = [dict(zip(rows.column_names, map(_for_json, row), strict=True)) for row in values]
        print(json.dumps(records, default=str, indent=1, ensure_ascii=False))
    else:
        _print_table(rows.column_names, list(values), to_the_right)
        if len(rows) > len(shown):
            print(f"First {len(shown)} of {len(rows):,} rows; --format csv gives all")


def _as_text_cell(value: Any) -> Any:
    """A spreadsheet would run a name such as =1+1 as a formula; an apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def _for_json(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _print_table(names: list[str], rows: list[tuple], to_the_right: Collection[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for at, name in enumerate(names):
        is_number = any(isinstance(row[at], int | float | Decimal) and not isinstance(row[at], bool) for row in rows)
        table.add_column(Text(name), justify="right" if is_number or name in to_the_right else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(_for_people(value)) for value in row))
    # A number cut to fit the terminal would be a wrong number.
    Console(width=100_000).print(table)


def _for_people(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))
