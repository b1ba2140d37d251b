"""Reads a config's raw values. It imports little, so that `irrbb sql` starts fast."""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import yaml

from irrbb_core.errors import InputError
from irrbb_jobs.config.cells import keep_as_written
from irrbb_jobs.config.limits import MOST_BYTES, MOST_LEVELS, LimitedLoader, LimitError
from irrbb_jobs.logs.redaction import learn_secrets

ENVIRONMENT_PREFIX = "IRRBB__"


class _Loader(LimitedLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        # YAML would silently keep the last of two equal keys.
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"the key {key.value} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_config(path: Path, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The file's values, then IRRBB__SECTION__KEY variables over them, then `section.key=value` overrides."""
    try:
        with path.open("rb") as file:
            values = parse_value(file.read(MOST_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. `irrbb init DIR` writes a config to start from") from None
    if not isinstance(values, dict):
        raise InputError(f"{path}: a config is a mapping of settings, with `inputs` among them")
    for name, text in sorted(os.environ.items()):
        if name.startswith(ENVIRONMENT_PREFIX):
            keys = name.removeprefix(ENVIRONMENT_PREFIX).lower().split("__")
            keys = [
                key.upper() if keys[:at] == ["inputs", "curves"] and at == 2 else key for at, key in enumerate(keys)
            ]
            _assign(values, keys, parse_value(text, name, keys))
    for override in overrides:
        apply_override(values, override)
    learn_secrets(values)
    return values


def apply_override(values: dict[str, Any], override: str, flag: str = "--set") -> None:
    key, equals, text = override.partition("=")
    if not equals:
        raise InputError(f"{flag} takes KEY=VALUE, as in {flag} simulate.scenarios=50000")
    # The names of Spark's own settings have dots in them.
    keys = key.split(".", 2 if key.startswith("spark.conf.") else -1)
    _assign(values, keys, parse_value(text, f"{flag} {key}", keys))


def parse_value(text: str | bytes, origin: str, keys: Sequence[str] = ()) -> Any:
    """YAML that stands at `keys` in a config."""
    if len(text) > MOST_BYTES:
        raise InputError(f"{origin}: too large for a config: it has more than {MOST_BYTES:,} bytes")
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        keep_as_written(root, keys)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        # The error's own text quotes the line, which may hold a password.
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        verdict = "too large for a config" if isinstance(error, LimitError) else "not valid YAML"
        raise InputError(f"{origin}{line}: {verdict}: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}") from None


def _assign(values: dict[str, Any], keys: list[str], value: Any) -> None:
    if len(keys) > MOST_LEVELS:
        raise InputError(f"the setting {keys[0]} is given with more than {MOST_LEVELS} levels of keys")
    for key in keys[:-1]:
        if not isinstance(values.get(key), dict):
            # An input given as a bare path keeps it when one of its settings is overridden.
            is_input = keys[0] == "inputs" and values.get(key) is not None
            values[key] = {"path": values[key]} if is_input else {}
        values = values[key]
    present = values.get(keys[-1])
    if keys[0] == "inputs" and isinstance(present, dict) and "path" in present and isinstance(value, str | list):
        value = present | {"path": value}  # another month's file is still read in the same way
    values[keys[-1]] = value
