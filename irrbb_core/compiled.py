"""One way to compile an inner loop."""

import getpass
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[F], F]:
    """`numba.njit` with a disk cache that also works where the installation and the home folder are read-only."""

    def compile_(function: F) -> F:
        try:
            return cast(F, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # numba found no folder to write to
            folder = _private_folder()
            if folder is not None:
                numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
            return cast(F, numba.njit(cache=folder is not None, **options)(function))

    return compile_


def _private_folder() -> Path | None:
    # Cached code is executed, so a folder that another user owns is never used.
    try:
        folder = Path(tempfile.gettempdir()) / f"irrbb-numba-{getpass.getuser()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder if folder.lstat().st_uid == os.getuid() else None
    except (OSError, KeyError):
        return None
