"""The parts of the page. Their text is plain; the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

Tone = Literal["", "good", "bad", "doubt", "muted", "heat1", "heat2", "heat3", "strong", "code"]
# These bound the size of the page, however many banks and scenarios there are.
_MOST_ROWS, EVERY_BANK = 500, 2_500
_MOST_CELLS = 40_000


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    link: str = ""


@dataclass(frozen=True)
class Grid:
    """A table. A header that starts with > marks a column of numbers. Rows after `visible` are folded away.

    `source` names the warehouse table that has the rows for which the page has no room.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    source: str
    note: str = ""
    visible: int = 12
    most: int | None = _MOST_ROWS
    wide: bool = True

    @property
    def kept(self) -> list[list[Cell]]:
        rows = self.rows if self.most is None else self.rows[: min(self.most, _MOST_CELLS // len(self.headers))]
        return [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup
    note: str = ""
    wide: bool = False


Block = Grid | Chart


@dataclass(frozen=True)
class Section:
    """`answer` is the section in a sentence. `alerts` go to the top of the page."""

    anchor: str
    title: str
    answer: str
    blocks: Sequence[Block]
    alerts: Sequence[str] = ()


def verdict_cell(is_outlier: bool) -> Cell:
    return Cell("Outlier", "bad") if is_outlier else Cell("Within", "good")
