"""How a job is declared."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from irrbb_core.rulebooks import Settings
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.declaration import Input
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.tables.schema import Table

POSITIONS = "ladder|contracts|cash_flows|options"


@dataclass(frozen=True)
class Job:
    """Maps inputs and other jobs' rows to rows. It never touches Spark, Delta or MLflow.

    `needs` lists what the config must give; `a|b` means either. Jobs that write what this one `reads` run first, where
    they have their inputs. `check` raises InputError for what the inputs' rules cannot see, with no engine.
    `rehearsal` is what `irrbb check` runs in place of `run`: the warnings about inputs, without the heavy work.

    `part_of` names a job that brings this one along when asked for by name; `borrows` those whose settings it uses.
    `looks_back`: the results at a date rest on the bank's previous date too, so upstream jobs also compute that one.
    `looks_ahead`: they rest on curves after the date. `undated`: they belong to no reporting date.
    `curves_until`: the results at every date rest on the curves up to this day too.
    Where it is not `by_default`, a job runs only when it is named or another reads its tables.
    """

    name: str
    run: Callable[[Context], Mapping[Table, Rows]]
    writes: tuple[Table, ...]
    reads: tuple[Table, ...] = ()
    inputs: tuple[Input, ...] = ()
    settings: type[Settings] | None = None
    needs: tuple[str, ...] = ("banks", "curves", POSITIONS)
    wanted: Callable[[Config], bool] = lambda config: True
    check: Callable[[Setup], None] = lambda setup: None
    rehearsal: Callable[[Context], Mapping[Table, Rows]] | None = None
    part_of: str | None = None
    borrows: tuple[str, ...] = ()
    looks_back: bool = False
    looks_ahead: bool = False
    undated: bool = False
    curves_until: Callable[[Config], dt.date] = lambda config: dt.date.min
    by_default: Callable[[Config], bool] = lambda config: True

    def lacks(self, config: Config) -> list[str]:
        """The inputs that this job needs and the config does not give."""
        return [
            " or ".join(need.split("|"))
            for need in self.needs
            if not any(getattr(config.inputs, name, None) for name in need.split("|"))
        ]

    def applies(self, config: Config) -> bool:
        return not self.lacks(config) and self.wanted(config)
