"""The parts of the page. Their text is plain; the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from markupsafe import Markup

Tone = Literal["", "good", "bad", "doubt", "muted", "heat1", "heat2", "heat3", "strong", "code"]
# These bound the size of the page, however many banks and scenarios there are.
_MOST_ROWS, EVERY_BANK = 500, 2_500
_MOST_CELLS = 40_000
_PHONE_WIDTH, _BOLD = 48, 1.2  # in characters
_LONG_TEXT = 24


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    link: str = ""

    @property
    def is_long(self) -> bool:
        return len(self.text) >= _LONG_TEXT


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

    @cached_property
    def kept(self) -> list[list[Cell]]:
        rows = self.rows if self.most is None else self.rows[: min(self.most, _MOST_CELLS // len(self.headers))]
        return [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]

    @property
    def fits_phone(self) -> bool:
        """Text may wrap between words, and a figure not at all."""
        width = 0.0
        for header, *cells in zip(self.headers, *self.kept, strict=False):
            texts = [cell.text for cell in cells]
            weight = _BOLD if any(cell.tone in ("strong", "bad", "doubt") for cell in cells) else 1
            pieces = texts if header.startswith(">") else " ".join(texts).split()
            longest = max(map(len, [*pieces, *header.lstrip(">").split()]), default=0)
            width += 1 + weight * max(longest, max(map(len, texts), default=0) // 2)
        return width <= _PHONE_WIDTH

    @property
    def labels(self) -> str:
        """The headers as CSS variables, for a phone to put above each cell. No character of theirs can end a string."""
        texts = ("".join(c if c.isalnum() else f"\\{ord(c):x} " for c in header.lstrip(">")) for header in self.headers)
        return "".join(f"--h{at}:'{text}';" for at, text in enumerate(texts, 1))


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
