"""The platform of irrbb: command line, config, readers, jobs, Delta, MLflow and the report."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from irrbb_jobs.results import measure

__all__ = ["measure"]


def __getattr__(name: str) -> Any:
    """Every command and worker process imports this package, so it loads `measure` only for those who ask."""
    if name == "measure":
        from irrbb_jobs.results import measure

        return measure
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
