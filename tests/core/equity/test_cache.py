import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import irrbb_core

SCRIPT = """
import numpy as np
from irrbb_core.equity import _kernels, likelihood
likelihood.Likelihood(np.sin(np.arange(9.0))[:, None], "skew_normal")(np.array([0.1, 0.1, 0.8, 0.1, 0.8, 1.0]))
print(len(_kernels.whiten.stats.cache_hits), _kernels.whiten.stats.cache_path)
"""


@pytest.mark.slow
def test_compiled_code_is_cached_where_neither_the_installation_nor_home_can_be_written(tmp_path):
    copy = shutil.copytree(
        Path(irrbb_core.__file__).parent, tmp_path / "irrbb_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file where a folder is wanted stops root too, which permissions do not.
    blocked = copy / "equity" / "__pycache__"
    blocked.touch()
    environment = {"PATH": os.environ["PATH"], "HOME": str(blocked), "TMPDIR": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, text=True) for _ in "12"
    )
    assert first.startswith(f"0 {tmp_path}/irrbb-numba-")
    assert second.startswith("1 ")
