import pytest

from irrbb_jobs.spark.session import open_session
from irrbb_jobs.spark.settings import SparkSettings


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """The one session of the test run. The runner finds it as it would find a platform's."""
    folder = tmp_path_factory.mktemp("spark")
    conf = {"spark.sql.warehouse.dir": str(folder / "catalog"), "spark.driver.memory": "4g"}
    return open_session(SparkSettings(conf=conf), folder / "spark.log")
