"""Fingerprints of a run's inputs, and copies of its files from which it can be recomputed."""

import hashlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from irrbb_core.errors import InputError, IrrbbError
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.readers import Source
from irrbb_jobs.logs.progress import log
from irrbb_jobs.warehouse.retention import days_of_history, retention

Fingerprints = dict[str, dict[str, Any]]


def archive_folder(config: Config) -> Path:
    return config.folder / config.archive if config.archive else (config.location.folder or config.folder) / "_archive"


def pin_tables(config: Config, engine: Engine, earlier: Fingerprints) -> Config:
    """Fixes each Delta input at one version, so that all of a run reads one state of it.

    That is the version in `earlier`, the fingerprints of a pipeline's first task, or else the present one.
    """
    pinned, wanted = {}, retention(config.retention_years)
    remedy = " and ".join(f"{key} = '{value}'" for key, value in wanted.items())
    for name, source in config.sources().items():
        if not source.table:
            continue
        history, first = engine.table_history(source.table), earlier.get(name, {})
        if history is None:
            log.warning("input %s, %s, is no Delta table, so this run cannot be reproduced", name, source.table)
            continue
        if (days := days_of_history(history.properties)) < days_of_history(wanted):
            log.warning(
                "input %s, %s, keeps a replaced version for %s days only; after that this run may no longer be"
                " reproduced. To keep it as long as the results, set the table's %s",
                *(name, source.table, days, remedy),
            )
        if source.version is None:
            version = first["version"] if first.get("table") == source.table else history.latest_version
            pinned[name] = source.model_copy(update={"version": version})
    return config.with_sources(pinned)


def require_table_versions(config: Config, engine: Engine) -> None:
    """For a run that is to be reproduced."""
    for name, source in config.sources().items():
        if source.table and source.version is not None and not engine.has_version(source.table, source.version):
            raise IrrbbError(
                f"the run cannot be reproduced: it read input {name} from version {source.version} of {source.table},"
                " which is gone. The table was dropped, or it keeps its history too briefly and has been vacuumed;"
                " irrbb archives files, but not tables"
            )


def fingerprint(config: Config) -> Fingerprints:
    """For each input, {"files": {path: sha256}} or {"table": name, "version": number}."""
    return {
        name: {"table": source.table, "version": source.version}
        if source.table
        else {"files": {config.relative(path): _sha256(path) for path in source.files()}}
        for name, source in config.sources().items()
    }


def keep_copies(config: Config, fingerprints: Fingerprints) -> None:
    """Stores each file once, under its hash. A file that changed since it was read is an error."""
    folder = archive_folder(config)
    for entry in fingerprints.values():
        for name, digest in entry.get("files", {}).items():
            path = config.folder / name
            if (folder / digest).exists():
                changed = _sha256(path) != digest
            else:
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=folder) as scratch:
                    copy = Path(shutil.copyfile(path, Path(scratch) / digest))
                    if not (changed := _sha256(copy) != digest):
                        os.replace(copy, folder / digest)
            if changed:
                raise InputError(f"{path} changed while the run was reading it; nothing was written")


def restore(config: Config, fingerprints: Fingerprints, archive: Path, scratch: Path) -> dict[str, Source]:
    """The sources of an earlier run, with its files copied into `scratch` under the names they had."""
    sources = {}
    for name, source in config.sources().items():
        if source.table:
            if source.version is None:
                raise IrrbbError(f"input {name} was {source.table}, which is no Delta table and so has no past version")
            continue
        files = {config.folder / path: digest for path, digest in fingerprints[name]["files"].items()}
        root = os.path.commonpath([path.parent for path in files])
        # A partitioned folder keeps columns in its names, also above the part that these files have in common.
        partitions = Path(*(part for part in Path(root).parts if "=" in part))
        copies = {scratch / name / partitions / path.relative_to(root): digest for path, digest in files.items()}
        for copy, digest in copies.items():
            if not (archive / digest).exists() or _sha256(archive / digest) != digest:
                raise IrrbbError(f"the stored copy of {copy.name}, {archive / digest}, is missing or was altered")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(archive / digest, copy)
        sources[name] = source.model_copy(update={"path": [str(copy) for copy in copies]})
    return sources


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
