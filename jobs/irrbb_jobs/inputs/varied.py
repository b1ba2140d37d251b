"""The inputs of a computation that differs a little from an earlier one, and reads again only what it must."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers.distributed import to_engine
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import Setup

Edit = Callable[[Any], Any]
"""From an input's checked rows to others: frame to frame if the input is `small`, and otherwise Rows to Rows."""
ADDED = "what-if\N{NO-BREAK SPACE}file "
"""What the `source_file` of an added row starts with. The odd space keeps it apart from any file's own name."""


class VariedReader(InputReader):
    """`edits` and `added` are by the input's name. Added rows have been checked, and join those of the config."""

    def __init__(
        self, setup: Setup, earlier: InputReader, edits: Mapping[str, Edit], added: Mapping[str, Rows]
    ) -> None:
        super().__init__(setup, for_a_run=False)
        self._earlier, self._edits, self._added = earlier, edits, added
        self._is_shared: dict[str, bool] = {}

    def keeps(self, item: Input) -> bool:
        return item.name not in self._edits and self._shares(item)

    def adds_to(self, item: Input) -> bool:
        return item.name in self._added

    def check(self, items: Iterable[Input], engine: Engine | None = None) -> dict[str, int]:
        return super().check([item for item in items if not self._shares(item)], engine)

    def frame(self, item: Input, engine: Engine | None = None) -> pd.DataFrame | None:
        frame = self._earlier.frame(item, engine) if self._shares(item) else super().frame(item, engine)
        return self._edits[item.name](frame) if frame is not None and item.name in self._edits else frame

    def rows(self, item: Input, engine: Engine) -> Rows | None:
        if item.small and item.name in self._edits:
            frame = self.frame(item, engine)
            return None if frame is None else to_engine(engine, frame, item.spec)
        rows = self._earlier.rows(item, engine) if self._shares(item) else super().rows(item, engine)
        if rows is not None and item.name in self._edits:
            rows = self._edits[item.name](rows)
        if rows is not None and item.name in self._added:
            rows = rows.union(self._added[item.name].assign(source_file=f"concat('{ADDED}', source_file)"))
        return rows

    def _shares(self, item: Input) -> bool:
        """Whether the earlier reader reads the same source, and holds it to the same rules."""
        if item.name not in self._is_shared:
            now, then = self.setup, self._earlier.setup
            source = now.config.source(item.name)
            self._is_shared[item.name] = source == then.config.source(item.name) and (
                source is None or (now.shares_data_with(then) and _terms(item, now) == _terms(item, then))
            )
        return self._is_shared[item.name]


def _terms(item: Input, setup: Setup) -> tuple[bool, list[tuple[str, str]]]:
    return item.quarantines(setup.config), [(rule.column, rule.cause) for rule in item.rules(setup)]
