"""Real market and bank data, read in place. It is not ours to ship, so a test that needs it skips without it."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("IRRBB_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def real_data(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"needs the real data set {name}: set IRRBB_TEST_DATA to its folder")
    return path
