"""A warehouse in S3, Azure or Google storage, with no JVM. Credentials come from each service's own variables."""

import re
import shutil
import tempfile
from pathlib import Path

from deltalake import DeltaTable
from deltalake.exceptions import TableNotFoundError
from deltalake.fs import DeltaStorageHandler
from pyarrow.fs import FileSelector, FileType

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.location import Location
from irrbb_jobs.jobs.catalogue import stored_tables
from irrbb_jobs.warehouse.delta_store import DeltaStore

_DATA_FILE = re.compile(r"part-\d+-[0-9a-f-]{36}-c000\.\w+\.parquet")


class ObjectStore(DeltaStore):
    def __init__(self, location: Location) -> None:
        super().__init__(location)
        self._copies = tempfile.TemporaryDirectory(prefix="irrbb-", ignore_cleanup_errors=True)

    def address(self, name: str) -> str:
        return f"{self.location.uri}/{name}"

    def local_file(self, name: str, file: str) -> Path:
        """DuckDB would have to download an extension to reach the store, so each file is copied once."""
        copy = Path(self._copies.name, name, file.replace("/", "_"))
        if not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            with (
                DeltaStorageHandler(self.address(name)).open_input_file(file) as stored,
                tempfile.NamedTemporaryFile(dir=copy.parent, delete=False) as draft,
            ):
                shutil.copyfileobj(stored, draft, 8 * 2**20)
            Path(draft.name).replace(copy)
        return copy

    def possible_names(self) -> list[str]:
        return list(stored_tables())

    def version(self, name: str) -> int | None:
        try:
            return DeltaTable(self.address(name)).version()
        except TableNotFoundError:
            return None
        except Exception as error:
            raise IrrbbError(
                f"cannot reach the warehouse {self.location}: {' '.join(str(error).split())[:300]}. Check the address,"
                " and the credentials, region and endpoint in the environment"
            ) from error

    def holds_something_else(self, name: str) -> bool:
        """Data files with no log are what a killed first commit leaves. Spark marks a plain table of its own."""
        everything = FileSelector("", allow_not_found=True, recursive=True)
        found = DeltaStorageHandler(self.address(name)).get_file_info_selector(everything)
        files = [entry.path for entry in found if entry.type == FileType.File]
        return not all(_DATA_FILE.fullmatch(path) or path.startswith("_delta_log/") for path in files)
