"""Dates and months in text."""

import calendar
import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from irrbb_core.errors import InputError

FIRST_YEAR, LAST_YEAR = 1900, 2200
LATEST_TWO_DIGIT_YEAR = 2099
OUT_OF_RANGE = f"not between the years {FIRST_YEAR} and {LAST_YEAR}"
SHIFTED = "could be the next day's midnight in another time zone"
# Midnight in Auckland is 11:00 UTC on the day before. A stated local time is doubted only once the markets have closed.
EARLIEST_SHIFTED_HOUR, _EARLIEST_SHIFTED_LOCAL_HOUR = 11, 18
EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_TIME = re.compile(
    r"[t ]\s*(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)? ?"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?)?$"
)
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


class DateRules(NamedTuple):
    """All that a date's text leaves open."""

    pattern: str | None = None  # the user's date format
    first: str | None = None  # `day` or `month`, as the rest of the file shows
    month_is_enough: bool = False
    latest_year: int = LATEST_TWO_DIGIT_YEAR  # that two digits can mean
    epoch: date = EPOCH_1900  # of day numbers
    zone: str | None = None  # whose calendar dates a moment


def _without_time(text: str) -> str:
    return _TIME.sub("", text.strip().lower())


def order_shown(text: str) -> str | None:
    """`day` or `month` if the date shows which comes first, `either` if it could be both, else None."""
    match = _YEAR_LAST.fullmatch(_without_time(text))
    if not match or int(match[1]) == int(match[3]) or min(int(match[1]), int(match[3])) > 12:
        return None
    return "day" if int(match[1]) > 12 else "month" if int(match[3]) > 12 else "either"


def looks_like_date(text: str) -> bool:
    """Whether the text is written as a date or a month, whatever its order. A bare day number is not."""
    text = _without_time(text[:60])
    if len(text) > 30 or not re.search(r"\d\d", text) or re.fullmatch(r"[\d.]{1,7}", text):
        return False
    for shape in (_YEAR_FIRST, _YEAR_LAST, _DAY_AND_NAME, _NAME_AND_DAY, *_MONTH_ONLY):
        if shape.fullmatch(text) and all(word in _MONTHS for word in re.findall("[a-z]{3,}", text)):
            return True
    return False


@lru_cache(maxsize=200_000)
def parse_date(text: str, rules: DateRules) -> date:
    day = written_date(text, rules)
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InputError(OUT_OF_RANGE)
    return day


def written_date(text: str, rules: DateRules) -> date:
    """The date in any year, so that a placeholder such as 31/12/9999 can be known."""
    try:
        moment = _by_pattern(text, rules) or datetime.fromordinal(_by_shape(text, rules).toordinal())
        return _day_of(moment if moment.tzinfo else _with_stated_zone(moment, text), rules.zone)
    except (ValueError, KeyError, OverflowError):
        raise InputError("not a date of the calendar") from None


def _with_stated_zone(moment: datetime, text: str) -> datetime:
    time = _TIME.search(text.strip().lower()) if ":" in text else None
    if not time or not time["zone"]:
        return moment
    hour = int(time["hour"]) % 12 + 12 * (time["half"] == "pm") if time["half"] else int(time["hour"])
    offset = timedelta(hours=int(time["hours"] or 0), minutes=int(time["minutes"] or 0))
    zone = timezone(-offset if time["sign"] == "-" else offset)
    return moment.replace(hour=hour, minute=int(time["minute"]), second=int(time["second"] or 0), tzinfo=zone)


def _day_of(moment: datetime, zone: str | None) -> date:
    if moment.tzinfo is None or moment.year > LAST_YEAR:
        return moment.date()
    if zone:
        return moment.astimezone(ZoneInfo(zone)).date()
    earliest = _EARLIEST_SHIFTED_LOCAL_HOUR if moment.utcoffset() else EARLIEST_SHIFTED_HOUR
    if moment.hour >= earliest and moment.minute % 30 == 0 and moment.second == 0:
        raise InputError(SHIFTED)
    return moment.date()


def _by_pattern(text: str, rules: DateRules) -> datetime | None:
    if not rules.pattern:
        return None
    for candidate in (text, _without_time(text)):
        with suppress(ValueError):
            moment = datetime.strptime(candidate, rules.pattern)
            if "%y" in rules.pattern:
                moment = moment.replace(year=_year(f"{moment:%y}", rules))
            if "%d" not in rules.pattern:  # a format of months says that their last day is meant
                moment = moment.replace(day=calendar.monthrange(moment.year, moment.month)[1])
            return moment
    return None


def _by_shape(text: str, rules: DateRules) -> date:
    text = _without_time(text)
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        if rules.pattern:
            raise InputError(f"does not match date_format {rules.pattern}")
        return _year_last(match, rules.first)
    if match := _DAY_AND_NAME.fullmatch(text):
        return date(_year(match[3], rules), _MONTHS[match[2]], int(match[1]))
    if match := _NAME_AND_DAY.fullmatch(text):
        return date(int(match[3]), _MONTHS[match[1]], int(match[2]))
    # Excel's day numbers from 1954 to 2119, and its last day, which is a common placeholder.
    if match := re.fullmatch(r"([2-7]\d{4}|2958465|2957003)([.,]\d+)?", text):
        return rules.epoch + timedelta(days=int(match[1]))
    for shape in _MONTH_ONLY:
        if match := shape.fullmatch(text):
            if not rules.month_is_enough:
                raise InputError("a full date is needed, such as 2024-12-31")
            month = match["month"]
            return date(_year(match["year"], rules), int(month) if month.isdigit() else _MONTHS[month], 1)
    raise InputError("not a date; write it as 2024-12-31, or set date_format")


def _year(digits: str, rules: DateRules) -> int:
    return int(digits) if len(digits) == 4 else rules.latest_year - (rules.latest_year - int(digits)) % 100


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
