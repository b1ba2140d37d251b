"""`irrbb inspect`. It stands apart from the other commands, whose imports would double its time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from irrbb_core.errors import InputError
from irrbb_jobs.config.file import parse_value
from irrbb_jobs.inputs.inspection import inspect_file
from irrbb_jobs.jobs.catalogue import all_jobs, inputs_of


def inspect(path: Path, wanted: str | None, settings: Sequence[str]) -> None:
    specs = [item.spec for item in inputs_of(all_jobs().values())]
    print(inspect_file(path, specs, wanted, dict(map(_setting, settings))))


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError("--set takes SETTING=VALUE, as in --set sheet=2")
    return name, parse_value(value, f"--set {name}", ("inputs", "file", name))
