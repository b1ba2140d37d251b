"""Runs jobs on the shared Spark session without the seconds that Delta commits cost."""

from dataclasses import dataclass

import pandas as pd
import yaml
from typer.testing import CliRunner

from irrbb_jobs.cli import app
from irrbb_jobs.config.model import load_config
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import plan
from irrbb_jobs.jobs.context import Shared
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.logs.progress import log
from irrbb_jobs.results import query
from irrbb_jobs.runs.compute import compute
from irrbb_jobs.tables.scope import Scope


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

    def __getitem__(self, name):
        """A table as pandas, in key order. Reading it also proves that no key repeats."""
        table, parts = next((table, parts) for table, parts in self.shared.results.items() if table.name == name)
        rows = pd.concat([part.toArrow().to_pandas() for part in parts.values()])
        assert not table.stored or not rows.duplicated(table.key_names).any(), f"{name} repeats a key"
        return rows.sort_values(table.key_names, ignore_index=True)


def run_jobs(spark, path, jobs=(), scope=None, overrides=()):
    config = load_config(path, overrides)
    setup, planned = load_setup(config, scope, spark), plan(config, jobs)
    shared = Shared(spark, setup, InputReader(setup))
    shared.inputs.check(planned)
    with explained(config.folder / "errors.log"):
        compute(shared, planned, {job.name: scope or Scope() for job in planned}, jobs)
    return Results(shared)


def irrbb(*arguments, exit_code=0):
    """The command line, in this process, so that it finds the shared Spark session."""
    handlers, propagate = log.handlers, log.propagate
    try:
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    finally:
        log.handlers, log.propagate = handlers, propagate
    assert result.exit_code == exit_code, result.output
    assert "Traceback" not in result.output
    return result


def sql(path, text, run_id=None):
    return query(path, text, run_id).to_pandas()
