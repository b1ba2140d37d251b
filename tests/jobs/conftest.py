import os
from pathlib import Path

import pytest

from irrbb_jobs.config.spark import SparkSettings
from irrbb_jobs.engine.spark.session import open_session
from tests.jobs.harness import irrbb


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """The one session of the test run. The runner finds it as it would find a platform's."""
    folder = tmp_path_factory.mktemp("spark")
    conf = {"spark.sql.warehouse.dir": str(folder / "catalog"), "spark.driver.memory": "4g"}
    return open_session(SparkSettings(conf=conf), folder / "spark.log")


@pytest.fixture(scope="session")
def demo(request, tmp_path_factory):
    """The config of one whole demo run through Delta and MLflow. IRRBB_TEST_DEMO names an existing one to use."""
    if existing := os.environ.get("IRRBB_TEST_DEMO"):
        return Path(existing)
    request.getfixturevalue("spark")
    folder = tmp_path_factory.mktemp("demo")
    result = irrbb("demo", folder)
    (folder / "output.txt").write_text(result.stdout)
    return folder / "irrbb.yml"
