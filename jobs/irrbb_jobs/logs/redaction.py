"""Keeps credentials out of the console, the logs, MLflow and the tables."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

HIDDEN = "***"
_SECRET_NAME = (
    r"secret|passw(?:or)?d|pwd|token|credential|(?:access|account|api|private)[._-]?key|signature|\bsig\b|\bsas\b"
)
# Over HTTP a user name alone may be a token. Elsewhere it is no secret: abfss://container@account uses that form.
_PASSWORD_IN_URI = re.compile(
    r"(?:(?<=://)[^\s:/@\"']*:|(?<=http://)(?=[^\s/]+@)|(?<=https://)(?=[^\s/]+@))([^\s\"']+)(?=@)"
)
_SECRET_PARAMETER = re.compile(rf"(?i)((?:{_SECRET_NAME})[\w.-]*=)([^\s&;\"']+)")
_known: set[str] = set()


def learn_secrets(values: Any, name: str = "") -> None:
    """Remembers the secrets in a config, so that they are hidden wherever a library repeats them."""
    if isinstance(values, Mapping):
        for key, value in values.items():
            learn_secrets(value, _name_of(key, name))
    elif isinstance(values, list):
        for value in values:
            learn_secrets(value, name)
    elif isinstance(values, str):
        found = [values] if _is_secret(name) else []
        found += _PASSWORD_IN_URI.findall(values) + [secret for _, secret in _SECRET_PARAMETER.findall(values)]
        # Hiding a very short or common text everywhere would garble unrelated output.
        _known.update(form for text in found for form in (text, unquote(text)) if len(form) >= 6)


def redact(text: str) -> str:
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return _SECRET_PARAMETER.sub(rf"\1{HIDDEN}", _PASSWORD_IN_URI.sub(HIDDEN, text))


def redact_values(values: Any, name: str = "") -> Any:
    """A copy of JSON-like values that is safe to store."""
    if isinstance(values, Mapping):
        return {key: redact_values(value, _name_of(key, name)) for key, value in values.items()}
    if isinstance(values, list | tuple):
        return [redact_values(value, name) for value in values]
    if values is not None and _is_secret(name):
        return HIDDEN
    return redact(values) if isinstance(values, str) else values


def _name_of(key: object, parent: str) -> str:
    """The name to judge a value by. Under `inputs` the keys are a file's columns and codes, such as signature_date."""
    return parent if parent == "inputs" else str(key)


def _is_secret(name: str) -> bool:
    return re.search(_SECRET_NAME, name, re.IGNORECASE) is not None
