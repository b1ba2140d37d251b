"""The log files, which take Spark's output and any traceback."""

import shutil
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from irrbb_jobs.logs.progress import log
from irrbb_jobs.logs.redaction import redact

_lock = threading.Lock()
_stand_ins: dict[Path, Path] = {}


def append_to_log(path: Path, text: str) -> None:
    """Never fails, since the JVM would block on its pipe. A log that cannot be appended to gets a local stand-in."""
    with _lock:
        if path not in _stand_ins:
            try:
                return _append(path, text)
            except OSError:
                _stand_ins[path] = _stand_in_for(path)
        with suppress(OSError):
            _append(_stand_ins[path], text)


def save_log(path: Path) -> Path:
    """Writes a stand-in to the log's own place in one piece, which a volume allows. Gives where the log now is."""
    with _lock:
        if path not in _stand_ins:
            return path
        stand_in = _stand_ins.pop(path)
        try:
            path.write_bytes(stand_in.read_bytes())
        except OSError as error:
            log.warning("cannot write the log %s (%s); it is in %s", path, error.strerror, stand_in)
            return stand_in
        shutil.rmtree(stand_in.parent, ignore_errors=True)
        return path


def _append(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(redact(text))


def _stand_in_for(path: Path) -> Path:
    stand_in = Path(tempfile.gettempdir(), path.name)
    with suppress(OSError):
        stand_in = Path(tempfile.mkdtemp(prefix="irrbb-log-"), path.name)
        shutil.copyfile(path, stand_in)  # an earlier task of the pipeline may have begun it
    return stand_in


def save_logs() -> None:
    for path in list(_stand_ins):
        save_log(path)
