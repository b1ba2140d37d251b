"""Pieces of standard SQL. irrbb writes no other kind; the Spark engine changes the quoting to its own."""

import datetime as dt
from collections.abc import Iterable


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def one_of(column: str, texts: Iterable[str]) -> str:
    listed = ", ".join(map(literal, sorted(texts)))
    return f"{column} IN ({listed})" if listed else "false"


def on_dates(dates: Iterable[dt.date]) -> str:
    listed = ", ".join(f"DATE '{date}'" for date in sorted(dates))
    return f"as_of IN ({listed})" if listed else "false"
