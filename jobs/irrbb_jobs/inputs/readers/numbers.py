"""Numbers in text, with either decimal mark. Whole columns are parsed at once."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from irrbb_core.arrays import Bools, Floats

# The workbook reader puts this before a numeric cell's digits, which no setting for text may reinterpret.
LITERAL = "="
MISSING = ("", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "nd")


def _grammar(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return rf"^[+-]?(?:{plain}|(?:{grouped})(?:[{decimal}]\d*)?)$"


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def matches(text: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(text, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _holds(text: pa.Array, characters: str) -> bool:
    """Whether any cell may hold one of the ASCII characters: a look at the bytes that spares a pass of regex."""
    data = text.buffers()[2]
    return data is not None and any(map(data.to_pybytes().__contains__, characters.encode()))


@dataclass(frozen=True)
class Numerals:
    """A column of text without its decorations, and which decimal mark each cell can be read with."""

    digits: pa.Array
    empty: Bools
    percent: Bools
    literal: Bools
    fits: dict[str, Bools]

    @classmethod
    def of(cls, text: pa.Array) -> "Numerals":
        text = text.fill_null("")
        if not pc.all(pc.string_is_ascii(text)).as_py():
            text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "’", "'")
            text = pc.replace_substring_regex(text, "[−–]", "-")
        text = pc.utf8_trim_whitespace(text)
        empty = pc.is_in(pc.ascii_lower(text), pa.array(MISSING)).to_numpy(zero_copy_only=False)
        percent = literal = np.zeros(len(text), dtype=bool)
        if _holds(text, "(-"):
            text = pc.replace_substring_regex(text, r"^(?:\( ?(.+?) ?\)|(.+)-|- (.+))$", r"-\1\2\3")
        if _holds(text, "%" + LITERAL):
            percent, literal = matches(text, "%$"), matches(text, f"^{LITERAL}")
            text = pc.replace_substring_regex(text, f"^{LITERAL}| ?%$", "")
        return cls(text, empty, percent, literal, {mark: matches(text, rule) for mark, rule in _GRAMMARS.items()})

    @property
    def readable(self) -> Bools:
        return self.fits["."] | self.fits[","]

    def proves(self, mark: str) -> Bools:
        """Cells such as 1.5 or 1,234,567, which only this decimal mark explains."""
        return self.fits[mark] & ~self.fits["," if mark == "." else "."] & ~self.literal

    def doubtful(self, marks: str = ".,") -> Bools:
        """Cells such as 1.234, which the two decimal marks read differently."""
        return self.fits["."] & self.fits[","] & ~self.literal & matches(self.digits, f"[{marks}]")

    def values(self, decimal: str) -> Floats:
        """NaN where a cell is not a number with this decimal mark."""
        values = np.full(len(self.digits), np.nan)
        for mark, chosen in ((decimal, ~self.literal), (".", self.literal)):
            chosen = chosen & self.fits[mark]
            digits = self.digits.filter(pa.array(chosen))
            for separator in " '" + ("," if mark == "." else "."):
                if _holds(digits, separator):
                    digits = pc.replace_substring(digits, separator, "")
            values[chosen] = pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()).to_numpy()
        return values


def plain_numbers(text: pa.Array) -> Floats | None:
    """The fast path: a column as a program writes it, with NaN for empty cells. None for any other."""
    try:
        numbers = pc.cast(pc.if_else(pc.equal(text, ""), pa.scalar(None, text.type), text), pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy(zero_copy_only=False)
    return values if np.isfinite(values).sum() == len(values) - numbers.null_count else None
