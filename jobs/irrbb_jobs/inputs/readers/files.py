"""Open a source's files, whatever their format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import Source
from irrbb_jobs.inputs.readers.cells import Piece
from irrbb_jobs.inputs.readers.cleaning import Cleaner
from irrbb_jobs.inputs.readers.delimited import open_delimited
from irrbb_jobs.inputs.readers.faults import Findings
from irrbb_jobs.inputs.readers.given import open_frame
from irrbb_jobs.inputs.readers.parquet import count_rows, open_parquet
from irrbb_jobs.inputs.readers.spec import InputSpec
from irrbb_jobs.inputs.readers.storage import ZIP, StoredFile, stored_files, stream_packing
from irrbb_jobs.inputs.readers.workbook import open_workbook

LARGE_BYTES = 32 * 2**20
# Parquet packs rows so tightly that its size says little, so a row counts as a line of CSV.
BYTES_A_ROW = 100

_FORMATS = {b"PAR1": "Parquet", ZIP: "XLSX", b"\xd0\xcf\x11\xe0": "XLS"}
_OPENERS = {"Parquet": open_parquet, "XLSX": open_workbook, "XLS": open_workbook, "text": open_delimited}
_UNSUPPORTED = {
    b"%PDF": "a PDF; the reader takes CSV, Excel and Parquet",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it, or use gzip, xz or zip",
    b"7z\xbc\xaf": "compressed with 7-Zip; unpack it, or use gzip, xz or zip",
    b"Rar!": "compressed with RAR; unpack it, or use gzip, xz or zip",
}


@dataclass(frozen=True)
class Task:
    cleaner: Cleaner
    piece: Piece


def format_of(stored: StoredFile) -> str:
    """By the file's first bytes, whatever its name."""
    start = stored.start(262)
    for mark, what in _UNSUPPORTED.items():
        if start.startswith(mark):
            raise InputError(f"{stored.name}: this is {what}")
    if start[257:] == b"ustar" or stream_packing(start):
        raise InputError(f"{stored.name}: this is a tar archive, or is compressed twice; unpack it")
    return _FORMATS.get(start[:4], "text")


def _named_paths(source: Source) -> dict[Path, str]:
    paths = [path.absolute() for path in source.files()]
    folder = os.path.commonpath([path.parent for path in paths]) if paths else ""
    return {path: str(path.relative_to(folder)) for path in paths}


def size_as_text(source: Source) -> int:
    """About how many bytes the source's files would take as CSV. One that cannot be read is for `plan` to report."""
    size = 0
    for path, name in _named_paths(source).items():
        with suppress(InputError):
            for stored in stored_files(path, name, source.member):
                size += count_rows(stored) * BYTES_A_ROW if format_of(stored) == "Parquet" else stored.size()
    return size


def is_large(source: Source) -> bool:
    """Whether the source is one for an engine's tasks rather than for one process's memory. A table always is."""
    return source.table is not None or size_as_text(source) > LARGE_BYTES


def plan(source: Source, spec: InputSpec, findings: Findings) -> list[Task]:
    """The pieces of every file. A file that cannot be opened is a finding, so that the others are still checked."""
    tasks = []
    if source.frame:
        with _noted(findings):
            file = open_frame(source, spec)
            tasks += [Task(Cleaner.for_file(file, spec, source), piece) for piece in file.pieces]
    for path, name in _named_paths(source).items():
        findings.paths[name] = str(path)
        members = []
        with _noted(findings):
            members = stored_files(path, name, source.member)
        for stored in members:
            with _noted(findings):
                stored.size()  # refuses what unpacks to more than the limit
                file = _OPENERS[format_of(stored)](stored, spec, source)
                cleaner = Cleaner.for_file(file, spec, source)
                tasks += [Task(cleaner, piece) for piece in file.pieces]
    return tasks


@contextmanager
def _noted(findings: Findings) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        findings.refusals.append(str(error))
