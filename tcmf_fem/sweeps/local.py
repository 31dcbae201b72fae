"""Computing cases on this machine's cores.

loky, unlike multiprocessing, does not run a user's script again in each worker.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

import loky

from ..base import memory
from .case import Case, Outcome, compute

#: A case is given up once it has killed this many workers while running alone.
DEATHS = 2

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

#: glibc would hand each solve's arrays back to the system, at a tenth of the time of the next.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}

Outcomes = Generator[tuple[Case, Outcome], None, None]


def run_locally(cases: Iterable[Case], jobs: int) -> Outcomes:
    """Outcomes as they come. A dead worker breaks its pool, whose cases are then tried singly."""
    if multiprocessing.current_process().daemon:  # a worker of a Pool may have no children
        yield from ((case, compute(case)) for case in cases)
        return
    waiting = iter(cases)
    while lost := (yield from _pool(waiting, jobs, window=2 * jobs)):
        suspects = iter(lost)
        while culprit := (yield from _pool(suspects, 1, window=1)):
            for _ in range(DEATHS - 1):
                culprit = yield from _pool(iter(culprit), 1, window=1)
            for case in culprit:
                yield case, Outcome(reason="its worker died each time, perhaps out of memory")


def _pool(
    cases: Iterable[Case], jobs: int, window: int
) -> Generator[tuple[Case, Outcome], None, list[Case]]:
    """Run until the cases end or the pool breaks, and return those that it lost."""
    pool = loky.ProcessPoolExecutor(
        jobs, initializer=_watch, initargs=[os.getpid(), jobs], env=_ONE_THREAD | _KEEP_MEMORY
    )
    running: dict[Future[Outcome], Case] = {}
    lost: list[Case] = []
    try:
        while True:
            for case in islice(cases, 0 if lost else window - len(running)):
                try:
                    running[_submit(pool, case)] = case
                except loky.BrokenProcessPool:
                    lost.append(case)
            if not running:
                return lost
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                case = running.pop(future)
                if future.exception():
                    lost.append(case)
                else:
                    yield case, future.result()
    finally:
        pool.shutdown(kill_workers=bool(running))


def _submit(pool: loky.ProcessPoolExecutor, case: Case) -> Future[Outcome]:
    """Workers start here, and inherit a blocked Ctrl-C: only the run itself should hear it."""
    if not hasattr(signal, "pthread_sigmask"):
        return pool.submit(compute, case)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return pool.submit(compute, case)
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
