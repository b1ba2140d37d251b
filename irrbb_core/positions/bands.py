"""The time bands of a repricing ladder."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from irrbb_core.curves.tenors import MONTHS_IN_A_DAY, exact_months, plain_text
from irrbb_core.errors import InputError

OPEN_END_MONTHS = 360

_SIGHT = re.compile(r"(at |on )?(sight|demand|call)( and revocable)?|demand and revocable")
_ABOVE = r"(?:>=?|over|above|beyond|after|from|(?:more|greater|longer) than)"
_BELOW = r"(?:<=?|up ?to(?: and including)?|under|below|within|until|less than(?: or equal to)?)"
_FROM_ZERO = (re.compile(rf"(?:t ?)?{_BELOW} ?(.+)"), re.compile(r"(.+?) (?:or|and) (?:less|under|below)"))
_OPEN = (
    re.compile(rf"(?:t ?)?{_ABOVE} ?(.+)"),
    re.compile(r"(.+?) ?(?:\+|(?:or|and) (?:more|over|above|longer|beyond))"),
    re.compile(r"(.+?) ?<=? ?t"),
)
_RANGES = (
    re.compile(r"[(\[\]](.+?) ?(?:[;-]|, |(?<=[a-z]),) ?(.+?)[)\[\]]"),
    re.compile(r"(.+?) ?<=? ?[tx] ?<=? ?(.+)"),
    re.compile(rf"(?:{_ABOVE}|between)? ?(.+?),? ?(?:(?:and|but|to|-) ?)?{_BELOW} ?(.+)"),
    re.compile(rf"(?:{_ABOVE}|between)? ?(.+?) ?(?:-|to|through| and ) ?(.+)"),
)


@dataclass(frozen=True, order=True)
class Band:
    """Months from the reporting date. Sight is (0, 0) and one tenor has `start == end`."""

    start: float
    end: float

    def __post_init__(self) -> None:
        if not 0 <= self.start <= self.end:
            raise InputError(f"a band cannot run from {self.start:g} to {self.end:g} months")

    def __str__(self) -> str:
        if self.end == 0:
            return "sight"
        return _spell(self.end) if self.start == self.end else f"{_spell(self.start)}-{_spell(self.end)}"


@lru_cache(maxsize=1000)
def parse_band(text: str) -> Band:
    """Read `sight`, `O/N`, `Up to 1 month`, `From 1 to 3 months`, `1-3M`, `>10Y`, `4.5Y` and their like.

    An open range ends at 30 years, or is one tenor if it starts there or later.
    """
    bounds = _bounds(plain_text(str(text)).replace("≤", "<=").replace("≥", ">=").rstrip("."))
    if bounds is None:
        raise InputError(f"{text!r} is not a band: write sight, a range (1Y-5Y), an open range (>10Y) or a tenor (6M)")
    return Band(float(bounds[0]), float(bounds[1]))


def _spell(months: float) -> str:
    if months and months % 12 == 0:
        return f"{int(months // 12)}Y"
    return np.format_float_positional(float(months), trim="-") + "M"


def _point(text: str) -> Fraction | None:
    months = Fraction(0) if _SIGHT.fullmatch(text) else exact_months(text)
    return Fraction(0) if months == MONTHS_IN_A_DAY else months


def _bounds(text: str) -> tuple[Fraction, Fraction] | None:
    if (point := _point(text)) is not None:
        return point, point
    for pattern in _FROM_ZERO:
        if (match := pattern.fullmatch(text)) and (end := _point(match[1])) is not None:
            return Fraction(0), end
    for pattern in _OPEN:
        # "20+ years" carries its plus sign in the middle.
        match = pattern.fullmatch(re.sub(r"(\d)\+ ?([a-z]+)$", r"\1\2+", text))
        if match and (start := _point(match[1])) is not None:
            return start, max(start, Fraction(OPEN_END_MONTHS))
    for pattern in _RANGES:
        if (match := pattern.fullmatch(text)) and (bounds := _range(match[1], match[2])):
            return bounds
    return None


def _range(first: str, last: str) -> tuple[Fraction, Fraction] | None:
    if re.fullmatch(r"[\d.,]+", first):
        first += re.sub(r"^[\d.,]+", "", last)
    start, end = _point(first), _point(last)
    return None if start is None or end is None or start > end else (start, end)
