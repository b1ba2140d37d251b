"""Java, and the Delta JARs that the Python package does not hold."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote, urlsplit
from xml.sax.saxutils import quoteattr

import pyspark

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.logs.progress import progress
from irrbb_jobs.logs.redaction import learn_secrets

# Spark ships all of Delta's other dependencies.
_PUBLISHERS = ("io.delta", "io.unitycatalog")
_REMEDY = (
    "Set `spark.repository` (or IRRBB_MAVEN_REPOSITORY) to a Maven mirror, or `spark.jars` (or IRRBB_DELTA_JARS) to a"
    " copy of the folder that a connected machine has in ~/.cache/irrbb."
)


def java() -> str:
    """The Java that Spark will run."""
    home = os.environ.get("JAVA_HOME")
    program = shutil.which("java", path=str(Path(home) / "bin") if home else None)
    if program is None:
        where = f"JAVA_HOME is {home}, which has no bin/java" if home else "there is no java on the PATH"
        raise IrrbbError(
            f"Spark needs Java 17 or later, but {where}. Point JAVA_HOME to a JDK, or use `engine: local`."
        )
    banner = subprocess.run([program, "-version"], capture_output=True, text=True, check=False).stderr
    found = re.search(r'version "(?:1\.)?(\d+)', banner)
    if not found or int(found[1]) < 17:
        state = f"is Java {found[1]}" if found else "does not start"
        raise IrrbbError(f"Spark needs Java 17 or later, but {program} {state}. Point JAVA_HOME to a newer JDK.")
    return program


def delta_version() -> str | None:
    """None where a platform provides a Delta that does not tell its version, and that pip knows nothing of."""
    with suppress(ImportError):
        from delta.version import __version__

        return str(__version__)
    with suppress(PackageNotFoundError):  # Delta 4.0 has no module for it
        return version("delta-spark")
    return None


def spark_home() -> Path:
    return Path(str(files("pyspark")))


def delta_jars(settings: SparkSettings) -> list[Path]:
    """The user's folder of JARs, or the cached ones, fetched on first use."""
    if (release := delta_version()) is None:
        raise IrrbbError("to start a Spark of its own, irrbb needs the delta-spark package: pip install delta-spark")
    # Delta 4.0 was built for one Spark. Later ones name the Spark that they are for.
    spark_minor = ".".join(pyspark.__version__.split(".")[:2])
    artifact = "delta-spark_2.13" if release.startswith("4.0.") else f"delta-spark_{spark_minor}_2.13"
    given = settings.jars or os.environ.get("IRRBB_DELTA_JARS")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "irrbb"
    folder = Path(given) if given else cache / f"{artifact}-{release}"
    if not given and not folder.is_dir():
        _fetch(artifact, release, folder, settings.repository or os.environ.get("IRRBB_MAVEN_REPOSITORY"))
    jars = sorted(folder.absolute().glob("*.jar"))
    for needed in (f"{artifact}-{release}.jar", f"delta-storage-{release}.jar"):
        if not any(jar.name.endswith(needed) for jar in jars):
            raise IrrbbError(f"{folder} lacks the Delta JAR {needed}. {_REMEDY}")
    return jars


def _fetch(artifact: str, release: str, folder: Path, repository: str | None) -> None:
    progress("Fetching the Delta JARs, once")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise IrrbbError(f"cannot make the cache {folder.parent}: {error.strerror}. Set XDG_CACHE_HOME.") from None
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        work = Path(scratch)
        (work / "settings.xml").write_text(_ivy_settings(work, repository), encoding="utf-8")
        (work / "ivy.xml").write_text(
            '<ivy-module version="2.0"><info organisation="irrbb" module="jars"/><dependencies>'
            f'<dependency org="io.delta" name="{artifact}" rev="{release}" conf="default->default"/>'
            f'<exclude org="(?!{"|".join(_PUBLISHERS)}).*" matcher="regexp"/></dependencies></ivy-module>',
            encoding="utf-8",
        )
        ivy = next((spark_home() / "jars").glob("ivy-*.jar"))
        command = [java(), "-jar", str(ivy), "-settings", "settings.xml", "-ivy", "ivy.xml", "-types", "jar"]
        done = subprocess.run(
            [*command, "-retrieve", "jars/[artifact]-[revision].[ext]"], cwd=work, capture_output=True, check=False
        )
        if done.returncode or not (work / "jars").is_dir():
            source = repository or "the default Maven repository"
            raise IrrbbError(f"cannot fetch io.delta:{artifact}:{release} from {source}. {_REMEDY}")
        try:
            (work / "jars").rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another run got there first
                raise


def _ivy_settings(work: Path, repository: str | None) -> str:
    root = credentials = ""
    if repository:
        learn_secrets(repository)
        address = urlsplit(repository)
        root = f" root={quoteattr(address._replace(netloc=address.netloc.rpartition('@')[2]).geturl())}"
        if address.password:
            user, password = quoteattr(unquote(address.username or "")), quoteattr(unquote(address.password))
            realm = quoteattr(os.environ.get("IRRBB_MAVEN_REALM", ""))
            credentials = f'<credentials host="{address.hostname}" realm={realm} username={user} passwd={password}/>'
    return (
        f'<ivysettings><settings defaultResolver="only"/>{credentials}'
        f"<caches defaultCacheDir={quoteattr(str(work / 'cache'))}/>"
        f'<resolvers><ibiblio name="only" m2compatible="true"{root}/></resolvers></ivysettings>'
    )
