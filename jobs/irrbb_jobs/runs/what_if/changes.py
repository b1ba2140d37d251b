"""The config after `--change`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from irrbb_core.errors import InputError
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.config.file import apply_override, parse_value, read_config
from irrbb_jobs.config.model import Config
from irrbb_jobs.jobs.catalogue import make_config
from irrbb_jobs.logs.redaction import learn_secrets

_RULEBOOKS = "rulebooks."
_STAND_IN = "changed"


def changed_config(path: Path, overrides: Sequence[str], changes: Sequence[str]) -> Config:
    """Each change is as for `--set`, or is `rulebooks.NAME.KEY=VALUE`."""
    values, folder = read_config(path, overrides), path.absolute().parent
    of_rulebooks = [change for change in changes if change.startswith(_RULEBOOKS) and "=" in change]
    for change in changes:
        if change not in of_rulebooks:
            apply_override(values, change, "--change")
    if of_rulebooks:
        # A changed rulebook no longer follows the one that it extends, so that one's changes must come first.
        names = list(_checked(values, folder).load_rulebooks())
        for change in sorted(of_rulebooks, key=lambda change: names.index(_rulebook_of(change, names))):
            values["rulebooks"] = _with_changed_rulebook(_checked(values, folder), change)
    learn_secrets(values)
    return _checked(values, folder)


def _checked(values: dict[str, Any], folder: Path) -> Config:
    try:
        return make_config(values, folder)
    except InputError as error:
        raise InputError(f"--change: {error}") from None


def _rulebook_of(change: str, names: Sequence[str]) -> str:
    key = change.partition("=")[0]
    # A rulebook's name may hold dots.
    name = max((name for name in names if key.startswith(f"{_RULEBOOKS}{name}.")), key=len, default=None)
    if name is None:
        raise InputError(f"--change {key}: write rulebooks.NAME.KEY, where NAME is one of {', '.join(names)}")
    return name


def _with_changed_rulebook(config: Config, change: str) -> list[Any]:
    """The rulebook is written out under its own name, on which its rows and its random draws depend."""
    rulebooks = config.load_rulebooks()
    key, _, text = change.partition("=")
    name = _rulebook_of(change, list(rulebooks))
    setting, *inner = key.removeprefix(f"{_RULEBOOKS}{name}.").split(".")
    if setting in ("name", "extends"):
        raise InputError(f"--change {key}: to use other rulebooks, give the whole list, as in rulebooks=[basel_2016]")
    settings = {setting: parse_value(text, f"--change {key}")}
    if inner:
        settings = rulebooks[name].model_dump(mode="json", include={setting})
        apply_override(settings, f"{'.'.join([setting, *inner])}={text}", "--change")
    try:
        changed = load_rulebook({"name": _STAND_IN, "extends": name, **settings}, rulebooks)
    except InputError as error:
        raise InputError(f"--change {key}: {str(error).removeprefix(f'rulebook {_STAND_IN}: ')}") from None
    written_out = changed.model_dump(mode="json") | {"name": name}
    return [written_out if own == name else entry for own, entry in zip(rulebooks, config.rulebooks, strict=True)]
