"""Reads each job's inputs once a run."""

from collections.abc import Iterable

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.model import Config
from irrbb_jobs.config.sources import Source
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers import is_large, read_large
from irrbb_jobs.inputs.readers.digests import RowDigests
from irrbb_jobs.inputs.readers.distributed import LargeInput, to_engine
from irrbb_jobs.inputs.readers.files import size_as_text
from irrbb_jobs.inputs.readers.frames import read_whole
from irrbb_jobs.inputs.run_setup import Setup

_HEAVY_BYTES = 100 * 2**20


class InputReader:
    """`frame`, `rows` and `digests` give None for an input that the config lacks.

    Only a reader `for_a_run` takes digests.
    """

    def __init__(self, setup: Setup, for_a_run: bool = True) -> None:
        self.setup, self._for_a_run = setup, for_a_run
        self._frames: dict[str, pd.DataFrame] = {}
        self._rows: dict[str, Rows] = {}
        self._large: dict[str, LargeInput] = {}

    def check(self, items: Iterable[Input], engine: Engine | None = None) -> dict[str, int]:
        """Reads what needs no engine, so that faults show at once; with one, large files too. Counts the rows."""
        config = self.setup.config
        counts, faults = {}, []
        for item in items:
            source = config.source(item.name)
            if source is None or source.table:
                continue
            try:
                if _fits_in_memory(item, source):
                    counts[item.name] = len(self._read_whole(item, source, None))
                elif engine:
                    counts[item.name] = self._read_large(item, source, engine).rows.count()
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("\n".join(faults))
        return counts

    def frame(self, item: Input, engine: Engine | None = None) -> pd.DataFrame | None:
        source = self.setup.config.source(item.name)
        return None if source is None else self._read_whole(item, source, engine)

    def rows(self, item: Input, engine: Engine) -> Rows | None:
        if (source := self.setup.config.source(item.name)) is None:
            return None
        if not _fits_in_memory(item, source):
            return self._read_large(item, source, engine).rows
        if item.name not in self._rows:
            self._rows[item.name] = to_engine(engine, self._read_whole(item, source, engine), item.spec)
        return self._rows[item.name]

    def digests(self, item: Input, engine: Engine) -> RowDigests | None:
        if (source := self.setup.config.source(item.name)) is None:
            return None
        if not _fits_in_memory(item, source):
            return self._read_large(item, source, engine).digests
        digests = RowDigests.of(item.spec)
        digests.add(self._read_whole(item, source, engine), item.spec)
        return digests

    def keeps(self, item: Input) -> bool:
        """Whether all the rows that an earlier computation read are still there, as they were."""
        return False

    def adds_to(self, item: Input) -> bool:
        """Whether rows have joined those of the config."""
        return False

    def _read_whole(self, item: Input, source: Source, engine: Engine | None) -> pd.DataFrame:
        if item.name not in self._frames:
            rules, quarantine = item.rules(self.setup), item.quarantines(self.setup.config)
            self._frames[item.name] = read_whole(source, item.spec, rules, engine, quarantine)
        return self._frames[item.name]

    def _read_large(self, item: Input, source: Source, engine: Engine) -> LargeInput:
        if item.name not in self._large:
            rules, quarantine = item.rules(self.setup), item.quarantines(self.setup.config)
            self._large[item.name] = read_large(engine, source, item.spec, rules, quarantine, self._for_a_run)
        return self._large[item.name]


def is_heavy(config: Config) -> bool:
    """Whether the files hold millions of rows."""
    return sum(size_as_text(source) for source in config.sources().values() if not source.table) > _HEAVY_BYTES


def _fits_in_memory(item: Input, source: Source) -> bool:
    return item.small or not is_large(source)
