"""Processes for work that takes many solves.

loky, unlike multiprocessing, does not run a user's script again in each worker.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from . import limits, memory

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

#: glibc would hand each solve's arrays back to the system, at a tenth of the time of the next.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def count(jobs: Any) -> int:
    """None stands for every core."""
    import loky

    return loky.cpu_count() if jobs is None else limits.integer("jobs", jobs, 1, 1024)


def possible() -> bool:
    """A worker of a ``multiprocessing.Pool`` may have no children."""
    return not multiprocessing.current_process().daemon


def pool(jobs: int) -> Any:
    import loky

    return loky.ProcessPoolExecutor(
        jobs, initializer=_watch, initargs=[os.getpid(), jobs], env=_ONE_THREAD | _KEEP_MEMORY
    )


@contextmanager
def mapping(jobs: int) -> Iterator[Callable[[Any, Iterable[Any]], Iterator[Any]]]:
    """``map``, on that many cores."""
    if jobs == 1 or not possible():
        yield map
        return
    workers = pool(jobs)
    try:
        yield lambda f, items: (x.result() for x in [submit(workers, f, item) for item in items])
    finally:
        workers.shutdown(kill_workers=True)


def submit(workers: Any, function: Any, argument: Any) -> Future[Any]:
    """Workers start here, and inherit a blocked Ctrl-C: only the run itself should hear it."""
    if not hasattr(signal, "pthread_sigmask"):
        return workers.submit(function, argument)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return workers.submit(function, argument)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _watch(parent: int, jobs: int) -> None:
    """End this worker with its run, even if that was killed outright."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    memory.sharers = jobs
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
