"""Missing Java or JARs, and a session that is already there."""

import pytest

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.jars import delta_jars, java
from irrbb_jobs.engine.spark.session import open_session


def test_missing_or_old_java(tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    with pytest.raises(IrrbbError, match=r"needs Java 17.*has no bin/java"):
        java()
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "java").write_text("#!/bin/sh\necho 'openjdk version \"1.8.0_392\"' >&2\n")
    (tmp_path / "bin" / "java").chmod(0o755)
    with pytest.raises(IrrbbError, match="is Java 8"):
        java()


def test_a_folder_without_the_jars_gives_the_remedy(tmp_path):
    with pytest.raises(IrrbbError, match=r"lacks the Delta JAR delta-spark.*spark\.repository"):
        delta_jars(SparkSettings(jars=str(tmp_path)))


@pytest.mark.usefixtures("java")
def test_jars_come_from_a_mirror_once(tmp_path, monkeypatch):
    real = {
        jar.name: jar for jar in delta_jars(SparkSettings()) if jar.name.startswith(("delta-spark", "delta-storage"))
    }
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("IRRBB_DELTA_JARS", raising=False)
    mirror = SparkSettings(repository=(tmp_path / "mirror").as_uri())
    with pytest.raises(IrrbbError, match=r"cannot fetch io.delta.*mirror.*spark\.jars"):
        delta_jars(mirror)

    for name, jar in real.items():
        artifact, release = jar.stem.rsplit("-", 1)
        folder = tmp_path / "mirror" / "io" / "delta" / artifact / release
        folder.mkdir(parents=True)
        (folder / name).write_bytes(jar.read_bytes())
        module = f"<groupId>io.delta</groupId><artifactId>{{}}</artifactId><version>{release}</version>"
        needs = f"<dependency>{module.format('delta-storage')}</dependency>" if "spark" in artifact else ""
        pom = f"<project>{module.format(artifact)}<dependencies>{needs}</dependencies></project>"
        (folder / f"{jar.stem}.pom").write_text(pom)
    assert {jar.name for jar in delta_jars(mirror)} == set(real)
    (tmp_path / "mirror").rename(tmp_path / "gone")
    assert len(delta_jars(mirror)) == 2


def test_a_running_session_takes_the_settings_that_it_can_and_names_the_others(spark, tmp_path, caplog):
    conf = {
        "spark.sql.files.maxRecordsPerFile": 5_000_000,
        "spark.sql.warehouse.dir": "x",
        "spark.executor.memory": "1g",
    }
    assert open_session(SparkSettings(conf=conf, master="spark://far:7077"), tmp_path / "log") is spark
    assert spark.conf.get("spark.sql.files.maxRecordsPerFile") == "5000000"
    assert "spark.sql.warehouse.dir, spark.executor.memory cannot be changed" in caplog.text
    assert "spark.master is not used" in caplog.text
