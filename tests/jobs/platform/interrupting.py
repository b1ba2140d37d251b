"""The real command, stopped at a chosen commit: python interrupting.py HOW COMMIT DELAY ARGUMENTS...

HOW is `kill` or `pause`. It happens DELAY seconds after commit number COMMIT has begun, or as that commit ends if it is
quicker. With a DELAY of 0 it happens before the commit. `pause-claimed` pauses after the claim, with no lock held.
"""

import itertools
import os
import signal
import sys
import threading

import psutil

from irrbb_jobs.cli import main
from irrbb_jobs.runs.publishing import Publisher
from irrbb_jobs.warehouse.local_access import LocalAccess
from irrbb_jobs.warehouse.spark_access import SparkAccess

how, chosen, delay = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
del sys.argv[1:4]
numbers = itertools.count(1)


def interrupt():
    if how.startswith("pause"):
        return os.kill(os.getpid(), signal.SIGSTOP)
    for process in psutil.Process().children(recursive=True):
        if process.name() == "java":  # as when a machine fails; Python's workers must end by themselves
            process.kill()
    return os.kill(os.getpid(), signal.SIGKILL)


def interrupting(commit):
    def wrapper(*arguments):
        if next(numbers) != chosen:
            return commit(*arguments)
        if not delay:
            interrupt()
            return commit(*arguments)
        threading.Timer(delay, interrupt).start()
        try:
            return commit(*arguments)
        finally:
            interrupt()

    return wrapper


if how == "pause-claimed":
    Publisher.publish = interrupting(Publisher.publish)
else:
    for access in (LocalAccess, SparkAccess):
        access.commit = interrupting(access.commit)
main()
