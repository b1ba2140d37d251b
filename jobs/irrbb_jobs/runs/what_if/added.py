"""The rows that a what-if adds to the inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from irrbb_core.errors import InputError
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.readers.distributed import refuse_repeats
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.catalogue import all_jobs, inputs_of
from irrbb_jobs.jobs.context import CELL, Shared
from irrbb_jobs.logs.progress import log
from irrbb_jobs.runs.what_if.dialect import added_source
from irrbb_jobs.tables.scope import Scope, cells_of


@dataclass(frozen=True)
class Additions:
    """`rows` are by input. The first file of an input that the config lacked is not among them, but in `config`.

    `counts` has each `file`'s `rows` by bank and date.
    """

    config: Config
    rows: dict[str, Rows]
    counts: pd.DataFrame
    banks: list[str]

    @classmethod
    def read(cls, engine: Engine, setup: Setup, files: Mapping[str, Sequence[str]], asked: Sequence[str]) -> Self:
        """A file that names no date or no bank is of the setup's date, and of the one bank that may be meant."""
        config, counts = setup.config, []
        added: dict[str, Rows] = {}
        candidates = set(asked or setup.scope.select(setup.register)["bank_id"])
        defaults = {"as_of": str(setup.scope.end)} | ({"bank_id": min(candidates)} if len(candidates) == 1 else {})
        for name, file in ((name, file) for name, given in files.items() for file in given):
            item = _input(name)
            source = added_source(file, item.spec, setup.config.source(name), defaults)
            item = replace(item, spec=replace(item.spec, is_addition=config.source(name) is not None))
            # A question must not be answered for a part of its rows, so none of them is quarantined.
            alone = setup.config.with_sources({name: source}).model_copy(update={"on_bad_rows": "stop"})
            rows = InputReader(replace(setup, config=alone), for_a_run=False).rows(item, engine)
            assert rows is not None
            counts += [row | {"file": file} for row in rows.aggregate(CELL, rows="count(*)").to_arrow().to_pylist()]
            if config.source(name) is None:
                config = config.with_sources({name: source})
            else:
                added[name] = added[name].union(rows) if name in added else rows
        found = pd.DataFrame(counts, columns=["file", *CELL, "rows"])
        return cls(config, added, found, sorted(set(found.loc[found["as_of"] == setup.scope.end, "bank_id"])))

    def tell_of_unused(self, setup: Setup) -> None:
        """Rows of another date or bank move no figure, which must not pass for an answer."""
        inside = Scope(cells=frozenset(cells_of(setup.with_members(setup.scope.select(setup.register)))))
        whose = f"{', '.join(sorted(setup.scope.banks)[:3])} " if setup.scope.banks else "a bank "
        for file, counts in self.counts.groupby("file", sort=False):
            used, total = inside.select(counts)["rows"].sum(), counts["rows"].sum()
            if not used:
                first = counts.sort_values(CELL).iloc[0]
                raise InputError(
                    f"{file}: no row is of {whose}at {setup.scope.end}, so nothing would change. It has rows of"
                    f" {first['bank_id']} at {first['as_of']}; choose with --bank and --as-of"
                )
            if used < total:
                log.warning(
                    "%s: %s of %s rows are of another date or bank, and play no part", file, total - used, total
                )

    def refuse_repeats(self, shared: Shared) -> None:
        """As a run on all the files would."""
        for name, added in self.rows.items():
            rows = shared.inputs.rows(_input(name), shared.engine)
            assert rows is not None
            refuse_repeats(shared.engine, rows, added, _input(name).spec)


def _input(name: str) -> Input:
    return next(item for item in inputs_of(all_jobs().values()) if item.name == name)
