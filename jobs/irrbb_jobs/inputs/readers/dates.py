"""Dates and months in text."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from irrbb_core.errors import InputError

FIRST_YEAR, LAST_YEAR = 1900, 2200

_EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_TIME = re.compile(r"[t ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"([a-z]{3,9})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4})")
_MONTH_ONLY = (
    re.compile(r"(?P<year>\d{4})(?:[-/ ]?m|[-/ ])(?P<month>\d\d?)"),
    re.compile(r"(?P<year>\d{4})[-/. ]?(?P<month>\d\d|[a-z]{3,9})"),
    re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})"),
    re.compile(r"(?P<month>[a-z]{3,9})[-/. ]*(?P<year>\d{4}|\d\d)"),
)


def _without_time(text: str) -> str:
    return _TIME.sub("", text.strip().lower())


def order_shown(text: str) -> str | None:
    """`day` or `month` if the date shows which comes first, `either` if it could be both, else None."""
    match = _YEAR_LAST.fullmatch(_without_time(text))
    if not match or int(match[1]) == int(match[3]) or min(int(match[1]), int(match[3])) > 12:
        return None
    return "day" if int(match[1]) > 12 else "month" if int(match[3]) > 12 else "either"


@lru_cache(maxsize=200_000)
def parse_date(text: str, pattern: str | None, first: str | None, month_is_enough: bool) -> date:
    """`pattern` is the user's date format; `first` is `day` or `month` as the rest of the file shows."""
    try:
        day = _by_pattern(text, pattern, month_is_enough) or _by_shape(text, pattern, first, month_is_enough)
    except (ValueError, KeyError):
        raise InputError("not a date of the calendar") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InputError(f"not between the years {FIRST_YEAR} and {LAST_YEAR}")
    return day


def _by_pattern(text: str, pattern: str | None, month_is_enough: bool) -> date | None:
    if pattern and (month_is_enough or "%d" in pattern):
        for candidate in (text, _without_time(text)):
            with suppress(ValueError):
                return datetime.strptime(candidate, pattern).date()
    return None


def _by_shape(text: str, pattern: str | None, first: str | None, month_is_enough: bool) -> date:
    text = _without_time(text)
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        if pattern:
            raise InputError(f"does not match date_format {pattern}")
        return _year_last(match, first)
    if match := _DAY_AND_NAME.fullmatch(text):
        return date(_year(match[3]), _MONTHS[match[2]], int(match[1]))
    if match := _NAME_AND_DAY.fullmatch(text):
        return date(int(match[3]), _MONTHS[match[1]], int(match[2]))
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # Excel's day numbers from 1954 to 2119
        return _EXCEL_EPOCH + timedelta(days=int(text[:5]))
    for shape in _MONTH_ONLY:
        if match := shape.fullmatch(text):
            if not month_is_enough:
                raise InputError("a full date is needed, such as 2024-12-31")
            month = match["month"]
            return date(_year(match["year"]), int(month) if month.isdigit() else _MONTHS[month], 1)
    raise InputError("not a date; write it as 2024-12-31, or set date_format")


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else datetime.strptime(digits, "%y").year


def _year_last(match: re.Match[str], first: str | None) -> date:
    if len(match[4]) == 2:
        raise InputError("a two-digit year leaves the order open; set date_format, such as DD/MM/YY or MM/DD/YY")
    shown = order_shown(match[0])
    if shown == "either" and first is None and match[2] != ".":  # dotted dates are day first wherever they are used
        raise InputError("could be day first or month first; set date_format to DD/MM/YYYY or MM/DD/YYYY")
    if first and shown in ("day", "month") and shown != first:
        raise InputError(f"has the {shown} first, but other dates in the file have the {first} first")
    day, month = (match[3], match[1]) if "month" in (first, shown) else (match[1], match[3])
    return date(int(match[4]), int(month), int(day))
