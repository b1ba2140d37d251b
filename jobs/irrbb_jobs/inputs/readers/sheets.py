"""A workbook's sheet in either format. Cells become the text that means the same, and follow the rules of CSV."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from irrbb_jobs.inputs.readers.numbers import LITERAL


@dataclass(frozen=True)
class SheetCells:
    rows: list[list[str]]
    merged: list[tuple[int, int, int]]  # first row, the row after the last, and first column; from 0


@dataclass(frozen=True)
class Sheet:
    title: str
    is_visible: bool
    epoch: date  # of day numbers
    read: Callable[[int | None], SheetCells]  # the first so many rows, or all

    def rows(self, count: int | None = None) -> list[list[str]]:
        """With text that is merged down a column on each of its rows."""
        cells = self.read(count)
        rows = cells.rows
        for top, end, column in cells.merged:
            text = "".join(rows[top][column : column + 1]) if top < len(rows) else ""
            # A merged amount is one amount: repeating it would count it twice.
            if text and not re.fullmatch(rf"{LITERAL}.*[^%]|-?[\d.,]+", text):
                for row in rows[top + 1 : end]:
                    row += [""] * (column + 1 - len(row))
                    row[column] = text
        return rows


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{LITERAL}{value!r}"
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


@lru_cache(maxsize=1_000)
def _is_percentage(shown: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", shown)  # a quoted sign is only a label


def changes_meaning(shown: str) -> bool:
    """Whether a number format shows a percentage, or pads an id with zeros."""
    return _is_percentage(shown) or (len(shown) > 1 and set(shown) == {"0"})


def number_text(value: float, shown: str) -> str:
    if _is_percentage(shown):
        return f"{LITERAL}{Decimal(repr(value)).scaleb(2):f}%"
    text = cell_text(value)
    return text.zfill(len(shown)) if value.is_integer() and changes_meaning(shown) else text
