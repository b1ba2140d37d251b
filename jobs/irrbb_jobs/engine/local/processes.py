"""Pools of worker processes. They outlive a run, so that a notebook's next one finds them warm.

Every worker imports this module first, so it imports little.
"""

import gc
import os
import signal
import threading
import time
from functools import cache

import loky
import psutil

_BYTES_A_WORKER = 2**30
_IDLE_SECONDS = 300
_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # A worker grows as it imports numba and statsmodels, which loky would take for a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(2**40),
}
_pools: dict[str, loky.ProcessPoolExecutor] = {}


@cache
def worker_count() -> int:
    """One for each core that this process may use, as far as there is memory for them."""
    return max(min(loky.cpu_count(), psutil.virtual_memory().total // _BYTES_A_WORKER - 1), 1)


def pool(purpose: str, workers: int) -> loky.ProcessPoolExecutor:
    """loky starts a fresh interpreter that does not run the caller's script, so that needs no main guard."""
    if purpose not in _pools:
        _pools[purpose] = loky.ProcessPoolExecutor(
            workers, timeout=_IDLE_SECONDS, initializer=_serve, initargs=(os.getpid(),), env=_ENVIRONMENT
        )
    return _pools[purpose]


def stop(purpose: str | None = None) -> None:
    """Ends one pool's workers at once, or all pools'."""
    for name in [name for name in _pools if purpose in (None, name)]:
        _pools.pop(name).shutdown(kill_workers=True)


def collect_garbage_rarely() -> None:
    """For irrbb's own processes. Most of a short run is imports, whose objects Python would search again and again."""
    gc.set_threshold(100_000, 20, 100)


def _serve(parent: int) -> None:
    collect_garbage_rarely()
    # Ctrl-C reaches every process of the terminal. The parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
