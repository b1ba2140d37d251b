"""The `spark` section of the config."""

from pydantic import BaseModel, ConfigDict, Field


class SparkSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    master: str | None = None
    """Where to start Spark if the platform provides no session; by default on this machine's cores."""
    remote: str | None = None
    """The address of a Spark Connect server."""
    jars: str | None = None
    """A folder that holds the Delta JARs, for a machine with no repository. Also IRRBB_DELTA_JARS."""
    repository: str | None = None
    """The address of a Maven mirror to fetch them from. Also IRRBB_MAVEN_REPOSITORY."""
    shards: int | None = Field(default=None, ge=1, le=10_000)
    """UDF calls for each date; by default enough to keep the cores busy and each under 2,000 banks."""
    conf: dict[str, str | bool | int | float] = {}
    """Spark settings, which override irrbb's own."""
