"""Numbers and names as the page prints them. A missing figure is an empty string."""

import datetime as dt
import math
import re
from collections.abc import Sequence

import pandas as pd

MEASURES = {"eve": "Economic value", "nii": "Net interest income"}
NOUNS = {"eve": "value", "nii": "income"}
_LONGEST_NAME = 60
_MULTIPLES: dict[float, str] = {1: "", 10**3: "k", 10**6: "m", 10**9: "bn", 10**12: "tn"}
_DEPOSITS = {
    "nmd_retail_transactional": "retail transaction deposits",
    "nmd_retail_other": "other retail sight deposits",
    "nmd_wholesale": "wholesale sight deposits",
    "nmd_financial": "financial sight deposits",
}
_METHODS = {
    "monte_carlo": "Monte Carlo",
    "pc": "Principal components,",
    "es": "ES",
    "sqrt": "(√time)",
}


def label(name: str) -> str:
    return name.replace("_", " ")


def title(name: str) -> str:
    return label(name[:1].upper() + name[1:])


def method_name(method: str) -> str:
    return title(re.sub(r"monte_carlo|[a-z]+", lambda word: _METHODS.get(word[0], word[0]), method))


def product_name(product: str) -> str:
    """A row with no product goes by its category, which for a deposit is a code of irrbb's."""
    return _DEPOSITS.get(product) or shorten(product)


def shorten(text: str, longest: int = _LONGEST_NAME) -> str:
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def number(value: float | None, decimals: int = 2, signed: bool = False) -> str:
    if value is None or pd.isna(value):
        return ""
    digits = f"{abs(value):,.{decimals}f}"
    is_zero = not digits.strip("0.,")
    return digits if is_zero else ("−" if value < 0 else "+" if signed else "") + digits


def percent(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    return "" if value is None or pd.isna(value) else number(100 * value, decimals, signed) + "%"


def level(fraction: float) -> str:
    """A threshold or a confidence level, with no digit lost or added."""
    return f"{100 * fraction:g}%"


def against(value: float, threshold: float) -> str:
    """A percentage with enough decimals to show on which side of the threshold it lies."""
    decimals = next((n for n in range(1, 7) if abs(value - threshold) * 100 >= 10.0**-n), 1)
    return percent(value, decimals)


def points(change: float | None) -> str:
    """A change in a fraction, in percentage points."""
    return "" if change is None else number(100 * change, 2, signed=True)


def amount(value: float | None) -> str:
    """At least three significant digits, since the inputs may be in units or in billions."""
    if value is None or pd.isna(value):
        return ""
    return number(value, min(4, max(0, 2 - math.floor(math.log10(abs(value))))) if value else 0)


def multiple(unit: float | None) -> str:
    """What follows an amount that counts in `unit`s."""
    return "" if unit is None else _MULTIPLES.get(unit, f"× {unit:,.15g}")


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def day(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


def count(many: int, noun: str, plural: str = "") -> str:
    return f"{many:,} {noun if many == 1 else plural or noun + 's'}"


def listing(texts: Sequence[str], most: int = 3) -> str:
    shown = [*texts[:most], *([f"{len(texts) - most:,} more"] if len(texts) > most else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
