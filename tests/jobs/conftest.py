import os
from contextlib import closing
from pathlib import Path

import pytest

from irrbb_core.errors import IrrbbError
from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.local.engine import LocalEngine
from irrbb_jobs.engine.spark import jars
from irrbb_jobs.engine.spark.engine import SparkEngine
from irrbb_jobs.engine.spark.session import open_session
from irrbb_jobs.warehouse.locks import file_lock
from tests.conftest import NO_JAVA
from tests.jobs.harness import irrbb


@pytest.fixture(scope="session")
def java():
    """Skips a test that needs Spark where there is no Java, unless IRRBB_TEST_SPARK is `required`."""
    try:
        return jars.java()
    except IrrbbError:
        if os.environ.get("IRRBB_TEST_SPARK") == "required":
            raise
        pytest.skip(NO_JAVA)


@pytest.fixture(scope="session")
def spark(java, tmp_path_factory):
    """The one session of the test run. The runner finds it as it would find a platform's."""
    folder = tmp_path_factory.mktemp("spark")
    conf = {"spark.sql.warehouse.dir": str(folder / "catalog"), "spark.driver.memory": "4g"}
    return open_session(SparkSettings(conf=conf), folder / "spark.log")


@pytest.fixture(scope="session", params=["local", "spark"])
def engine(request):
    """Each engine in turn."""
    opened = LocalEngine() if request.param == "local" else SparkEngine(request.getfixturevalue("spark"))
    with closing(opened):
        yield opened


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The config of one whole demo run through Delta and MLflow. IRRBB_TEST_DEMO names an existing one to use."""
    if existing := os.environ.get("IRRBB_TEST_DEMO"):
        return Path(existing)
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "whole_demo"
    with file_lock(folder.with_suffix(".lock")):  # the processes of one test run share it
        if not (folder / "output.txt").exists():
            output = irrbb("demo", folder).stdout
            (folder / "output.txt").write_text(output)
    return folder / "irrbb.yml"
