"""Where a warehouse is."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from irrbb_core.errors import InputError
from irrbb_jobs.logs.redaction import redact

RUNS = "runs"


@dataclass(frozen=True)
class Location:
    """Exactly one of a local folder, an object-store URI and a catalog schema."""

    folder: Path | None = None
    uri: str | None = None
    schema: str | None = None

    @classmethod
    def parse(cls, value: object, base: Path) -> "Location":
        if isinstance(value, str) and value:
            if value.startswith("file:"):
                return cls(folder=Path(unquote(urlsplit(value).path)))
            if re.match(r"[a-z][a-z0-9+.-]+:/", value):
                return cls(uri=value.rstrip("/"))
            return cls(folder=(base / Path(value).expanduser()).resolve())
        if (
            isinstance(value, dict)
            and list(value) == ["schema"]
            and re.fullmatch(r"[\w-]+(\.[\w-]+)?", str(value["schema"]))
        ):
            return cls(schema=value["schema"])
        raise InputError("warehouse: give a folder, an object-store URI, or {schema: catalog.schema}")

    @property
    def scheme(self) -> str | None:
        return self.uri and self.uri.partition(":")[0]

    @property
    def is_s3(self) -> bool:
        return self.scheme in ("s3", "s3a", "s3n")

    @property
    def is_object_store(self) -> bool:
        """Whether the `deltalake` package can reach it."""
        return self.scheme in ("s3", "s3a", "az", "azure", "abfs", "abfss", "gs")

    @property
    def has_awkward_name(self) -> bool:
        """The `deltalake` package can read a folder with these in its path, but not write to it."""
        return bool(self.folder and re.search(r"[\[\]|\\]|%[0-9A-Fa-f]{2}", str(self.folder)))

    def path(self, table: str) -> str | None:
        return None if self.schema else f"{self.folder or self.uri}/{table}"

    def identifier(self, table: str | None = None) -> str:
        """The table's name in Spark SQL; without one, the schema's."""
        parts = self.schema.split(".") if self.schema else ["delta"]
        parts += [self.path(table) or table] if table else []
        return ".".join("`" + part.replace("`", "``") + "`" for part in parts)

    def __str__(self) -> str:
        return redact(str(self.folder or self.uri or self.schema))
