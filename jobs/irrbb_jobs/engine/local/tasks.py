"""Runs one function over many tasks, in worker processes."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
from loky import BrokenProcessPool

from irrbb_core.errors import IrrbbError
from irrbb_jobs.engine.local import processes

T = TypeVar("T")
A = TypeVar("A")
_POOL = "tasks"


def run_tasks(function: Callable[[T], A], tasks: Iterable[T], function_file: Path) -> Iterator[A]:
    """The answers as they come. Tasks are drawn only as workers fall free, which bounds the memory.

    The function holds the market, so it reaches each worker once, through `function_file`, and not with every task.
    """
    tasks = iter(tasks)
    leading = list(islice(tasks, 2))
    if len(leading) < 2:  # starting a worker takes longer than most single tasks
        yield from map(function, leading)
        return
    function_file.write_bytes(cloudpickle.dumps(function))
    workers = processes.worker_count()
    running: set[Future] = set()
    try:
        for task in chain(leading, tasks):
            running.add(processes.pool(_POOL, workers).submit(_call, function_file, task))
            if len(running) > workers:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except BrokenProcessPool as error:
        processes.stop(_POOL)
        raise IrrbbError(
            "a worker process died, so the run stopped and wrote nothing. The usual cause is too little memory: allow"
            " 1 GB a core, or use fewer cores with LOKY_MAX_CPU_COUNT"
        ) from error
    except BaseException:
        if not all(future.done() for future in running):
            processes.stop(_POOL)
        raise


def _call(function_file: Path, task: Any) -> Any:
    return _load(function_file)(task)


@lru_cache(maxsize=1)
def _load(function_file: Path) -> Callable:
    return cloudpickle.loads(function_file.read_bytes())
