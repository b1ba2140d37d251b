"""Progress, warnings and errors, on standard error: as text, or as one JSON object a line."""

import datetime as dt
import json
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from irrbb_jobs.logs.redaction import redact

log = logging.getLogger("irrbb")
PROGRESS_SECONDS = 10.0


class _Handler(logging.Handler):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def emit(self, record: logging.LogRecord) -> None:
        message, level = redact(record.getMessage()), record.levelname.lower()
        if self.as_json:
            when = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds")
            message = json.dumps({"time": when, "level": level, "message": message, **getattr(record, "fields", {})})
        elif record.levelno > logging.INFO:
            message = f"{level}: {message}"
        print(message, file=sys.stderr, flush=True)


def show_progress(as_json: bool = False) -> None:
    log.handlers = [_Handler(as_json)]
    log.setLevel(logging.INFO)
    log.propagate = False


def progress(message: str, **fields: object) -> None:
    log.info("%s", message, extra={"fields": fields})


@contextmanager
def collected_warnings(messages: list[str]) -> Iterator[None]:
    """Also puts into `messages` what this thread logs as warnings, even where the caller has silenced the logger.

    A handler would do as well, but for a script with none of its own, to which Python would then show nothing.
    """
    level, shown, thread = log.level, log.getEffectiveLevel(), threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and threading.get_ident() == thread:
            messages.append(record.getMessage())
        return record.levelno >= shown

    log.filters.insert(0, collect)  # before any that would stop the record
    if shown > logging.WARNING:
        log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.removeFilter(collect)
        if shown > logging.WARNING:
            log.setLevel(level)


@contextmanager
def each_warning_once() -> Iterator[set[str]]:
    """Lets each warning through once, and gives those seen."""
    seen: set[str] = set()

    def is_news(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        is_new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return is_new

    log.addFilter(is_news)
    try:
        yield seen
    finally:
        log.removeFilter(is_news)


@contextmanager
def step(name: str, status: Callable[[], str | None] = lambda: None) -> Iterator[None]:
    """Says how long a step took, and during a long one how far it has come."""
    began, ended = time.monotonic(), threading.Event()

    def show_signs_of_life() -> None:
        while not ended.wait(PROGRESS_SECONDS):
            seconds, reached = round(time.monotonic() - began), status()
            text = ", ".join(filter(None, [f"{seconds} s", reached]))
            progress(f"  {name} is running: {text}", running=name, seconds=seconds, status=reached)

    threading.Thread(target=show_signs_of_life, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
    seconds = round(time.monotonic() - began, 1)
    progress(f"  {name:<16}{seconds:6.1f} s", step=name, seconds=seconds)
