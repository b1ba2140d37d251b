"""The `irrbb` command. Each command imports what it needs, so that the light ones start fast."""

import datetime as dt
import gc
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.engine.local import processes
from irrbb_jobs.logs.failures import explained
from irrbb_jobs.logs.progress import log, show_progress

app = typer.Typer(
    help="Interest rate risk in the banking book. Exit codes: 0 done, 1 failure, 2 bad config or input, 3 breach.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Conf = Annotated[Path, typer.Argument(metavar="CONF", help="The config file.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a config value.")]
FormatOption = Annotated[Format, typer.Option("--format")]
JsonLogs = Annotated[bool, typer.Option("--json-logs", envvar="IRRBB_JSON_LOGS", help="Progress as JSON lines.")]


def _parse_date(text: str) -> dt.date:
    if text == "last-month-end":
        return dt.date.today().replace(day=1) - dt.timedelta(days=1)
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2024-12-31") from None


def _date(flag: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, parser=_parse_date, metavar="DATE", help=f"{text} YYYY-MM-DD, or last-month-end.")


@contextmanager
def _reported(folder: Path, json_logs: bool = False) -> Iterator[None]:
    """Ends a failure with a message and its exit code."""
    show_progress(json_logs)
    try:
        with explained(folder / "logs" / "errors.log"):
            yield
    except IrrbbError as error:
        if not isinstance(error.__cause__, BrokenPipeError):
            log.error("%s", error)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        log.error("interrupted; every finished run's results are still there")
        raise typer.Exit(130) from None


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"),
    curves: Annotated[Path | None, typer.Option(help="Real EUR zero rates, in place of the synthetic ones.")] = None,
    overrides: Overrides = None,
) -> None:
    """Write a synthetic group's files and config into DIR, run them, and print the headline results."""
    with _reported(folder):
        from irrbb_jobs.cli import commands

        commands.demo(folder, curves, overrides or ())


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a commented config and small example inputs to overwrite."""
    with _reported(folder):
        from irrbb_jobs.demo.starter import write_starter

        config = write_starter(folder)
        print(f"Wrote {config} and synthetic example inputs. Put your data in their place, then: irrbb check {config}")


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, or a folder of them.")],
    wanted: Annotated[str | None, typer.Option("--as", metavar="INPUT", help="Take it for this input.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="SETTING=VALUE", help="Try a setting, such as sheet=2.")
    ] = None,
) -> None:
    """Show how a file would be read, and print a config entry for it. Nothing is changed."""
    with _reported(Path(tempfile.gettempdir(), "irrbb")):
        from irrbb_jobs.cli import inspecting

        inspecting.inspect(file, wanted, settings or ())


@app.command()
def check(conf: Conf, overrides: Overrides = None, json_logs: JsonLogs = False) -> None:
    """Validate the config and the input files, and give a run's warnings about them. Nothing is stored."""
    with _reported(conf.parent, json_logs):
        from irrbb_jobs.cli import checking

        checking.check(conf, overrides or ())


@app.command()
def run(
    conf: Conf,
    jobs: Annotated[str, typer.Option(metavar="A,B", help="These jobs and what they need.")] = "",
    as_of: Annotated[dt.date | None, _date("--as-of", "This date only.")] = None,
    start: Annotated[dt.date | None, _date("--from", "From this date on.")] = None,
    end: Annotated[dt.date | None, _date("--to", "Up to this date.")] = None,
    bank: Annotated[list[str] | None, typer.Option(metavar="ID", help="This bank only; may be repeated.")] = None,
    changed: Annotated[bool, typer.Option("--changed", help="Only what changed inputs or settings affect.")] = False,
    run_id: Annotated[str | None, typer.Option(envvar="IRRBB_RUN_ID", help="One id for a pipeline's tasks.")] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Begin a new attempt of the pipeline with this id.")
    ] = False,
    fail_on_outlier: Annotated[bool, typer.Option("--fail-on-outlier", help="Exit with 3 on an outlier.")] = False,
    fail_on_limit: Annotated[
        bool, typer.Option("--fail-on-limit", help="Exit with 3 if an own limit is breached or not computed.")
    ] = False,
    take_over: Annotated[bool, typer.Option("--take-over", help="Ignore a dead run's claim on the scope.")] = False,
    overrides: Overrides = None,
    json_logs: JsonLogs = False,
) -> None:
    """Run every job that has its inputs."""
    with _reported(conf.parent, json_logs):
        from irrbb_jobs.cli import commands
        from irrbb_jobs.runs.runner import Request

        names = tuple(name.strip() for name in jobs.split(",") if name.strip())
        request = Request(commands.scope_of(as_of, start, end, bank), names, run_id, changed, take_over, restart)
        reasons = commands.run(conf, overrides or (), request, fail_on_outlier, fail_on_limit)
    if reasons:
        log.error("%s", "; ".join(reasons))
        raise typer.Exit(3)


