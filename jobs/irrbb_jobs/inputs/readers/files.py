"""Open a source's files, whatever their format."""

import os
from dataclasses import dataclass
from pathlib import Path

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Piece
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.delimited import open_delimited
from irrbb_jobs.inputs.readers.faults import Findings
from irrbb_jobs.inputs.readers.parquet import count_rows, open_parquet
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.workbook import open_workbook

LARGE_BYTES = 32 * 2**20
# Parquet packs rows so tightly that its size says little, so a row counts as a line of CSV.
BYTES_A_ROW = 100

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain XLSX or CSV",
    b"\x1f\x8b": "a compressed file; unpack it",
    b"%PDF": "a PDF; the reader takes CSV, XLSX and Parquet",
}


@dataclass(frozen=True)
class Task:
    cleaner: Cleaner
    piece: Piece


def _signature(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error


def size_as_text(source: Source) -> int:
    """About how many bytes the source's files would take as CSV."""
    return sum(
        count_rows(path) * BYTES_A_ROW if _signature(path) == b"PAR1" else path.stat().st_size
        for path in source.files()
    )


def is_large(source: Source) -> bool:
    """Whether the source is one for Spark, or for `scan`, rather than for the driver's memory. A table always is."""
    return source.table is not None or size_as_text(source) > LARGE_BYTES


def plan(source: Source, spec: InputSpec, findings: Findings) -> list[Task]:
    """The pieces of every file. A file that cannot be opened is a finding, so that the others are still checked."""
    paths = [path.absolute() for path in source.files()]
    folder = os.path.commonpath([path.parent for path in paths])
    tasks = []
    for path in paths:
        name, signature = str(path.relative_to(folder)), _signature(path)
        try:
            for start, what in _UNSUPPORTED.items():
                if signature.startswith(start):
                    raise InputError(f"{name}: this is {what}")
            opener = {b"PAR1": open_parquet, b"PK\x03\x04": open_workbook}.get(signature, open_delimited)
            file = opener(path, name, spec, source)
            cleaner = Cleaner.for_file(file, spec, source)
            tasks += [Task(cleaner, piece) for piece in file.pieces]
        except InputError as error:
            findings.refusals.append(str(error))
    return tasks
