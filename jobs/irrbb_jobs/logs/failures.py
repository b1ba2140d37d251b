"""Turns any failure into a short message; the traceback goes to the log."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.logs.files import append_to_log, save_log, save_logs

# How one of our own errors, raised on an executor, reads inside Spark's.
_FROM_WORKER = re.compile(r"^\s*irrbb_core\.[\w.]+\.(\w+Error): (.*?)(?=\n\s*\n|\n\s*at |\Z)", re.MULTILINE | re.DOTALL)


@contextmanager
def explained(log: Path) -> Iterator[None]:
    try:
        yield
    except IrrbbError:
        raise
    except Exception as error:
        # DuckDB reports Ctrl-C as an error of its own.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        if found := _FROM_WORKER.search(str(error)):
            raise (IrrbbError if found[1] == "IrrbbError" else InputError)(found[2].strip()) from error
        append_to_log(log, traceback.format_exc())
        lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [""]
        cause = next((line for line in lines if re.match(r":? ?[\w.]+(Error|Exception): ", line)), lines[0])
        raise IrrbbError(f"{type(error).__name__}: {cause[:400]}\nThe details are in {save_log(log)}") from error
    finally:
        save_logs()
