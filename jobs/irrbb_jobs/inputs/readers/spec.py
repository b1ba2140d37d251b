"""What an input must hold: its columns, keys and rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import pandas as pd

Kind = Literal[
    "text",
    "choice",
    "label",
    "currency",
    "number",
    "integer",
    "rate",
    "quote",
    "date",
    "month",
    "flag",
    "tenor",
    "band",
]
NUMERIC_KINDS = ("number", "integer", "rate", "quote")
DATE_KINDS = ("date", "month")
# Dates that are past, or at most a few years ahead, in whichever input has them.
_RECENT = ("as_of", "month", "start_date", "first_payment_date", "first_interest_date")


@dataclass(frozen=True)
class Field:
    """One column.

    An optional column may be absent or have empty cells, which take `default` (already typed: a rate as a fraction).
    `allow_empty` gives a required column the second freedom only. A `label` that differs from one of its `choices`
    only in spacing or punctuation becomes that choice. A `quote` is a rate left in the file's unit and not bounded.

    A header in `preferred` beats the field's own name, and one in `aliases` stands in for it. A date that is `observed`
    cannot lie ahead. An amount that is `signed` takes its sign from `side`, and follows `liabilities: negative`.
    """

    name: str
    kind: Kind
    required: bool = True
    choices: tuple[str, ...] = ()
    default: Any = None
    allow_empty: bool = False
    aliases: tuple[str, ...] = ()
    preferred: tuple[str, ...] = ()
    observed: bool = False
    signed: bool = False

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ValueError(f"field {self.name} has the unknown kind {self.kind!r}")

    @property
    def needs_value(self) -> bool:
        return self.required and not self.allow_empty

    @property
    def years_ahead(self) -> int | None:
        """How far ahead a date with a two-digit year may lie; None for a term of a contract, which is in the 2000s."""
        return 0 if self.observed else 10 if self.name in _RECENT else None


@dataclass(frozen=True)
class Wide:
    """A file may have one column for each value of the field `name`, whose cells are the field `value`.

    Empty cells give no row. `accepts` says which headers are such columns; by default the kind of `name` decides.
    """

    name: str
    value: str
    accepts: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class InputSpec:
    """No two rows may share `keys`. With `extra_numbers`, numeric columns beyond `fields` are kept too.

    `wide` is how a file may spread a field over its columns, and `transposed` a second way, tried after it.
    `is_addition` marks rows that join others, and so do not show which sign a bank gives its liabilities.
    """

    name: str
    fields: tuple[Field, ...]
    keys: tuple[str, ...] = ()
    extra_numbers: bool = False
    wide: Wide | None = None
    transposed: Wide | None = None
    is_addition: bool = False

    def field(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]


@dataclass(frozen=True)
class Rule:
    """`test` marks the bad rows of a typed frame. `cause` may name the row's values, as in `{bank_id}`.

    `read_frame` shows a test all rows at once; `read_large` shows it a chunk at a time.
    """

    column: str
    test: Callable[[pd.DataFrame], Any]
    cause: str
