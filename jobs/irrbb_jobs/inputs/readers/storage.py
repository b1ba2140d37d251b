"""The bytes of a file, whether it lies on disk as it is or is packed with gzip, xz, bzip2 or zip."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, Any

from irrbb_core.errors import InputError
from irrbb_jobs.config.sources import MAX_FILES, is_data
from irrbb_jobs.inputs.readers.patterns import fits

MAX_UNPACKED_BYTES = 2 * 2**30
MAX_BYTES_IN_MEMORY = 500 * 2**20
ZIP = b"PK\x03\x04"
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)

_STREAMS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz", **{b"BZh%d1AY" % level: "bzip2" for level in range(1, 10)}}
_OPENERS: dict[str, Callable[..., Any]] = {"": open, "gzip": gzip.open, "xz": lzma.open, "bzip2": bz2.open}
_PACKED_SUFFIXES = (".gz", ".gzip", ".xz", ".bz2")
_FORMAT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".xlsm", ".parquet", ".pq")


@dataclass(frozen=True)
class StoredFile:
    """One table's file. It holds no handle, so it can be sent to a worker."""

    path: Path
    name: str  # as messages and `source_file` give it
    packing: str = ""
    member: str = ""  # of a zip archive

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with _archive(self.path).open(self.member) if self.member else self._open_stream() as file:
                yield file
        except DAMAGE as error:
            cause = getattr(error, "strerror", None) or f"its {self.packing} data is damaged or cut short: {error}"
            raise InputError(f"{self.name}: cannot be read ({cause})") from error

    def _open_stream(self) -> IO[bytes]:
        return _OPENERS[self.packing](self.path, "rb")

    def start(self, size: int) -> bytes:
        with self.open() as file:
            return file.read(size)

    def size(self) -> int:
        """Unpacked. Raises above the limit."""
        if not self.packing:
            return self.path.stat().st_size
        size = _archive(self.path).getinfo(self.member).file_size if self.member else _measure(self, _state(self.path))
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.name}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB; unpack it"
            )
        return size

    def seekable(self) -> Path | IO[bytes]:
        """For the formats that are not read from start to end."""
        if not self.packing:
            return self.path
        data = self.start(MAX_BYTES_IN_MEMORY + 1)
        if len(data) > MAX_BYTES_IN_MEMORY:
            limit = MAX_BYTES_IN_MEMORY // 2**20
            raise InputError(f"{self.name}: a packed workbook or Parquet file may hold {limit} MB; unpack it")
        return io.BytesIO(data)


def series_name(file: str) -> str:
    """The name without its folder and format: BNP.PA for prices/BNP.PA.csv.gz."""
    path = PurePosixPath(file.replace(os.sep, "/"))
    for suffixes in (_PACKED_SUFFIXES, _FORMAT_SUFFIXES):
        if path.suffix.lower() in suffixes:
            path = path.with_suffix("")
    return path.name


def stream_packing(start: bytes) -> str:
    return next((packing for mark, packing in _STREAMS.items() if start.startswith(mark)), "")


def stored_files(path: Path, name: str, member: str | None = None) -> list[StoredFile]:
    """The file itself, or the data files of a zip archive that fit the pattern `member`."""
    start = StoredFile(path, name).start(8)
    if not start.startswith(ZIP):
        return [StoredFile(path, name, stream_packing(start))]
    try:
        entries = [entry for entry in _archive(path).infolist() if not entry.is_dir()]
    except DAMAGE as error:
        raise InputError(f"{name}: not a readable XLSX workbook or zip archive ({error})") from error
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        return [StoredFile(path, name)]
    data = [entry for entry in entries if is_data(PurePosixPath(entry.filename))]
    chosen = [
        entry
        for entry in data
        if member is None or fits(member, entry.filename) or fits(member, PurePosixPath(entry.filename).name)
    ]
    if not chosen:
        held = ", ".join(entry.filename for entry in entries[:10]) or "nothing"
        raise InputError(f"{name}: no {f'member {member}' if member else 'data files'} in the archive; it has {held}")
    if len(chosen) > MAX_FILES:
        raise InputError(f"{name}: {len(chosen):,} files are more than the limit of {MAX_FILES:,}")
    if any(entry.flag_bits & 1 for entry in chosen):
        raise InputError(f"{name}: the archive has a password; unpack it")
    if sum(entry.file_size for entry in chosen) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB; unpack it")
    names = sorted(entry.filename for entry in chosen)
    if len(set(names)) < len(names):
        raise InputError(f"{name}: the archive holds two files of one name; unpack it")
    return [StoredFile(path, f"{name}/{inner}", "zip", inner) for inner in names]


def _state(path: Path) -> tuple[int, ...]:
    """What a cache must be keyed by: the file's contents, and the process, since forks would share a position."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, os.getpid()


def _archive(path: Path) -> zipfile.ZipFile:
    return _kept_open(path, _state(path))


@lru_cache(maxsize=1)
def _kept_open(path: Path, state: tuple[int, ...]) -> zipfile.ZipFile:
    """Reading the directory again for each member would take time by the square of their number."""
    return zipfile.ZipFile(path)


@lru_cache(maxsize=MAX_FILES)
def _measure(stored: StoredFile, state: tuple[int, ...]) -> int:
    """A stream does not say its true size, so it is counted, as far as the limit."""
    size = 0
    with stored.open() as file:
        while size <= MAX_UNPACKED_BYTES and (block := file.read(2**22)):
            size += len(block)
    return size
