"""Runs jobs without a warehouse, and the command line in this process. Both use the local engine unless told."""

from dataclasses import dataclass

import pandas as pd
import yaml
from typer.testing import CliRunner

from irrbb_jobs.cli import app
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.logs.progress import log
from irrbb_jobs.results import query
from irrbb_jobs.runs.measuring import in_memory


def write_case(folder, config=None, curves=None, **inputs):
    """Writes each frame as a CSV input, and a config that names them. `curves` maps a currency to a frame or source."""
    folder.mkdir(parents=True, exist_ok=True)

    def source(name, given):
        if not isinstance(given, pd.DataFrame):
            return given
        given.to_csv(folder / f"{name}.csv", index=False)
        return f"{name}.csv"

    sources = {name: source(name, given) for name, given in inputs.items()}
    sources["curves"] = {currency: source(currency, given) for currency, given in (curves or {}).items()}
    (folder / "irrbb.yml").write_text(yaml.safe_dump({**(config or {}), "inputs": sources}))
    return folder / "irrbb.yml"


@dataclass
class Results:
    shared: Shared

    @property
    def names(self):
        return [table.name for table in self.shared.results if table.stored]

    def __getitem__(self, name):
        """A table as pandas, in key order. Reading it also proves that no key repeats."""
        table, parts = next((table, parts) for table, parts in self.shared.results.items() if table.name == name)
        rows = pd.concat([part.to_pandas() for part in parts.values()])
        assert not table.stored or not rows.duplicated(table.key_names).any(), f"{name} repeats a key"
        return rows.sort_values(table.key_names, ignore_index=True)


def assert_same_rows(found, expected, keys, tolerance=1e-9):
    """Numbers may differ by `tolerance` of their size, or of 1 if that is more, as in `irrbb reproduce`."""
    found, expected = (rows.sort_values(keys, ignore_index=True) for rows in (found, expected))
    assert (list(found), len(found)) == (list(expected), len(expected))
    for name in expected:
        same = (found[name] == expected[name]) | (found[name].isna() & expected[name].isna())
        if expected[name].dtype == float:
            same |= (found[name] - expected[name]).abs() <= tolerance * expected[name].abs().clip(lower=1)
        assert same.all(), f"{name} differs:\n{found[~same].head()}\nwhere this was expected:\n{expected[~same].head()}"


def run_jobs(path, jobs=(), scope=None, overrides=(), engine=None):
    config = load_config(path, overrides)
    with explained(config.folder / "errors.log"):
        return Results(in_memory(engine or LocalEngine(), config, jobs, scope))


def irrbb(*arguments, exit_code=0, engine="local"):
    """With `engine="spark"` the test must ask for fixture `spark`, whose session the command then finds."""
    handlers, propagate = log.handlers, log.propagate
    try:
        result = CliRunner(env={"IRRBB__ENGINE": engine}).invoke(
            app, [str(argument) for argument in arguments], catch_exceptions=False
        )
    finally:
        log.handlers, log.propagate = handlers, propagate
    assert result.exit_code == exit_code, result.output
    assert "Traceback" not in result.output
    return result


def sql(path, text, run_id=None):
    return query(path, text, run_id).to_pandas()
