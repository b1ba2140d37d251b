"""Tenors as people and data vendors spell them."""

import re
import unicodedata
from fractions import Fraction

from irrbb_core.errors import InputError

MONTHS_IN_A_DAY = Fraction(12, 365)
LONGEST_YEARS = 100

_UNITS = {
    "d|days?": MONTHS_IN_A_DAY,
    "w|wks?|weeks?": 7 * MONTHS_IN_A_DAY,
    "m|mos?|mths?|months?": Fraction(1),
    "y|yrs?|years?": Fraction(12),
}
_TERM = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)[ -]?([a-z]+)\.? ?")


def plain_text(text: str) -> str:
    """Lower case, single spaces and ASCII dashes."""
    folded = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    return " ".join(re.sub("[‐-―−]", "-", folded).split())


def exact_months(text: str) -> Fraction | None:
    """The months in a tenor that went through `plain_text`, or None if it is not one. A year has 365 days."""
    if text in ("o/n", "on", "overnight"):
        return MONTHS_IN_A_DAY
    if not text or _TERM.sub("", text):
        return None
    months, last_size = Fraction(0), Fraction(13)
    for count, unit in _TERM.findall(text):
        size = next((size for names, size in _UNITS.items() if re.fullmatch(names, unit)), None)
        # Units must shrink: "1Y6M" is one tenor, but "1M 3M" is a range that lost its dash.
        if size is None or size >= last_size:
            return None
        months, last_size = months + Fraction(count.replace(",", ".")) * size, size
    return months if months <= 12 * LONGEST_YEARS else None


def parse_tenor(text: str) -> float:
    """The years in a tenor such as `3M`, `1.5 Mo`, `10 Yr`, `SR_10Y`, `1Y6M`, `1W` or `O/N` (one day)."""
    months = exact_months(plain_text(str(text)).removeprefix("sr "))
    if months is None:
        raise InputError(
            f"{text!r} is not a tenor: write a number and a unit, such as 1W, 3M or 10Y, up to {LONGEST_YEARS}Y"
        )
    return float(months / 12)


def tenor_name(years: float) -> str:
    """A tenor as `parse_tenor` takes it."""
    if years < 1 / 12 - 1e-9:
        return f"{365 * years:.3g}D"
    return f"{12 * years:.3g}M" if years < 1 else f"{years:.4g}Y"
