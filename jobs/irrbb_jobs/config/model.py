"""The config: its keys, defaults and checks."""

import glob
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError, create_model

from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Rulebook, Settings, load_rulebook
from irrbb_core.rulebooks.load import describe
from irrbb_core.rulebooks.model import Currency
from irrbb_jobs.config.location import Location
from irrbb_jobs.config.sources import CurveSource, FxSource, Source
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.logs.redaction import redact_values

S = TypeVar("S", bound=Settings)


class MlflowSettings(Settings):
    tracking_uri: str | None = None
    """By default MLFLOW_TRACKING_URI, or else mlflow.db beside the config."""
    experiment: str = "irrbb"


class Inputs(Settings):
    """Each job adds the inputs that it declares."""

    banks: Source | None = None
    curves: dict[Currency, CurveSource] = Field(default_factory=dict)
    fx: FxSource | None = None


class Config(Settings):
    """Each job with settings adds a section under its own name."""

    inputs: Inputs
    warehouse: str | dict[str, str] = "warehouse"
    """A folder, an object-store URI, or {schema: catalog.schema}."""
    reporting_currency: Currency = "EUR"
    amount_unit: float | None = Field(None, gt=0, allow_inf_nan=False)
    """What one unit of an amount is, such as 1000000. It labels the report, and never rescales."""
    seed: int = 1
    """Every random draw derives from it."""
    rulebooks: tuple[str | dict[str, Any], ...] = Field(("eu_2024",), min_length=1, max_length=50)
    on_bad_rows: Literal["stop", "quarantine"] = "stop"
    """What a bad contract does: stop the run, or go to a table with its reason."""
    max_quarantined_share: float = Field(0.01, ge=0, le=1)
    """The largest share of a bank's contract balance that may be quarantined."""
    retention_years: int = Field(10, ge=1, le=100)
    """How long the tables keep their history."""
    archive: str | None = None
    """The folder for copies of input files; by default _archive in a folder warehouse, or beside the config."""
    engine: Literal["auto", "local", "spark"] = "auto"
    """With auto, Spark runs where the config or the platform calls for it, and otherwise this machine's cores."""
    spark: SparkSettings = SparkSettings()
    mlflow: MlflowSettings = MlflowSettings()
    folder: Path = Field(Path(), exclude=True)
    has_spark_section: bool = Field(False, exclude=True)

    def section(self, kind: type[S]) -> S:
        return next(value for _, value in self if type(value) is kind)

    def source(self, name: str) -> Source | None:
        return getattr(self.inputs, name)

    def sources(self) -> dict[str, Source]:
        """Every input that is given; a curve's name is `curves.EUR`."""
        named = {name: source for name, source in self.inputs if isinstance(source, Source)}
        return named | {f"curves.{currency}": source for currency, source in self.inputs.curves.items()}

    def with_sources(self, sources: dict[str, Source]) -> "Config":
        curves = {name.removeprefix("curves."): source for name, source in sources.items() if "." in name}
        others = {name: source for name, source in sources.items() if "." not in name}
        inputs = self.inputs.model_copy(update={**others, "curves": self.inputs.curves | curves})
        return self.model_copy(update={"inputs": inputs})

    @property
    def location(self) -> Location:
        return Location.parse(self.warehouse, self.folder)

    def log_file(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.log"

    def load_rulebooks(self) -> dict[str, Rulebook]:
        loaded: dict[str, Rulebook] = {}
        for entry in self.rulebooks:
            rulebook = load_rulebook(entry, loaded)
            if rulebook.name in loaded:
                raise InputError(f"rulebooks: {rulebook.name} is listed twice")
            loaded[rulebook.name] = rulebook
        return loaded

    def resolved(self) -> dict[str, Any]:
        """Every value in force, as JSON, with rulebooks written out and credentials hidden."""
        rulebooks = [json.loads(rulebook.model_dump_json()) for rulebook in self.load_rulebooks().values()]
        values = self.model_dump(mode="json", by_alias=True, exclude={"rulebooks"})
        for source in [*values["inputs"].values(), *values["inputs"]["curves"].values()]:
            if path := (source or {}).get("path"):
                source["path"] = self.relative(path) if isinstance(path, str) else list(map(self.relative, path))
        return redact_values(values) | {"rulebooks": rulebooks}

    def relative(self, path: Path | str) -> str:
        """A path as a record should hold it: from the config's folder if it lies there, since that may move."""
        return str(Path(path).relative_to(self.folder) if Path(path).is_relative_to(self.folder) else path)


def extended_config(sections: Mapping[str, type[Settings]], input_names: Iterable[str]) -> type[Config]:
    """The config with the jobs' sections and inputs."""
    sources: dict[str, Any] = dict.fromkeys(input_names, (Source | None, None))
    fields: dict[str, Any] = {name: (section, section()) for name, section in sections.items()}
    inputs = create_model("Inputs", __base__=Inputs, **sources)
    return create_model("Config", __base__=Config, inputs=(inputs, ...), **fields)


def checked_config(model: type[Config], values: dict[str, Any], folder: Path) -> Config:
    """Checks raw values, and makes their paths absolute from `folder`."""
    derived = {"folder": folder, "has_spark_section": "spark" in values}
    if given := sorted(derived.keys() & values.keys()):
        raise InputError(f"{given[0]}: unknown key")
    try:
        config = model.model_validate(values | derived)
    except ValidationError as error:
        sections = [model, *(field.annotation for field in model.model_fields.values()), CurveSource, FxSource]
        keys = {key: None for section in sections for key in getattr(section, "model_fields", ())}
        raise InputError(describe(error, keys)) from None
    has_deposits = {"deposit_history", "accounts", "deposit_estimates"} & set(config.sources())
    for rulebook in config.load_rulebooks().values():
        if rulebook.deposits == "modelled" and not has_deposits:
            raise InputError(
                f"rulebook {rulebook.name} has `deposits: modelled`, which needs deposit_history, accounts or"
                " deposit_estimates under `inputs`"
            )
    location = Location.parse(config.warehouse, folder)
    if config.engine == "local":
        _refuse_what_needs_spark(config, location)
    if "://" in (config.archive or ""):
        raise InputError("archive: give a folder on a mounted file system, not a URI")
    sources = {name: _anchored(source, folder) for name, source in config.sources().items()}
    spark = config.spark.model_copy(update={"jars": config.spark.jars and str(folder / config.spark.jars)})
    return config.with_sources(sources).model_copy(update={"spark": spark})


def _refuse_what_needs_spark(config: Config, location: Location) -> None:
    if tables := [name for name, source in config.sources().items() if source.table]:
        raise InputError(f"engine: the local engine cannot read input {tables[0]}, a table; use `engine: spark`")
    if not location.folder and not location.is_object_store:
        raise InputError(f"engine: the local engine cannot reach the warehouse {location}; use `engine: spark`")
    if location.has_awkward_name:
        raise InputError(
            f"engine: the local engine cannot write to {location}, since its path holds a square bracket, a bar, a"
            " backslash or a % with two hex digits. Rename the folder, or use `engine: spark`"
        )


def _anchored(source: Source, folder: Path) -> Source:
    def anchor(path: str) -> str:
        if "://" in path:
            return path
        is_pattern = glob.escape(path) != path and not (folder / path).exists()
        return str((Path(glob.escape(str(folder))) if is_pattern else folder) / Path(path).expanduser())

    if source.path is None:
        return source
    path = anchor(source.path) if isinstance(source.path, str) else [anchor(one) for one in source.path]
    return source.model_copy(update={"path": path})
