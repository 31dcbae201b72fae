"""Worker processes for jobs that take many solves.

They come from loky which, unlike multiprocessing, does not run a user's script again in each one.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from . import limits, memory

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

Argument = TypeVar("Argument")
Result = TypeVar("Result")

#: A function like the built-in ``map``, for arguments and results of any type.
Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

MOST_JOBS = 1024
#: Seconds between a worker's checks that the process which started it is alive.
WATCH_INTERVAL = 0.2

#: Each worker has one core, so its libraries must not start threads of their own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

#: glibc would hand each solve's arrays back to the system, and fetching them again would take a
#: tenth of the next solve's time. So it keeps up to 256 MB, in arrays of up to 32 MB.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def count(jobs: object) -> int:
    """Check a user's number of workers. None stands for one on every core."""
    import loky

    if jobs is None:
        return loky.cpu_count()
    return limits.integer("jobs", jobs, 1, MOST_JOBS)


def possible() -> bool:
    """Say whether this process may start workers. One in a ``multiprocessing.Pool`` may not."""
    return not multiprocessing.current_process().daemon


def pool(jobs: int) -> "ProcessPoolExecutor":
    """Make a pool of workers, which start when :func:`submit` first gives them work."""
    import loky

    return loky.ProcessPoolExecutor(
        jobs,
        initializer=_set_up_worker,
        initargs=[os.getpid(), jobs],
        env=_ONE_THREAD | _KEEP_MEMORY,
    )


@contextmanager
def mapping(jobs: int) -> Iterator[Map]:
    """Supply a ``map`` that runs on this many cores, and gives its results in order."""
    if jobs == 1 or not possible():
        yield map
        return
    workers = pool(jobs)

    def parallel_map(
        function: Callable[[Argument], Result], arguments: Iterable[Argument]
    ) -> Iterator[Result]:
        futures = [submit(workers, function, argument) for argument in arguments]
        return (future.result() for future in futures)

    try:
        yield parallel_map
    finally:
        workers.shutdown(kill_workers=True)


def submit(
    workers: Executor, function: Callable[[Argument], Result], argument: Argument
) -> Future[Result]:
    """Give a pool one call to make.

    Ctrl-C is blocked meanwhile. Workers that start here inherit that, so only the run hears it.
    """
    if not hasattr(signal, "pthread_sigmask"):
        return workers.submit(function, argument)
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return workers.submit(function, argument)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)


def _set_up_worker(parent: int, jobs: int) -> None:
    """Give a new worker its share of the memory, and tie its life to that of its parent."""
    memory.sharers = jobs
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_exit_with, args=[parent], daemon=True).start()


def _exit_with(parent: int) -> None:
    """End this process once its parent is gone, even if that was killed outright."""
    while os.getppid() == parent:
        time.sleep(WATCH_INTERVAL)
    os._exit(1)