@app.command()
def what_if(
    conf: Conf,
    as_of: Annotated[dt.date | None, _date("--as-of", "By default the latest date.")] = None,
    bank: Annotated[list[str] | None, typer.Option(metavar="ID", help="This bank and its groups only.")] = None,
    contracts: Annotated[list[str] | None, typer.Option(metavar="FILE", help="Contracts to add.")] = None,
    ladder: Annotated[list[str] | None, typer.Option(metavar="FILE", help="Ladder rows to add.")] = None,
    options: Annotated[list[str] | None, typer.Option(metavar="FILE", help="Options to add.")] = None,
    change: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A config value to change.")] = None,
    form: FormatOption = Format.table,
    overrides: Overrides = None,
) -> None:
    """EVE, NII, VaR, earnings and limit use before and after a change. Nothing is stored."""
    with _reported(Path(tempfile.gettempdir(), "irrbb")):
        from irrbb_jobs.cli import asking

        files = {"contracts": contracts or [], "ladder": ladder or [], "options": options or []}
        asking.what_if(conf, overrides or (), change or (), files, as_of, bank or (), form)


@app.command()
def sql(
    conf: Conf,
    query: Annotated[str, typer.Argument(metavar="QUERY")],
    form: FormatOption = Format.table,
    run_id: Annotated[str | None, typer.Option("--run", metavar="ID", help="The tables as that run left them.")] = None,
    overrides: Overrides = None,
) -> None:
    """Query the tables by their bare names."""
    with _reported(conf.parent):
        from irrbb_jobs import results
        from irrbb_jobs.cli import output

        output.print_rows(results.query(conf, query, run_id, overrides or ()), form)


@app.command()
def runs(conf: Conf, form: FormatOption = Format.table, overrides: Overrides = None) -> None:
    """List runs, newest first."""
    with _reported(conf.parent):
        from irrbb_jobs import results
        from irrbb_jobs.cli import output

        output.print_rows(results.list_runs(conf, overrides or ()), form)


@app.command()
def report(
    conf: Conf,
    as_of: Annotated[dt.date | None, _date("--as-of", "By default the latest date.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default `report` beside the config.")] = None,
    bank: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="This entity's own, with its members; may be repeated.")
    ] = None,
    all_banks: Annotated[bool, typer.Option("--all-banks", help="Every entity's own, and an index.")] = False,
    overrides: Overrides = None,
) -> None:
    """Write the HTML report and the workbook."""
    with _reported(conf.parent):
        from irrbb_jobs.cli import reporting

        reporting.report(conf, overrides or (), as_of, out, bank or (), all_banks)


@app.command()
def reproduce(conf: Conf, run_id: Annotated[str, typer.Argument(metavar="ID")], overrides: Overrides = None) -> None:
    """Recompute a run from its stored inputs and config, and report any difference (exit code 1)."""
    with _reported(conf.parent):
        from irrbb_jobs.cli import commands

        commands.reproduce(conf, overrides or (), run_id)


@app.command()
def maintain(conf: Conf, overrides: Overrides = None, json_logs: JsonLogs = False) -> None:
    """Compact the tables, and remove only files that are older than the retention."""
    with _reported(conf.parent, json_logs):
        from irrbb_jobs.cli import commands

        commands.maintain(conf, overrides or ())


def main() -> None:
    processes.collect_garbage_rarely()
    # A scheduler stops a task with SIGTERM; as an exception it lets the run record that it failed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(1))
    try:
        app()
    except SystemExit as exit_:
        # Databricks runs an entry point inside IPython, where even SystemExit(0) fails the task.
        if exit_.code or "DATABRICKS_RUNTIME_VERSION" not in os.environ:
            raise
    finally:
        processes.stop()
        gc.freeze()  # or Python would search every object once more as it exits
