"""The settings of an input that quote its file: names of columns, codes and values."""

from collections.abc import Sequence

import yaml

QUOTING = ("columns", "constants", "values", "where", "missing")
_TEXT = "tag:yaml.org,2002:str"
_CONVERTED = {f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "bool", "timestamp")}


def _quotes_a_file(keys: Sequence[str]) -> bool:
    """Whether a place in the config, such as inputs.ladder.where.book, lies within such a setting."""
    depth = 3 if list(keys[1:2]) == ["curves"] else 2
    return len(keys) > depth and keys[0] == "inputs" and keys[depth] in QUOTING


def keep_as_written(root: yaml.Node, keys: Sequence[str] = ()) -> None:
    """Marks those settings' values as text. YAML would make 8 of the branch 010, and false of the country NO.

    `keys` is the place of `root` in the config.
    """
    waiting, seen = [(root, tuple(keys))], set()
    while waiting:
        node, place = waiting.pop()
        is_quoted = _quotes_a_file(place)
        if (id(node), is_quoted) in seen or place[:1] not in ((), ("inputs",)):
            continue
        seen.add((id(node), is_quoted))
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                inner = place if is_quoted or key.value == "<<" else (*place, str(key.value))
                waiting += [(value, inner), (key, place)]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [(item, place) for item in node.value]
        elif is_quoted and node.tag in _CONVERTED:
            node.tag = _TEXT
