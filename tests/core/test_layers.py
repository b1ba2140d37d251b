import subprocess
import sys


def test_the_core_imports_no_platform():
    script = """
import importlib, pkgutil, sys, irrbb_core
for module in pkgutil.walk_packages(irrbb_core.__path__, "irrbb_core."):
    importlib.import_module(module.name)
print(sorted({"pyspark", "delta", "mlflow", "irrbb_jobs"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
