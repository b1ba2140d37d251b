"""Patterns in settings: `*` is any text and `?` any one character. Case and runs of spaces do not count."""

import re
from functools import lru_cache


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


@lru_cache(maxsize=1_000)
def _compiled(pattern: str) -> re.Pattern[str]:
    first, *rest = (re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", " ".join(pattern.split())))
    # Only the last star may backtrack, so no pattern is slow.
    middle = "".join(f"(?>(.*?){part})" for part in rest[:-1])
    return re.compile(first + middle + (f"(.*){rest[-1]}" if rest else ""), re.IGNORECASE | re.DOTALL)


def fits(pattern: str, name: str) -> re.Match[str] | None:
    return _compiled(pattern).fullmatch(" ".join(name.split()))


def filled_in(template: str, match: re.Match[str]) -> str:
    """The template with each `*` replaced by what the next `*` of the pattern stood for."""
    parts = iter(match.groups())
    return re.sub(r"\*", lambda _: next(parts, ""), template)
