"""How large a config may be. A few lines of aliases can stand for billions of values, so those count written out."""

from typing import Any

import yaml

MOST_BYTES = 1_000_000
MOST_LEVELS = 50
LONGEST_VALUE = 10_000


class LimitedLoader(yaml.SafeLoader):
    """Refuses a document as soon as it is seen to be too large, before any value is built from it."""

    def __init__(self, stream: str | bytes) -> None:
        super().__init__(stream)
        self._open_levels = 0
        self._measures: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        mark = self.peek_event().start_mark
        is_alias = self.check_event(yaml.AliasEvent)
        self._open_levels += 1
        if self._open_levels > MOST_LEVELS:
            raise _refusal(f"it is nested more than {MOST_LEVELS} levels deep", mark)
        node = super().compose_node(parent, index)
        assert node is not None
        self._open_levels -= 1
        if is_alias and node not in self._measures:
            raise _refusal("an alias stands inside its own anchor", mark)
        if not is_alias:
            self._measures[node] = self._measure(node)
        size, levels = self._measures[node]
        if self._open_levels + levels > MOST_LEVELS:
            raise _refusal(f"with its aliases written out it is nested more than {MOST_LEVELS} levels deep", mark)
        if size > MOST_BYTES:
            raise _refusal(f"with its aliases written out it has more than {MOST_BYTES:,} characters", mark)
        return node

    def _measure(self, node: yaml.Node) -> tuple[int, int]:
        """The characters and the levels of a node whose children have been measured."""
        if isinstance(node, yaml.ScalarNode):
            if len(node.value) > LONGEST_VALUE:
                raise _refusal(f"a value has more than {LONGEST_VALUE:,} characters", node.start_mark)
            return len(node.value) + 1, 1
        children = (
            [child for pair in node.value for child in pair] if isinstance(node, yaml.MappingNode) else node.value
        )
        measures = [self._measures[child] for child in children]
        return 1 + sum(size for size, _ in measures), 1 + max((levels for _, levels in measures), default=0)


class LimitError(yaml.MarkedYAMLError):
    pass


def _refusal(reason: str, mark: Any) -> LimitError:
    return LimitError(problem=reason, problem_mark=mark)
